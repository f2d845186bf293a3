using Macaw.Dsp;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures.Tests;

/// <summary>The choice is the same in every container.</summary>
public sealed class VariableChoiceTests : CaptureTest
{
    public static TheoryData<string> Containers => ["a.mat", "a.npz", "a.h5"];

    private CaptureOptions Options => new(SystemPath);

    [Theory]
    [MemberData(nameof(Containers))]
    public void The_one_array_that_fits_is_taken(string name)
    {
        Save(name, "carrier=28e9, power=numpy.ones((2, 4, 8, 2)), x=counted(2, 4, 8, 2), other=counted(2, 4, 8, 3)");
        AssertSamples(Counting(2 * FrameSamples), Read(At(name), Options));
        Assert.Empty(Warnings);
        AssertRefused(At(name), "--raw is for headerless files", Options with { Raw = SampleEncoding.Native });
    }

    [Theory]
    [MemberData(nameof(Containers))]
    public void Among_several_the_user_chooses(string name)
    {
        Save(name, "one=counted(1, 4, 8, 2), two=counted(2, 4, 8, 2)");
        AssertRefused(At(name), "2 arrays fit, so choose one with --variable NAME", Options);
        AssertRefused(At(name), "\"two\" (complex double [2, 4, 8, 2])", Choosing("absent"));
        AssertSamples(Counting(2 * FrameSamples), Read(At(name), Choosing("two")));
    }

    [Theory]
    [InlineData("a.mat", "I=x.real, Q=x.imag", "if \"I\" and \"Q\" are I and Q, save them as one array: complex(I, Q) in MATLAB")]
    [InlineData("a.npz", "I=x.real, Q=x.imag", "I + 1j * Q in Python")]
    [InlineData("a.mat", "rx=dict(re=x.real, im=x.imag)", "if \"rx.re\" and \"rx.im\" are I and Q")]
    [InlineData("a.h5", "x=numpy.stack([x.real, x.imag], -1)", "if the last axis is I and Q")]
    [InlineData("a.h5", "x=x.T", "the axes seem to be in reverse order")]
    [InlineData("a.npz", "x=x[:, 1:], t='a'", "it holds \"x\" (complex double [3, 3, 8, 2]), \"t\" (dtype \"<U1\")")]
    public void A_refusal_says_what_the_file_holds_and_what_to_do(string name, string variables, string advice)
    {
        Save(name, variables);
        AssertRefused(At(name), advice, Options);
    }

    [Fact]
    public void Weights_in_two_real_parts_are_not_taken_for_two_sets_of_weights()
    {
        Save("a.mat", "I=x.real, Q=x.imag");
        string refusal = Refusal(() => ArrayFile.Read(At("a.mat"), new ArrayShape("", 3, 4, 8, 2)));
        Assert.Contains("complex(I, Q)", refusal, StringComparison.Ordinal);
    }

    [Fact]
    public void A_variable_is_taken_before_an_array_in_a_struct_with_a_warning()
    {
        Save("a.mat", "rx=dict(all=x), last=counted(4, 8, 2)");
        AssertSamples(Counting(FrameSamples), Read(At("a.mat"), Options));
        AssertWarned("\"rx.all\" (complex double [3, 4, 8, 2]) fits too");
        AssertSamples(Counting(3 * FrameSamples), Read(At("a.mat"), Choosing("rx")));
    }

    [Theory]
    [InlineData("y", "has no variable \"y\"; it holds \"setup.")]
    [InlineData("power", "the variable \"power\" does not fit: the system needs complex numbers")]
    [InlineData("setup", "the variable \"setup\" does not fit")]
    public void A_name_that_picks_nothing_is_refused_even_if_one_array_fits(string name, string cause)
    {
        CaptureReaderOptions options = new() { System = SystemFile.Load(SystemPath), Variable = name };
        Assert.Contains(
            cause, Refusal(() => new CaptureReader(Stored("frames-v7.mat"), options).Dispose()), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("a.mat", """
        scipy.io.savemat('old.mat', dict(x=-x))
        scipy.io.savemat('new.mat', dict(x=x), do_compression=True)
        open('a.mat', 'wb').write(open('old.mat', 'rb').read() + open('new.mat', 'rb').read()[128:])
        """)]
    [InlineData("a.npz", """
        numpy.savez('a.npz', x=-x)
        with zipfile.ZipFile('a.npz', 'a') as archive, archive.open('x.npy', 'w') as member:
            numpy.save(member, x)
        assert numpy.array_equal(numpy.load('a.npz')['x'], x)
        """)]
    public void Of_a_variable_that_was_saved_twice_the_last_is_read(string name, string script)
    {
        Python("numpy, scipy.io, zipfile", "x = counted(3, 4, 8, 2)\n" + script);
        AssertSamples(Counting(3 * FrameSamples), Read(At(name), Options));
    }

    private CaptureOptions Choosing(string name) => Options with { Variables = new VariableChoice(name) };

    private void Save(string name, string variables) => Python("numpy, scipy.io, h5py", $"""
        x = counted(3, 4, 8, 2)
        name, variables = '{name}', dict({variables})
        if name == 'a.mat':
            scipy.io.savemat(name, variables)
        elif name == 'a.npz':
            numpy.savez(name, **variables)
        else:
            with h5py.File(name, 'w') as file:
                file.update(variables)
        """);
}
