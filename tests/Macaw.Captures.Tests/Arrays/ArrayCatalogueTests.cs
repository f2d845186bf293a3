using Macaw.Dsp;

namespace Macaw.Captures.Tests;

/// <summary>Arrays in structs and cells.</summary>
public sealed class ArrayCatalogueTests : CaptureTest
{
    private const string Cell = """
        def cell(items, rows=1):
            made = numpy.empty(len(items), object)
            for at, item in enumerate(items):
                made[at] = item
            return made.reshape(rows, -1)

        """;

    private CaptureOptions Options => new(SystemPath);

    [Theory]
    [InlineData("scipy.io.savemat(name, variables)")]
    [InlineData("scipy.io.savemat(name, variables, do_compression=True)")]
    [InlineData("hdf5storage.savemat(name, variables, store_python_metadata=False, compress_size_threshold=0)")]
    public void Frames_are_found_however_they_are_nested(string save)
    {
        string[] ways =
        [
            "dict(id='ab', deep=dict(samples=x), carrier=28e9)",
            "cell(x)",
            "cell(x[:, None], rows=3)",
            "cell([x])",
            "cell([dict(time=1.0, y=frame) for frame in x])",
            "cell([cell(frame) for frame in x])",
            "dict(frames=cell(x), none=cell([numpy.zeros((0, 0)), 'text']))",
            "numpy.array([[(1.0, frame) for frame in x]], [('time', object), ('y', object)])",
        ];
        Python("numpy, scipy.io, hdf5storage", Cell + $$"""
            x = counted(3, 4, 8, 2)
            for at, value in enumerate([{{string.Join(", ", ways)}}]):
                name, variables = f'{at}.mat', dict(rx=value)
                {{save}}
            """);
        Assert.All(ways.Index(), way => AssertSamples(Counting(3 * FrameSamples), Read(At($"{way.Index}.mat"), Options)));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("octave-v7.mat")]
    [InlineData("octave-text.txt")]
    [InlineData("octave-hdf5.h5")]
    public void Each_of_Octave_s_formats_gives_the_same_arrays(string name)
    {
        ComplexSingle[] Values(string variable, params int[] shape) =>
            ArrayFile.Read(Stored(name), new ArrayShape("", shape), new VariableChoice(variable));

        Assert.All((string[])["x", "frames", "slices", "shots.y", "rx.deep.samples", "rx"], variable =>
        {
            AssertSamples(Counting(2 * FrameSamples),
                Read(Stored(name), Options with { Variables = new VariableChoice(variable) }));
            Assert.Empty(Warnings);
        });
        Assert.Equal(Counting(2 * FrameSamples)[FrameSamples..], Values("frames{2}", 4, 8, 2));
        Assert.Equal(Counting(7)[1..], Values("gains", 2, 3));
        Assert.Equal([1, 2, 3, 4, 5, -6], Values("counts", 2, 3).Select(value => value.Real));
        Assert.Equal([float.NaN, float.PositiveInfinity, float.NegativeInfinity, float.NaN],
            Values("odd", 4).Select(value => value.Real));
    }

    [Fact]
    public void A_frame_that_was_stored_as_real_is_still_a_frame()
    {
        Python("numpy, scipy.io", Cell + "scipy.io.savemat('a.mat', dict(c=cell([numpy.zeros((4, 8, 2)), counted(4, 8, 2)])))");
        AssertSamples([.. new ComplexSingle[FrameSamples], .. Counting(FrameSamples)], Read(At("a.mat"), Options));
    }

    [Theory]
    [InlineData("cell([x, numpy.zeros((0, 0))])", "item 2 is real double [0, 0] and unlike the first")]
    [InlineData("cell([x, x, x, x], rows=2)", "\"c\" (cell [2, 2])")]
    public void One_item_of_several_is_read_only_by_name(string value, string cause)
    {
        Python("numpy, scipy.io", Cell + $"x = counted(4, 8, 2)\nscipy.io.savemat('a.mat', dict(c={value}))");
        AssertRefused(At("a.mat"), cause, Options);
        AssertRefused(At("a.mat"), "--variable \"c{1}\"", Options with { Variables = new VariableChoice("c") });
        AssertSamples(Counting(FrameSamples), Read(At("a.mat"), Options with { Variables = new VariableChoice("c{1}") }));
    }

    [Theory]
    [InlineData("cell([1.0] * 3)",
        "raw.replace(struct.pack('<4i', 5, 8, 1, 3), struct.pack('<4i', 5, 8, 1, 2 ** 30))", "200000 arrays")]
    [InlineData("functools.reduce(lambda inner, _: dict(a=inner), range(20), 1.0)", "raw", "16 levels")]
    public void A_variable_past_a_limit_is_refused_but_does_not_spoil_the_others(string value, string bytes, string limit)
    {
        Python("numpy, scipy.io, struct, functools", Cell + $"""
            scipy.io.savemat('a.mat', dict(c={value}, x=counted(4, 8, 2)))
            raw = open('a.mat', 'rb').read()
            open('a.mat', 'wb').write({bytes})
            """);
        AssertSamples(Counting(FrameSamples), Read(At("a.mat"), Options));
        Assert.Contains(limit, Refusal(() => ArrayFile.Read(At("a.mat"), new ArrayShape("", 3))), StringComparison.Ordinal);
    }

    /// <summary>SciPy's own tests hold files from MATLAB 5.3 to 7.4, on little-endian and big-endian machines.</summary>
    [Theory]
    [InlineData("teststruct_*", "teststruct.doublefield", 1.4142135f, 2.7182817f, 3.1415927f)]
    [InlineData("teststructnest_*", "teststructnest.one", 1f)]
    [InlineData("teststructarr_*", "teststructarr.two{1}", 2f)]
    [InlineData("testcell_*", "testcell{4}", 1f, 2f, 3f)]
    [InlineData("testcellnest_*", "testcellnest{2}{3}", 4f, 5f)]
    public void Structs_and_cells_that_MATLAB_wrote_are_read(string pattern, string variable, params float[] expected)
    {
        string folder = Python("scipy.io", "print(scipy.io.__path__[0] + '/matlab/tests/data')").Trim();
        Assert.SkipUnless(Directory.Exists(folder), "needs SciPy's test data");
        string[] files = Directory.GetFiles(folder, pattern);

        Assert.NotEmpty(files);
        Assert.All(files, file => Assert.Equal(
            expected,
            ArrayFile.Read(file, new ArrayShape("", expected.Length), new VariableChoice(variable)).Select(value => value.Real)));
    }
}
