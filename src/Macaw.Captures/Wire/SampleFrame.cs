using Macaw.Dsp;

namespace Macaw.Captures.Wire;

/// <summary>Which frame this is.</summary>
/// <param name="Stream">The user that it belongs to.</param>
/// <param name="Number">The sender's frame number.</param>
/// <param name="TimestampNs">The radio's timestamp, 0 if unknown.</param>
internal readonly record struct FrameId(uint Stream, ulong Number, ulong TimestampNs)
{
    /// <summary>The frame's first sample, if it was taken from time-domain samples.</summary>
    public long? StartSample { get; init; }

    /// <summary>The carrier offset that was removed from them.</summary>
    public float CarrierOffsetHz { get; init; }

    public static FrameId Of(OfdmFrame frame) =>
        new(0, (ulong)frame.Number, 0) { StartSample = frame.StartSample, CarrierOffsetHz = (float)frame.CarrierOffsetHz };
}

/// <summary>The samples of one frame, and which of its symbols arrived.</summary>
internal class SampleFrame(RadioSystem system)
{
    // Left unwritten, so that a frame that is never lent takes no physical memory.
    private readonly ComplexSingle[] samples = GC.AllocateUninitializedArray<ComplexSingle>(system.SamplesPerFrame, pinned: true);
    private readonly bool[] present = new bool[system.Symbols];

    public FrameId Id { get; set; }

    /// <summary>In the order <c>[symbol][subcarrier][chain]</c>. The places of missing symbols hold stale samples.</summary>
    public Span<ComplexSingle> Samples => samples;

    /// <summary>For each symbol, whether it arrived. All true in a frame that has just been rented.</summary>
    public Span<bool> Present => present;

    public int MissingSymbols => Present.Count(false);

    public Span<ComplexSingle> Symbol(int index) => Samples.Slice(index * system.SamplesPerSymbol, system.SamplesPerSymbol);
}
