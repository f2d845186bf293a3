using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures.Tests;

public sealed class CaptureReaderTests : CaptureTest
{
    [Fact]
    public void It_gives_each_frame_with_its_identity_and_then_no_more()
    {
        using CaptureReader reader = new(Stored("recording-1"));
        Assert.Throws<InvalidOperationException>(() => reader.Frame);

        Assert.True(reader.Read() && reader.Read());
        Assert.Equal(Counting(2 * FrameSamples).AsSpan(FrameSamples), reader.Samples);
        Assert.True(reader.Read());
        Assert.Equal((9u, 2UL, 1_700_000_000_123_456_789UL, false), (reader.Stream, reader.Frame, reader.TimestampNs, reader.SymbolsPresent[1]));
        Assert.False(reader.Read());
        Assert.Throws<InvalidOperationException>(() => reader.Samples.Length);
        Assert.Throws<InvalidOperationException>(() => reader.Unusable);
    }

    [Fact]
    public void It_tells_of_samples_that_are_left_over_or_mislabelled()
    {
        string path = Write("x.bin", [.. Encode(Samples(1), "ci16_le"), 1, 2, 3]);
        using CaptureReader reader = new(path, new() { System = SystemFile.Load(SystemPath), RawDatatype = "ci16_be" });

        Assert.True(reader.Read());

        Assert.Equal(StatusReasons.SuspectFormat, reader.Unusable);
        Assert.Equal([true, false], reader.Warnings.Select(warning => warning.Contains("3 bytes", StringComparison.Ordinal)));
    }

    [Fact]
    public void A_recording_and_a_saved_description_carry_every_array_of_their_system()
    {
        SystemDescription description = SystemFile.Load(SystemPath).Description with
        {
            Combiner = CombinerDescription.Subarrays(2, 1, Counting(4 * 9 * 8)),
            Calibration = new CalibrationDescription { Antennas = Samples(2)[..72], Chains = Samples(1)[..16] },
        };
        using (SigmfWriter writer = new(At("r"), new RadioSystem(description), overwrite: false))
        {
            writer.Write(new FrameId(0, 0, 0), Samples(1));
        }

        SystemFile.Save(At("s.json"), description);

        using CaptureReader reader = new(At("r"));
        Assert.All((RadioSystem[])[reader.System, SystemFile.Load(At("s.json")), SystemFile.Load(At("r.sigmf-meta"))], system =>
            Assert.Equal(ArraySlot.Of(description).Select(array => array.Values), ArraySlot.Of(system.Description).Select(array => array.Values)));
        Assert.Equal(
            Directory.GetFiles(At("")).Order(),
            SigmfWriter.Files(At("r"), reader.System).Concat(SystemFile.Files(At("s.json"), description)).Append(SystemPath).Order());
    }
}
