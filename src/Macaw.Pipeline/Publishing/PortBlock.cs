using Macaw.Dsp;

namespace Macaw.Pipeline.Publishing;

/// <summary>Makes each record's channel at the ports, and holds it until the next.</summary>
internal sealed class PortBlock
{
    private readonly PortChannel channel;
    private readonly short[] values;

    /// <summary>Writes a made-up channel, so that the first real one pays for no compilation.</summary>
    public PortBlock(RadioSystem system, int step)
    {
        (channel, Step) = (new PortChannel(system), step);
        values = new short[2 * channel.Groups(step) * channel.Ports];
        ChannelEstimate madeUp = new() { Status = EstimateStatus.Ok };
        madeUp.ResizePaths(1)[0] = new PropagationPath { Gain = 1, DirectionY = 0.1 };
        Write(madeUp, [.. Enumerable.Repeat(new ComplexSingle(1, 0), system.Antennas)]);
    }

    public int Step { get; }

    /// <summary>What the values must be multiplied by; 0 without an estimate.</summary>
    public double Scale { get; private set; }

    /// <summary>In the order <c>[group, port]</c>, I before Q; empty without an estimate.</summary>
    public ReadOnlySpan<short> Values => Scale > 0 ? values : [];

    public void Write(ChannelEstimate estimate, ReadOnlySpan<ComplexSingle> beam) =>
        Scale = estimate.Status is EstimateStatus.Invalid or EstimateStatus.Dropped
            ? 0 : channel.Write(estimate, beam, Step, values);
}
