using System.Buffers;
using System.IO.Hashing;
using BenchmarkDotNet.Attributes;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;

namespace Macaw.Perf.Pipeline;

/// <summary>The pipeline's work on one reference frame, against a plain copy of its bytes.</summary>
[MemoryDiagnoser]
public class PipelineBenchmarks
{
    private readonly byte[] floats = ReferenceTraffic.Blocks(1, WireFormat.Cf32), integers = ReferenceTraffic.Blocks(1, WireFormat.Ci16);
    private readonly ChannelEstimate estimate = ReferenceTraffic.Estimate();
    private readonly JsonLinesWriter json = new(ReferenceTraffic.System, _ => { });
    private readonly byte[] copy;
    private readonly FrameAssembler assembler;
    private readonly BlockParser parser;

    public PipelineBenchmarks()
    {
        FaultCounts metrics = new();
        copy = new byte[floats.Length];
        assembler = new FrameAssembler(new OneFrame(), ReferenceTraffic.System.Symbols, 1, null, metrics);
        parser = new BlockParser(ReferenceTraffic.System, assembler, metrics);
    }

    [Benchmark(Baseline = true)]
    public void Copy() => floats.CopyTo(copy, 0);

    [Benchmark]
    public uint Crc() => Crc32.HashToUInt32(floats);

    /// <summary>Headers, CRC and assembly.</summary>
    [Benchmark]
    public long ParseFloats() => Parse(floats);

    [Benchmark]
    public long ParseIntegers() => Parse(integers);

    [Benchmark]
    public void Json() => json.OnEstimate(new FrameEstimate(default, estimate, new FrameTimes { Started = 1 }, 0));

    private long Parse(byte[] blocks)
    {
        long used = parser.Parse(new ReadOnlySequence<byte>(blocks), last: true);
        assembler.CloseAll();
        return used;
    }

    private sealed class OneFrame : IFrameSink
    {
        private readonly Frame only = new(ReferenceTraffic.System);

        public SampleFrame Rent() => only;

        public void Return(SampleFrame frame)
        {
        }

        public void Submit(SampleFrame frame, long arrived)
        {
        }
    }
}
