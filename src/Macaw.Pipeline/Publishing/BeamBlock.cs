using Macaw.Dsp;
using Macaw.Dsp.Estimation.Frames;

namespace Macaw.Pipeline.Publishing;

/// <summary>Forms each record's beam, and holds it until the next.</summary>
internal sealed class BeamBlock
{
    private readonly BeamFormer former;
    private readonly Action<ReadOnlySpan<ComplexSingle>>? output;
    private readonly ComplexSingle[] weights;
    private readonly byte[] codes;

    /// <summary>Forms a made-up beam, so that the first real one pays for no compilation.</summary>
    public BeamBlock(
        RadioSystem system, int? shifterBits, Action<ReadOnlySpan<ComplexSingle>>? output, bool withRemainder = false)
    {
        (former, this.output) = (new BeamFormer(system, shifterBits), output);
        (weights, codes) = (new ComplexSingle[system.Antennas], new byte[former.PackedLength]);
        former.Form([new PropagationPath { Gain = 1, DirectionY = 0.1, CurvatureYY = 1e-4 }, new PropagationPath { Gain = 0.9, DirectionY = -0.2 }], weights);
        Pack();
        if (withRemainder)
        {
            ChannelEstimate estimate = new();
            RemainderTones.Reserve(system, [estimate]);
            ((RemainderTones)estimate.Remainder!).Add(0);
            estimate.ResizePaths(1)[0] = new PropagationPath { Gain = 1 };
            former.FormForEstimate(estimate, weights);
        }
    }

    /// <summary>In the order <c>[z, y]</c>.</summary>
    public ReadOnlySpan<ComplexSingle> Weights => weights;

    public BeamGain Gain { get; private set; }

    public int CodeBits => former.CodeBits;

    public void Form(ChannelEstimate estimate)
    {
        Gain = former.FormForEstimate(estimate, weights);
        output?.Invoke(weights);
    }

    /// <summary>The weights as shifter codes.</summary>
    public ReadOnlySpan<byte> Pack()
    {
        ShifterCodes.Pack(weights, CodeBits, codes);
        return codes;
    }
}
