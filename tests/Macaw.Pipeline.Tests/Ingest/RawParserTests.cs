using System.Buffers;
using System.IO.Pipelines;
using CsCheck;
using Macaw.Captures.Wire;
using Macaw.Pipeline.Blocks;
using static Macaw.Pipeline.Tests.Ingest.IngestRig;

namespace Macaw.Pipeline.Tests.Ingest;

public sealed class RawParserTests
{
    [Fact]
    public void Pieces_of_any_size_give_the_same_frames() => Seeded.Sample(Gen.Select(Gen.Int[1, 700].Array[1, 4], Gen.Enum<WireFormat>()), input =>
    {
        IngestRig rig = new IngestRig(input.Item2).Feed(Raw(0, 3, input.Item2), input.Item1);

        Assert.Equal(("0:0123 1:0123 2:0123", ""), (rig.Summary, rig.Faults));
        rig.Finish().AssertNothingSpliced();
    });

    [Theory]
    [InlineData(1, "0: 1:0123")]
    [InlineData(128, "0:0 1:0123")]
    [InlineData(300, "0:01 1:0123")]
    [InlineData(512, "0:0123 1:0123")]
    public void A_new_writer_starts_the_next_frame(int firstWritersBytes, string frames)
    {
        IngestRig rig = new IngestRig(WireFormat.Cf32).Feed(Raw(0, 1, WireFormat.Cf32)[..firstWritersBytes]).Finish().Feed(Raw(1, 1, WireFormat.Cf32)).Finish();

        Assert.Equal(frames, rig.Summary);
        rig.AssertNothingSpliced();
    }

    [Theory]
    [InlineData(WireFormat.Cf32, WireFormat.Cf32, false, 0)]
    [InlineData(WireFormat.Ci16, WireFormat.Ci16, false, 0)]
    [InlineData(WireFormat.Cf32, WireFormat.Ci16, false, 1)]
    [InlineData(WireFormat.Ci16, WireFormat.Cf32, false, 1)]
    [InlineData(WireFormat.Ci16, WireFormat.Ci16, true, 1)]
    public void A_wrong_format_or_a_framed_stream_is_noticed(WireFormat sent, WireFormat told, bool framed, int suspects)
    {
        using FramePipeline pipeline = new(Rig.System, new MacawOptions { Raw = told });
        byte[] blocks = Rig.Blocks(default, Rig.Samples(1), sent);
        byte[] bytes = framed ? blocks : [.. blocks.Chunk(blocks.Length / Rig.System.Symbols).SelectMany(block => block[BlockHeader.Size..])];
        pipeline.Read(PipeReader.Create(new ReadOnlySequence<byte>(bytes)), CancellationToken.None);

        Assert.Equal(suspects, pipeline.Metrics[Fault.SuspectFormats]);
    }

    private static byte[] Raw(int first, int frames, WireFormat format) =>
        [.. Enumerable.Range(first * Symbols, frames * Symbols).SelectMany(at => Block((ulong)at / Symbols, at % Symbols, format)[BlockHeader.Size..])];
}
