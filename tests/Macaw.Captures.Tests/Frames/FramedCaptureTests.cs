using System.Buffers;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Pipeline.Captures;

namespace Macaw.Captures.Tests;

public sealed class FramedCaptureTests : CaptureTest
{
    private const int BlockBytes = 40 + FrameBytes / 4;

    [Theory]
    [InlineData(WireFormat.Cf32)]
    [InlineData(WireFormat.Ci16)]
    public void A_saved_stream_keeps_its_samples_and_numbers(WireFormat format)
    {
        List<ReadFrame> frames = Read(Write("s.bin", Stream(1000, format)), new CaptureOptions(SystemPath));

        AssertSamples(Samples(1000), frames);
        Assert.Equal(Enumerable.Range(0, 1000).Select(Id), frames.Select(frame => frame.Id));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void A_stream_cut_at_both_ends_loses_only_the_broken_blocks()
    {
        List<ReadFrame> frames = Read(Write("s.bin", Stream(3, WireFormat.Cf32)[50..^(BlockBytes - 100)]), new CaptureOptions(SystemPath));

        Assert.Equal([3, 4, 3], frames.OrderBy(frame => frame.Id.TimestampNs).Select(frame => frame.Present.Count(present => present)));
        AssertWarned("100 bytes are left over");
        AssertWarned($"garbage_bytes: {BlockBytes - 50}");
    }

    [Fact]
    public void A_stream_that_fits_no_given_system_is_refused_on_opening()
    {
        string path = Write("s.bin", Stream(1, WireFormat.Cf32));
        AssertRefused(path, "--system");
        AssertRefused(path, "--raw is for headerless files", new CaptureOptions(SystemPath, SampleEncoding.Native));
        AssertRefused(path, "2 RF chains and 8 subcarriers", new CaptureOptions(Write("other.json", Tiny.Replace("\"subcarriers\": 8", "\"subcarriers\": 9", StringComparison.Ordinal))));
    }

    [Theory]
    [InlineData("air.sigmf-meta")]
    [InlineData("air.bin.sigmf-meta")]
    public void Broken_metadata_of_a_like_name_does_not_matter_to_a_stream(string name)
    {
        Write(name, "{\"global\": ");
        AssertSamples(Samples(2), Read(Write("air.bin", Stream(2, WireFormat.Cf32)), new CaptureOptions(SystemPath)));
        Assert.Empty(Warnings);
    }

    private static FrameId Id(int at) => new((uint)at % 2, (ulong)at / 2, 1000 + (ulong)at);

    private byte[] Stream(int frames, WireFormat format)
    {
        ArrayBufferWriter<byte> bytes = new();
        BlockEncoder encoder = new(SystemFile.Load(SystemPath), format);
        foreach ((int at, ComplexSingle[] samples) in Samples(frames).Chunk(FrameSamples).Index())
        {
            encoder.WriteFrame(Id(at), samples, bytes);
        }

        return bytes.WrittenSpan.ToArray();
    }
}
