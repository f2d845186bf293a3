using CsCheck;
using Macaw.Dsp;

namespace Macaw.Captures.Tests;

public sealed class ArrayShapeTests : CaptureTest
{
    [Theory]
    [InlineData(5, "5, 6", "6, 1, 1")]
    [InlineData(5, "5, 6, 4", "6, 4, 1")]
    [InlineData(1, "6, 4", "6, 4, 1")]
    [InlineData(5, "5, 1, 1, 4", "1, 1, 4")]
    [InlineData(5, "5, 6, 4", "6, 1, 4")]
    [InlineData(6, "6, 6, 4", "1, 6, 4")]
    [InlineData(1, "6, 4", "1, 6, 4")]
    [InlineData(1, "4, 1", "1, 1, 4")]
    [InlineData(0, "0, 6, 4", "1, 6, 4")]
    [InlineData(null, "1, 5, 6, 4", "1, 6, 4")]
    [InlineData(null, "5, 6, 1, 4", "1, 6, 4")]
    [InlineData(null, "5, 4, 6", "1, 6, 4")]
    [InlineData(null, "5, 24", "1, 6, 4")]
    public void An_axis_of_length_one_may_be_left_out_but_not_moved(int? frames, string stored, string frame)
    {
        ArrayShape shape = new("", [.. frame.Split(',').Select(int.Parse)]) { PerFrame = true };
        Assert.Equal(frames, shape.ReadingOf([.. stored.Split(',').Select(long.Parse)])?.Rows);
    }

    [Fact]
    public void Whichever_ones_are_left_out_the_frames_are_counted_rightly() =>
        Seeded.Sample(3000, Gen.Select(Gen.Int[1, 3], Gen.Bool).Array[2, 6], axes =>
        {
            ArrayShape shape = new("", [.. axes.Skip(1).Select(axis => axis.Item1)]) { PerFrame = true };
            long[] stored = [.. axes.Where(axis => axis.Item1 > 1 || axis.Item2).Select(axis => (long)axis.Item1)];
            Assert.Equal(axes[0].Item1, shape.ReadingOf(stored)?.Rows);
        });

    [Theory]
    [InlineData("numpy.save('a.npy', x.squeeze())")]
    [InlineData("numpy.save('a.npy', numpy.asfortranarray(x[:, 0]))")]
    [InlineData("scipy.io.savemat('a.mat', dict(x=x[:, :, :, 0]))")]
    [InlineData("scipy.io.savemat('a.mat', dict(x=x.squeeze()))")]
    public void Values_keep_their_places_without_those_axes(string save)
    {
        Python("numpy, scipy.io", "x = counted(3, 1, 4, 1, 5)\n" + save);
        AssertFrames(Directory.GetFiles(At("")).Single(), Counting(60), 1, 4, 1, 5);
    }

    /// <summary>A calibration's antennas, were they to have a polarisation axis.</summary>
    [Theory]
    [InlineData(12, 2, 2, 3)]
    [InlineData(12, 2, 6)]
    [InlineData(6, 2, 3)]
    [InlineData(6, 6)]
    public void A_short_form_is_repeated_along_the_first_axis(int count, params int[] stored)
    {
        ArrayShape shape = ArrayShape.Of(new ArraySlot("antennas", "[polarisation, z, y]", [2, 2, 3]));
        ArrayFile.Write(At("a.npy"), Counting(count), [.. stored]);
        Assert.Equal(Enumerable.Range(0, 12).Select(at => Counting(count)[at % count]), ArrayFile.Read(At("a.npy"), shape));
    }
}
