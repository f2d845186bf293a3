using System.Globalization;
using System.Text;
using CsCheck;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class OctaveTextTests : CaptureTest
{
    private const string Matrix =
        "# name: w\n# type: complex matrix\n# rows: 2\n# columns: 2\n (0,0) (1,-1)\n (2,-2) (3,-3)\n\n\n";

    private CaptureOptions Options => new(SystemPath) { Variables = new VariableChoice("frames") };

    [Theory]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-8", "\r")]
    [InlineData("utf-8", " \n")]
    [InlineData("utf-16", "\r\n")]
    public void An_editor_s_encoding_and_line_endings_change_nothing(string name, string ending)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        string text = File.ReadAllText(Stored("octave-text.txt")).ReplaceLineEndings(ending).TrimEnd();
        AssertSamples(Counting(2 * FrameSamples),
            Read(Write("x.mat", [.. encoding.Preamble, .. encoding.GetBytes(text)]), Options));
    }

    [Fact]
    public void Text_and_the_values_that_a_function_holds_are_not_variables()
    {
        using FileSlice file = new(Stored("octave-text.txt"));
        using OctaveTextFile octave = new(file);
        Assert.Equal(
            ["scale", "found", "shared", "x", "frames", "slices", "shots", "rx", "gains", "counts", "odd", "steps"],
            octave.Variables.Select(variable => variable.Name));
    }

    [Fact]
    public void Any_numbers_in_rows_of_any_length_come_back_exactly() =>
        Seeded.Sample(60, Gen.Select(Gen.Int[1, 4], Gen.Int[1, 3000], Gen.Int), input =>
        {
            (int rows, int columns, Random random) = (input.Item1, input.Item2, new Random(input.Item3));
            float Number() => MathF.ScaleB(random.NextSingle() - 0.5f, random.Next(-100, 100));
            ComplexSingle[] values = [.. Enumerable.Range(0, rows * columns).Select(_ => new ComplexSingle(Number(), Number()))];
            IEnumerable<string> lines = values.Chunk(columns).Select(row => string.Concat(row.Select(value =>
                string.Create(CultureInfo.InvariantCulture, $" ({(double)value.Real:g17},{(double)value.Imaginary:g17})"))));
            string text =
                $"# name: w\n# type: complex matrix\n# rows: {rows}\n# columns: {columns}\n{string.Join('\n', lines)}\n";

            Assert.Equal(values, ArrayFile.Read(Write("w.mat", text), new ArrayShape("", rows, columns)));
        });

    [Theory]
    [InlineData(" (3,-3)", "", "w.mat, line 9: \"w\" (complex double [2, 2]) does not hold as many numbers")]
    [InlineData("(3,-3)", "(3,-3) (4,-4)", "line 6: \"w\" (complex double [2, 2]) holds more numbers")]
    [InlineData("(3,-3)", "(3,-", "line 6: \"(3,-\" in \"w\" (complex double [2, 2]) is not a number")]
    [InlineData("(1,-1)", "(1,5,-1)", "line 5: \"(1,5,-1)\"")]
    [InlineData("rows: 2", "rows: -2", "line 1: the size of this value is missing or malformed")]
    [InlineData("complex matrix", "cell", "the file ends inside a struct or a cell")]
    public void A_fault_is_refused_with_its_line(string sound, string faulty, string cause)
    {
        string path = Write("w.mat", Matrix.Replace(sound, faulty, StringComparison.Ordinal));
        Assert.Contains(cause, Refusal(() => ArrayFile.Read(path, new ArrayShape("", 2, 2))), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("complex matrix\n# ndims: 4\n 60000 4 8 2\n (0,0)", "does not hold as many numbers")]
    [InlineData("cell\n# rows: 1\n# columns: 1000000000", "past the limit of 200000 arrays")]
    public void A_stated_size_is_checked_before_room_is_taken_for_it(string value, string cause) =>
        AssertRefusedCheaply(Write("x.mat", $"# name: frames\n# type: {value}\n"), cause, Options);
}
