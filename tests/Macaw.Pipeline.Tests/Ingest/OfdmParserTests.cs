using System.Buffers;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.FrontEnd;
using Macaw.Pipeline.Ingest;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Tests.Ingest;

/// <summary>
/// Raw time-domain input: four chains of <c>ci16_le</c>, so 16 bytes a sample, with a frame at sample 100 of every 1000.
/// </summary>
public sealed class OfdmParserTests : IFrameSink
{
    private const int SampleBytes = 16;

    private static readonly RadioSystem System = new(new SystemDescription
    {
        AntennasY = 4,
        AntennasZ = 1,
        Subcarriers = 48,
        RfChains = 4,
        Symbols = 2,
        NrSrsSequenceId = 7,
        Combiner = CombinerDescription.Digital(),
        Ofdm = new() { FftSize = 64, CyclicPrefix = [16], FirstPilot = -24, FrameSamples = 1000 },
    });

    private readonly PipelineMetrics metrics = new(System, null, () => default);
    private readonly SampleFrame only = new(System);
    private readonly List<(ulong Number, long? Start, int Missing)> frames = new(100);
    private readonly OfdmParser parser;

    public OfdmParserTests() => parser = new(System, WireFormat.Ci16, new FrameAssembler(this, 2, 1, null, metrics), metrics);

    [Fact]
    public void Pieces_of_any_length_give_the_frames_without_allocating()
    {
        byte[] bytes = Samples(6);
        Feed(bytes, piece: 1001);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Feed(bytes, piece: 7);
        parser.Finish();

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(Enumerable.Range(0, 12).Select(frame => ((ulong)frame, (long?)100 + 1000 * frame, 0)), frames);
        Assert.Null(parser.Refusal);
    }

    [Fact]
    public void A_stated_loss_keeps_the_count_and_the_next_writer_goes_on_numbering()
    {
        byte[] bytes = Samples(6);
        const int Resumed = 4200 * SampleBytes - 3;
        parser.Parse(new(bytes, 0, 2190 * SampleBytes + 5), last: true);
        parser.Seek(Resumed);
        parser.Parse(new(bytes.AsMemory(Resumed)), last: true);
        parser.Finish();
        Feed(Samples(1), piece: 999);
        parser.Finish();

        Assert.Equal([(0, 100, 0), (1, 1100, 0), (2, 2100, 1), (5, 5100, 0), (6, 100, 0)], frames);
        Assert.Equal((2, 0), (metrics[Fault.SkippedFrames], metrics[Fault.TimingLosses]));
    }

    [Fact]
    public void Silence_is_counted_and_refused_until_a_frame_comes_and_a_jump_is_counted()
    {
        Feed(new byte[10_000 * SampleBytes], piece: 4096);
        Assert.InRange(metrics[Fault.AbsentPilots], 8, 10);
        Assert.Contains("the pilots are nowhere in 10000 samples", parser.Refusal, StringComparison.Ordinal);

        Feed([.. Samples(3), .. new byte[300 * SampleBytes], .. Samples(3)], piece: 4096);
        parser.Finish();

        Assert.Equal([10_100, 11_100, 12_100, 13_400, 14_400, 15_400], frames.Select(frame => frame.Start));
        Assert.Equal((null, 1), (parser.Refusal, metrics[Fault.TimingLosses]));
    }

    SampleFrame IFrameSink.Rent() => only;

    void IFrameSink.Return(SampleFrame frame) => Assert.Fail("every frame has a record");

    void IFrameSink.Submit(SampleFrame frame, long arrived) =>
        frames.Add((frame.Id.Number, frame.Id.StartSample, frame.MissingSymbols));

    private static byte[] Samples(int frames)
    {
        ComplexSingle[] period = [.. new ComplexSingle[100], .. SenderWaveform.Of(System, 0), .. new ComplexSingle[740]];
        ComplexSingle[] chains =
            [.. period.SelectMany(sample => Enumerable.Repeat(ComplexSingle.From(sample.ToComplex() / 4), 4))];
        byte[] bytes = new byte[period.Length * SampleBytes];
        WireSamples.Encode(WireFormat.Ci16, chains, bytes);
        return [.. Enumerable.Repeat(bytes, frames).SelectMany(one => one)];
    }

    private void Feed(byte[] bytes, int piece)
    {
        for (int used = 0, arrived = 0; arrived < bytes.Length;)
        {
            arrived = Math.Min(arrived + piece, bytes.Length);
            used += (int)parser.Parse(new ReadOnlySequence<byte>(bytes, used, arrived - used), last: false);
        }
    }
}
