using System.Buffers;
using System.IO.Pipelines;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Ingest;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Tests.Ingest;

/// <summary>The ingest stage alone, on frames of 4 symbols of 16 samples, with the frames that it closes kept for inspection.</summary>
internal sealed class IngestRig : IFrameSink
{
    public const int Symbols = 4;
    public const int SymbolSamples = 16;

    // Segments this small put a seam in most headers and symbols.
    private readonly Pipe pipe = new(new PipeOptions(pauseWriterThreshold: 0, minimumSegmentSize: 16, useSynchronizationContext: false));
    private readonly FramePool pool;

    public IngestRig(WireFormat? raw = null, int maxStreams = 4, TimeSpan? timeout = null)
    {
        pool = new FramePool(System, 2 * maxStreams, resident: 0);
        Assembler = new FrameAssembler(this, Symbols, maxStreams, timeout, Metrics);
        Ingest = new ByteIngest(System, raw, Assembler, Metrics);
    }

    public static RadioSystem System { get; } = new(new SystemDescription
    {
        AntennasY = 8,
        AntennasZ = 8,
        Subcarriers = 8,
        RfChains = 2,
        Symbols = Symbols,
        Combiner = CombinerDescription.SeededSrft(1),
    });

    public PipelineMetrics Metrics { get; } = new(System, null, () => default);

    public FrameAssembler Assembler { get; }

    public ByteIngest Ingest { get; }

    public List<(FrameId Id, bool[] Present, ComplexSingle[] Samples)> Frames { get; } = [];

    /// <summary>The closed frames, each as its number and the symbols that it has: <c>0:0123 1:02</c>.</summary>
    public string Summary => string.Join(' ', Frames.Select(frame =>
        $"{(frame.Id.Stream > 0 ? $"{frame.Id.Stream}/" : "")}{frame.Id.Number}:{string.Concat(Enumerable.Range(0, Symbols).Where(symbol => frame.Present[symbol]))}"));

    /// <summary>The faults counted: <c>late_blocks=1 restarts=1</c>.</summary>
    public string Faults => string.Join(' ', Macaw.Captures.Wire.Faults.All.Where(fault => Metrics[fault] > 0).Select(fault => $"{fault.Name()}={Metrics[fault]}"));

    /// <summary>Samples that no other symbol has, and that both wire formats hold exactly.</summary>
    public static ComplexSingle[] Symbol(ulong frame, int symbol) =>
        [.. Enumerable.Range(0, SymbolSamples).Select(at => new ComplexSingle((frame % 1000 + 1) / 1024f, (symbol * SymbolSamples + at) / -128f))];

    public static byte[] Block(ulong frame, int symbol, WireFormat format = WireFormat.Cf32, uint stream = 0, ulong timestampNs = 0)
    {
        ArrayBufferWriter<byte> bytes = new();
        new BlockEncoder(System, format).WriteSymbol(new FrameId(stream, frame, timestampNs), symbol, Symbol(frame, symbol), bytes);
        return bytes.WrittenSpan.ToArray();
    }

    /// <summary>Feeds <paramref name="bytes"/> in pieces whose lengths go round <paramref name="pieces"/>; all at once without any.</summary>
    public IngestRig Feed(byte[] bytes, params int[] pieces)
    {
        for (int at = 0, piece = 0; at < bytes.Length; piece++)
        {
            int length = Math.Min(pieces.Length > 0 ? pieces[piece % pieces.Length] : bytes.Length, bytes.Length - at);
            Assert.True(pipe.Writer.WriteAsync(bytes.AsMemory(at, length)).AsTask().IsCompletedSuccessfully);
            Assert.True(pipe.Reader.TryRead(out ReadResult read));
            Ingest.Consume(pipe.Reader, read);
            at += length;
        }

        return this;
    }

    /// <summary>Ends the writer, and checks that every buffer has come back.</summary>
    public IngestRig Finish()
    {
        pipe.Reader.CancelPendingRead();
        pipe.Reader.TryRead(out ReadResult read);
        Ingest.Finish(pipe.Reader, read);
        Assert.Equal(0, pool.Lent);
        return this;
    }

    /// <summary>Asserts that every symbol marked present holds its own samples.</summary>
    public void AssertNothingSpliced()
    {
        foreach ((FrameId id, bool[] present, ComplexSingle[] samples) in Frames)
        {
            Assert.All(Enumerable.Range(0, Symbols).Where(symbol => present[symbol]),
                symbol => Assert.Equal(Symbol(id.Number, symbol), samples.AsSpan(symbol * SymbolSamples, SymbolSamples).ToArray()));
        }
    }

    public SampleFrame Rent() => pool.TryRent()!;

    public void Return(SampleFrame frame) => pool.Return((Frame)frame);

    public void Submit(SampleFrame frame, long arrived)
    {
        Frames.Add((frame.Id, frame.Present.ToArray(), frame.Samples.ToArray()));
        pool.Return((Frame)frame);
    }
}
