using System.Numerics;

namespace Macaw.Dsp;

/// <summary>The part of a frame that a <see cref="HardwareFinding"/> is about.</summary>
public enum HardwarePart
{
    /// <summary>An RF chain, in every symbol.</summary>
    Chain = 0,

    /// <summary>A symbol, on every chain.</summary>
    Symbol = 1,

    /// <summary>A subcarrier, counted in ascending order.</summary>
    Subcarrier = 2,

    /// <summary>One chain in one symbol, counted as <c>symbol * rf_chains + chain</c>: what clipping spoils.</summary>
    Observation = 3,
}

/// <summary>
/// How one part of a frame differed from the system's description. At f hertz from the carrier, its samples were those of the paths times
/// <c>10^(GainDb / 20) exp(j PhaseDegrees) exp(-j 2 pi f DelaySeconds)</c>. Each value is relative to the other parts of its kind, and is 0 unless the data supports it.
/// </summary>
public readonly record struct HardwareFinding
{
    /// <summary>What kind of part this is.</summary>
    public HardwarePart Part { get; init; }

    /// <summary>Which one, from 0.</summary>
    public int Index { get; init; }

    /// <summary>The part's error in gain, which was corrected.</summary>
    public double GainDb { get; init; }

    /// <summary>The part's error in phase, which was corrected.</summary>
    public double PhaseDegrees { get; init; }

    /// <summary>The part's error in delay, which was corrected.</summary>
    public double DelaySeconds { get; init; }

    /// <summary>The part's noise over the rest of the frame's. Its samples were weighted down by as much.</summary>
    public double NoiseDb { get; init; }

    /// <summary>Whether the part was dead or jammed, and counted for next to nothing in the estimate.</summary>
    public bool IsLeftOut { get; init; }

    /// <summary>What the part multiplies a subcarrier by, at a distance from the carrier.</summary>
    internal Complex Factor(double offsetHz) =>
        Complex.FromPolarCoordinates(Math.Pow(10, GainDb / 20), double.DegreesToRadians(PhaseDegrees) - Math.Tau * offsetHz * DelaySeconds);
}
