using CsCheck;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class DamagedFileTests : CaptureTest
{
    [Theory]
    [InlineData("frames-v5.mat", "x")]
    [InlineData("frames-v7.mat", "x")]
    [InlineData("frames-v73.mat", "x")]
    [InlineData("cells-v5.mat", "rx")]
    [InlineData("cells-v73.mat", "rx")]
    [InlineData("octave-v7.mat", "shots")]
    [InlineData("octave-text.txt", "frames")]
    [InlineData("frames-fortran.npy", "")]
    [InlineData("frames.npz", "x")]
    [InlineData("frames-compressed.npz", "x")]
    [InlineData("frames.h5", "run")]
    public void A_damaged_file_is_read_or_refused_in_one_line(string name, string variable)
    {
        (byte[] sound, string system) = (File.ReadAllBytes(Stored(name)), SystemPath);
        Gen<(int, byte)[]> changes = Gen.Select(Gen.Int[0, sound.Length - 1], Gen.Byte).Array[0, 3];
        Seeded.Sample(300, Gen.Select(changes, Gen.Int[0, 4 * sound.Length]), input =>
        {
            ((int, byte)[] edits, int length) = input;
            byte[] bytes = [.. sound];
            Array.ForEach(edits, edit => bytes[edit.Item1] = edit.Item2);
            string path = Write(name, bytes[..Math.Min(length, bytes.Length)]);

            Exception? fault = Record.Exception(
                () => Read(path, new CaptureOptions(system) { Variables = new VariableChoice(variable) }));

            Assert.True(fault is null || (fault is InputException && !fault.Message.Any(char.IsControl)), fault?.ToString());
        });
    }

    [Theory]
    [InlineData("x.h5", "samples", "is not an HDF5 file")]
    [InlineData("x.npz", "samples", "is not a NumPy .npz file")]
    [InlineData("x.npz", "PK\u0003\u0004", "cut short or damaged")]
    [InlineData("x.bin", "Octave-1-L", "save(NAME, '-v7')")]
    public void A_file_that_only_seems_to_hold_arrays_is_told_why(string name, string content, string advice) =>
        AssertRefused(Write(name, content), advice, new CaptureOptions(SystemPath));
}
