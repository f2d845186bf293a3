using Macaw.Dsp;

namespace Macaw.Pipeline.Blocks;

/// <summary>Builds H a few subcarriers at a time, so that memory does not grow with the size of the channel.</summary>
internal sealed class ReconstructBlock(RadioSystem system, Action<ReadOnlySpan<ComplexSingle>> output)
{
    /// <summary>1 MiB: large enough for efficient writes, small enough to stay near the core.</summary>
    private const int PieceValues = 1 << 17;

    private readonly ChannelReconstructor reconstructor = new(system);
    private readonly ComplexSingle[] piece =
        new ComplexSingle[Math.Clamp(PieceValues / system.Elements, 1, system.Subcarriers) * system.Elements];

    public void Write(ChannelEstimate estimate)
    {
        int step = piece.Length / system.Elements;
        for (int first = 0; first < system.Subcarriers; first += step)
        {
            Span<ComplexSingle> part = piece.AsSpan(0, Math.Min(step, system.Subcarriers - first) * system.Elements);
            reconstructor.ReconstructEstimate(estimate, first, part);
            output(part);
        }
    }
}
