using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>A path in the terms that fit best: everything is counted from the mean over the array, not from its centre.</summary>
internal struct PathParameters()
{
    /// <summary>In the frame's scale, such that the path's energy is about its square times the number of observations.</summary>
    public Complex Gain;

    /// <summary>What the gain is multiplied by in each polarisation.</summary>
    public Polarisation Polarisation = Polarisation.Even;

    /// <summary>In cycles per subcarrier.</summary>
    public double Delay;

    /// <summary>In radians at the carrier, in the aperture's basis; the constant term is zero.</summary>
    public Polynomial Phase;

    /// <summary>In nepers, as coefficients of the aperture's linear polynomials.</summary>
    public double TiltY, TiltZ;

    /// <summary>The path's Doppler shift: its frequency offset beyond the carrier's, in cycles per symbol period.</summary>
    public double CyclesPerSymbol;

    public readonly double Power => Gain.Power();

    /// <summary>The variance over the array of the difference between two paths' phases.</summary>
    public readonly double PhaseDistance(in Polynomial other)
    {
        double variance = 0;
        for (int term = 1; term < Polynomial.CubicTerms; term++)
        {
            variance += (Phase[term] - other[term]) * (Phase[term] - other[term]);
        }

        return variance;
    }

    /// <summary>The variance of the path's cubic phase and log amplitude over the array.</summary>
    public readonly double ShapeVariance()
    {
        double variance = TiltY * TiltY + TiltZ * TiltZ;
        for (int term = Polynomial.YYY; term < Polynomial.CubicTerms; term++)
        {
            variance += Phase[term] * Phase[term];
        }

        return variance;
    }

    /// <summary>About how far beam split spreads the path to each side of its delay, in cells.</summary>
    public readonly double SplitCells(FrequencyBasis frequencies) => Math.Sqrt(PhaseDistance(default)) * frequencies.RelativeSpread;

    /// <summary>Applies W to the wave, at a frequency given over the carrier's, times each term of a cubic: the first ten rows of <paramref name="destination"/>.</summary>
    public readonly void TakeMoments(Combiner combiner, ArrayScratch scratch, double relativeFrequency, ComplexMatrix destination)
    {
        scratch.Wave.Set(combiner.Basis.ToCycles(Phase).Times(relativeFrequency), TiltY * combiner.Basis.SlopeY, TiltZ * combiner.Basis.SlopeZ);
        combiner.Apply(scratch, degree: 3, destination);
    }
}
