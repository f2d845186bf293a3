using System.Numerics;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>The groups of errors that a frame's fit may include.</summary>
[Flags]
internal enum HardwareTerms
{
    None = 0,
    ChainGains = 1,
    ChainDelays = 2,
    CarrierOffset = 4,
    SymbolPhases = 8,
}

/// <summary>
/// What multiplies every path alike. Whatever is common to all chains or symbols belongs to the paths, so the chains' log gains and delays have
/// zero mean, and the symbols' phases have neither a mean nor a trend.
/// </summary>
internal sealed class HardwareErrors(RadioSystem system)
{
    public Complex[] ChainGains { get; } = new Complex[system.RfChains];

    /// <summary>In cycles per subcarrier.</summary>
    public double[] ChainDelays { get; } = new double[system.RfChains];

    /// <summary>In radians.</summary>
    public double[] SymbolPhases { get; } = new double[system.Symbols];

    /// <summary>The carrier offset. A path's own frequency offset is counted from it.</summary>
    public double CyclesPerSymbol { get; private set; }

    /// <summary>The groups that this frame fits. Another group stays as it is: without error, or as an earlier frame left it.</summary>
    public HardwareTerms Fitted { get; set; }

    /// <summary>The residual's power at the paths' delays when a group was last dropped. None is taken up again until that has fallen.</summary>
    public double DroppedAt { get; set; }

    public bool Fits(HardwareTerms terms) => (Fitted & terms) != 0;

    public void Reset()
    {
        Clear(~HardwareTerms.None);
        DroppedAt = double.PositiveInfinity;
    }

    /// <summary>Sets the carrier offset, which is fitted from then on unless it is zero.</summary>
    public void SetCarrierOffset(double cyclesPerSymbol)
    {
        CyclesPerSymbol = cyclesPerSymbol;
        Fitted |= cyclesPerSymbol != 0 ? HardwareTerms.CarrierOffset : 0;
    }

    /// <summary>Stops fitting some groups, and takes them to be without error.</summary>
    public void Clear(HardwareTerms terms)
    {
        Fitted &= ~terms;
        CyclesPerSymbol = (terms & HardwareTerms.CarrierOffset) != 0 ? 0 : CyclesPerSymbol;
        if ((terms & HardwareTerms.ChainGains) != 0)
        {
            ChainGains.AsSpan().Fill(Complex.One);
        }

        if ((terms & HardwareTerms.ChainDelays) != 0)
        {
            Array.Clear(ChainDelays);
        }

        if ((terms & HardwareTerms.SymbolPhases) != 0)
        {
            Array.Clear(SymbolPhases);
        }
    }

    public Complex SymbolFactor(int symbol) =>
        Complex.FromPolarCoordinates(1, SymbolPhases[symbol] + Math.Tau * CyclesPerSymbol * RadioSystem.Centred(symbol, SymbolPhases.Length));
}
