using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>
/// What a frame's samples have been multiplied by to make their noise even, and why. A noise level is a variance over that of the frame's
/// ordinary samples: 1 for those, and infinite for a part that is left out.
/// </summary>
internal sealed class SampleWeights(RadioSystem system)
{
    public double[] ChainNoise { get; } = new double[system.RfChains];

    public double[] SymbolNoise { get; } = new double[system.Symbols];

    /// <summary>One over the root of each observation's noise level; zero in a symbol that did not arrive.</summary>
    public float[] ByObservation { get; } = new float[RealMatrix.WholeBlocks(system.Observations)];

    public float[] BySubcarrier { get; } = new float[RealMatrix.WholeBlocks(system.Subcarriers)];

    /// <summary>Whether any weight was changed for what the samples hold.</summary>
    public bool AnyChanged { get; set; }

    public void Reset()
    {
        AnyChanged = false;
        ChainNoise.AsSpan().Fill(1);
        SymbolNoise.AsSpan().Fill(1);
        ByObservation.AsSpan().Fill(1);
        BySubcarrier.AsSpan().Fill(1);
    }

    /// <summary>Marks a chain as dead. Its samples must then be zeroed.</summary>
    public void LeaveOutChain(int chain)
    {
        (ChainNoise[chain], AnyChanged) = (double.PositiveInfinity, true);
        for (int at = chain; at < system.Observations; at += system.RfChains)
        {
            ByObservation[at] = 0;
        }
    }

    /// <summary>Marks a symbol as empty. Its samples must then be zeroed.</summary>
    public void LeaveOutSymbol(int symbol)
    {
        (SymbolNoise[symbol], AnyChanged) = (double.PositiveInfinity, true);
        Omit(symbol);
    }

    public void LeaveOut(Axis axis, int part)
    {
        if (axis == Axis.Chain)
        {
            LeaveOutChain(part);
        }
        else
        {
            LeaveOutSymbol(part);
        }
    }

    /// <summary>Gives no weight to a symbol that did not arrive.</summary>
    public void Omit(int symbol) => ByObservation.AsSpan(symbol * system.RfChains, system.RfChains).Clear();
}
