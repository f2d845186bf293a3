using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>A path in the terms that fit best: everything is counted from the mean over the array, not from its centre.</summary>
internal struct PathParameters
{
    /// <summary>In the frame's scale, such that the path's energy is about its square times the number of observations.</summary>
    public Complex Gain;

    /// <summary>In cycles per subcarrier.</summary>
    public double Delay;

    /// <summary>In radians at the carrier, in the aperture's basis; the constant term is zero.</summary>
    public Polynomial Phase;

    /// <summary>In nepers, as coefficients of the aperture's linear polynomials.</summary>
    public double TiltY, TiltZ;

    public double CyclesPerSymbol;

    /// <summary>Whether the frequency offset is fitted.</summary>
    public bool HasOffset;

    /// <summary>Whether cubic phase and amplitude tilt are fitted.</summary>
    public bool HasShape;

    public readonly int PhaseTerms => HasShape ? Polynomial.CubicTerms : Polynomial.QuadraticTerms;

    /// <summary>Real unknowns: gain, delay, direction and curvature make eight.</summary>
    public readonly int Unknowns => 8 + (HasOffset ? 1 : 0) + (HasShape ? 6 : 0);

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
}

/// <summary>
/// One path, with its observations and their derivatives for each order of the <see cref="FrequencyBasis"/>. The transforms were done at
/// <see cref="Anchor"/>; while the path stays near it, the model follows by the derivatives alone.
/// </summary>
internal sealed class PathModel(int maxOrders, int observations)
{
    /// <summary>Columns 0 to 9 are the anchor's wave times each term of the phase. These follow: the path itself, and two more derivatives.</summary>
    public const int Model = Polynomial.CubicTerms, ByDelay = Model + 1, ByOffset = Model + 2;

    public const int MaxUnknowns = 15;

    private const int Columns = ByOffset + 1;

    private readonly ComplexMatrix rows = new(maxOrders * Columns, observations);
    private PathParameters now;
    private PathParameters anchor;

    public ref PathParameters Now => ref now;

    public ref PathParameters Anchor => ref anchor;

    /// <summary>Orders in use; zero until the path has been evaluated.</summary>
    public int Orders { get; set; }

    /// <summary>The first orders, which hold nearly all the energy.</summary>
    public int MainOrders { get; set; }

    /// <summary>The share of the path's energy that lies beyond its orders.</summary>
    public double Truncation { get; set; }

    /// <summary>The path's energy in the frame, or what is expected of it before its gain is fitted.</summary>
    public double Energy { get; set; }

    /// <summary>The row of the path's first order, where all paths' orders are stacked.</summary>
    public int FirstRow { get; set; }

    /// <summary>The residual's power at the path's delay when further terms were last tried.</summary>
    public double ProbedAt { get; set; }

    /// <summary>Whether the aliases of its direction have been tried.</summary>
    public bool AliasesTried { get; set; }

    /// <summary>False for a path that is there only to make up a fixed count.</summary>
    public bool IsProven { get; set; }

    /// <summary>The observations of one column at one order, without the gain.</summary>
    public ComplexRow this[int column, int order] => rows[order * Columns + column];

    /// <summary>Begins a new path. It has no gain until the next fit.</summary>
    public void Reset(in PathParameters parameters, double expectedEnergy)
    {
        now = parameters with { Gain = default };
        (Orders, Energy, ProbedAt, AliasesTried, IsProven) = (0, expectedEnergy, double.PositiveInfinity, false, true);
    }
}
