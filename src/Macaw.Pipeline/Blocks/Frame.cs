using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Blocks;

/// <summary>Which frame this is.</summary>
/// <param name="Stream">The user that it belongs to.</param>
/// <param name="Number">The sender's frame number.</param>
/// <param name="TimestampNs">The radio's timestamp, 0 if unknown.</param>
internal readonly record struct FrameId(uint Stream, ulong Number, ulong TimestampNs);

/// <summary>A pooled frame and its estimate. It has one owner at a time: source, queue, worker, publisher, pool.</summary>
internal sealed class Frame(RadioSystem system)
{
    // Left unwritten, so that a frame that is never lent takes no physical memory.
    private readonly ComplexSingle[] samples = GC.AllocateUninitializedArray<ComplexSingle>(system.SamplesPerFrame, pinned: true);
    private readonly bool[] present = new bool[system.Symbols];
    private volatile bool estimated;

    public FrameId Id { get; set; }

    /// <summary>In the order <c>[symbol][subcarrier][chain]</c>. The places of missing symbols hold stale samples.</summary>
    public Span<ComplexSingle> Samples => samples;

    /// <summary>For each symbol, whether it arrived. All true in a frame that has just been rented.</summary>
    public Span<bool> Present => present;

    public int MissingSymbols => Present.Count(false);

    /// <summary>Set by a source that knows the samples to be unusable: the frame is published as invalid, and not estimated.</summary>
    public StatusReasons Unusable { get; set; }

    public ChannelEstimate Estimate { get; } = new();

    public FrameTimes Times { get; set; }

    /// <summary>Set by the worker last of all, which hands the frame to the publisher.</summary>
    public bool Estimated
    {
        get => estimated;
        set => estimated = value;
    }

    public Span<ComplexSingle> Symbol(int index) => Samples.Slice(index * system.SamplesPerSymbol, system.SamplesPerSymbol);
}
