using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

internal enum MomentKind
{
    None,

    /// <summary>Ten rows, from one evaluation at the carrier.</summary>
    AtCarrier,

    /// <summary>Ten rows for each order, from an evaluation at each frequency node.</summary>
    AcrossBand,
}

/// <summary>
/// One path, with its observations and their derivatives for each order of the <see cref="FrequencyBasis"/>. The transforms were done at
/// <see cref="Anchor"/>; while the path stays near it, a <see cref="WaveExpansion"/> gives the rest.
/// </summary>
internal sealed class PathModel(int maxOrders, int observations)
{
    /// <summary>Columns 0 to 9 are the path times each term of the phase, so the first is the path itself. Two more derivatives follow.</summary>
    public const int Model = 0, ByDelay = Polynomial.CubicTerms, ByOffset = ByDelay + 1, ColumnCount = ByOffset + 1;

    public const int MaxUnknowns = 15;

    private PathParameters now;
    private PathParameters anchor;

    public ref PathParameters Now => ref now;

    public ref PathParameters Anchor => ref anchor;

    /// <summary>What <see cref="MomentRows"/> holds.</summary>
    public MomentKind Moments { get; set; }

    /// <summary>W applied to the anchor's wave times each term of a cubic, with the anchor's frequency offset.</summary>
    public ComplexMatrix MomentRows { get; } = new(maxOrders * Polynomial.CubicTerms, observations);

    /// <summary>For each order, the expansion's coefficients.</summary>
    public ComplexMatrix Coefficients { get; } = new(maxOrders, WaveExpansion.Coefficients);

    /// <summary>Every column at every order, in the rows that <see cref="Row"/> names.</summary>
    public ComplexMatrix Columns { get; } = new(maxOrders * ColumnCount, observations);

    /// <summary>Orders in use; zero until the path has been evaluated.</summary>
    public int Orders { get; set; }

    /// <summary>The share of the path's energy that lies beyond its orders.</summary>
    public double Truncation { get; set; }

    /// <summary>The share of the path's energy that its expansion misses.</summary>
    public double Missed { get; set; }

    /// <summary>The path's energy in the frame, or what is expected of it before its gain is fitted.</summary>
    public double Energy { get; set; }

    /// <summary>A tracked path is let go if its first gain gives it less energy than this; zero for any other, and from then on.</summary>
    public double LostBelow { get; set; }

    /// <summary>The row of the path's first order, where all paths' orders are stacked.</summary>
    public int FirstRow { get; set; }

    /// <summary>The residual's power at the path's delay when further terms were last tried.</summary>
    public double ProbedAt { get; set; }

    /// <summary>Whether the aliases of its direction have been tried.</summary>
    public bool AliasesTried { get; set; }

    /// <summary>False for a path that is there only to make up a fixed count.</summary>
    public bool IsProven { get; set; }

    /// <summary>The observations of one column at one order, without the gain. Only the model is kept current; see <see cref="Build"/>.</summary>
    public ComplexRow this[int column, int order] => Columns[Row(column, order)];

    public static int Row(int column, int order) => order * ColumnCount + column;

    /// <summary>Begins a new path. It has no gain until the next fit.</summary>
    public void Reset(in PathParameters parameters, double expectedEnergy)
    {
        (now, LostBelow) = (parameters with { Gain = default }, 0);
        (Orders, Moments, Energy, ProbedAt, AliasesTried, IsProven) = (0, MomentKind.None, expectedEnergy, double.PositiveInfinity, false, true);
    }

    /// <summary>Sums the moments into the path times one term, at one order.</summary>
    public ComplexRow Build(Kernel kernel, int term, int order)
    {
        const int Terms = Polynomial.CubicTerms;
        bool acrossBand = Moments == MomentKind.AcrossBand;
        kernel.Mix(Coefficients[acrossBand ? 0 : order], term * Terms, MomentRows, acrossBand ? order * Terms : 0, Terms, this[term, order]);
        return this[term, order];
    }
}
