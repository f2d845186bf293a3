using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// One order of the derivative by an unknown: <paramref name="Factor"/> times a column. If it is paired, the next unknown's derivative
/// is j times that: the gain's phase after its magnitude, an amplitude tilt after a direction.
/// </summary>
internal readonly record struct JacobianPiece(int Column, int Order, Complex Factor, int Unknown, bool Paired);

/// <summary>One path's unknowns and derivatives. Every unknown is the root mean square of the change that it makes in phase or log amplitude.</summary>
internal sealed class PathJacobian(EstimatorPlan plan)
{
    /// <summary>Columns 0 to 9 are the path times each term of the phase, so the first is the path itself. Two more derivatives follow.</summary>
    public const int ByGain = 0, ByDelay = Terms, ByOffset = ByDelay + 1, MaxUnknowns = 15;

    private const int Terms = Polynomial.CubicTerms, ColumnCount = ByOffset + 1;

    /// <summary>The normal matrix uses the orders that hold this share of a path.</summary>
    private const double MainShare = 0.96;

    /// <summary>The largest step of one path, in radians; the derivatives say little beyond it.</summary>
    private const double LongestStep = 0.8;

    /// <summary>An amplitude that varies more than this, in nepers, is no longer a tilt.</summary>
    private const double SteepestTilt = 1;

    private readonly JacobianPiece[] pieces = new JacobianPiece[ColumnCount * plan.Frequencies.MaxOrders];
    private readonly int[] rows = new int[ColumnCount * plan.Frequencies.MaxOrders];
    private readonly int[] orderEnds = new int[plan.Frequencies.MaxOrders];
    private readonly double[] delayEnergies = new double[plan.Frequencies.MaxOrders];
    private readonly Complex[] matches = new Complex[ColumnCount];
    private readonly ComplexMatrix unweighted = new(1, plan.System.Observations);
    private int count;

    /// <summary>The observations of each piece, without its factor.</summary>
    public ComplexMatrix Columns { get; } = new(plan.Frequencies.MaxOrders * ColumnCount, plan.System.Observations);

    /// <summary>The residual's power at the path's delay, and at least the noise's. Paths that are still to be found act as noise at this level.</summary>
    public double Level { get; private set; }

    /// <summary>Where the path's unknowns start among all paths'.</summary>
    public int FirstUnknown { get; set; }

    /// <summary>The orders that have pieces.</summary>
    public int Orders { get; private set; }

    /// <summary>The main orders of each derivative, order after order.</summary>
    public ReadOnlySpan<JacobianPiece> Pieces => pieces.AsSpan(0, count);

    /// <summary>Each piece's row of <see cref="Columns"/>.</summary>
    public ReadOnlySpan<int> PieceRows => rows.AsSpan(0, count);

    /// <summary>Which of the pieces are of one order.</summary>
    public Range PiecesOf(int order) => (order == 0 ? 0 : orderEnds[order - 1])..orderEnds[order];

    /// <summary>The inner product over the frame of a column, without the gain, with the residual.</summary>
    public Complex Match(int column) => matches[column];

    /// <summary>The observations of the path's first order times each one's time.</summary>
    public ComplexRow Timed => Columns[ByOffset];

    /// <summary>Matches every column with the residual, whether or not the path has that unknown. The moments are matched, so no column need be built.</summary>
    public void Measure(PathModel path, Projections projections, ObservedFrame frame)
    {
        Array.Clear(matches);
        Span<int> momentRows = stackalloc int[Terms];
        Span<ComplexSingle> moments = stackalloc ComplexSingle[Terms];
        for (int order = 0; order < path.Orders; order++)
        {
            ComplexRow projection = projections[path, order], timed = Columns[order * ColumnCount + ByOffset];
            unweighted[0].Clear();
            plan.Kernel.AddProducts(path.Response, projection, 1, unweighted[0]);
            for (int term = 0; term < Terms; term++)
            {
                momentRows[term] = path.FirstMoment(order) + term;
            }

            plan.Kernel.Dots(unweighted[0], path.MomentRows, momentRows, moments);
            AddMatches(path.CoefficientsOf(order), moments);
            plan.Kernel.Weight(path.Model[order], plan.SymbolTimes[0], timed);
            matches[ByOffset] += plan.Kernel.Dot(timed, projection);
            matches[ByDelay] += plan.Kernel.Dot(BuildByDelay(path, order), projection);
        }

        Level = Math.Max(frame.Noise, plan.Kernel.Energy(projections[path, 0]) / frame.Observations);
    }

    /// <summary>Builds the pieces of the path's unknowns, and writes its part of the gradient. Follows <see cref="Measure"/>.</summary>
    public void Build(PathModel path, Span<double> gradient)
    {
        // The derivative by delay lies one order higher than the path. Each column is scaled up to the energy that it has over all orders.
        (int main, double scale) = MainOrders(path.OrderEnergies.AsSpan(0, path.Orders), least: 1);
        (Orders, double delayScale) = MainOrders(delayEnergies.AsSpan(0, path.Orders), least: main);
        count = 0;
        for (int order = 0; order < Orders; orderEnds[order++] = count)
        {
            for (int column = 0, unknown = FirstUnknown; column < ColumnCount; column++)
            {
                if (!Has(path.Now, column))
                {
                    continue;
                }

                Complex factor = path.Now.Gain * (column == ByGain ? 1 : column == ByOffset ? Complex.ImaginaryOne : -Complex.ImaginaryOne);
                bool paired = column == ByGain || (path.Now.HasShape && column <= Polynomial.Z);
                if (order < main || column == ByDelay)
                {
                    (pieces[count], rows[count]) = (new JacobianPiece(column, order, factor * (column == ByDelay ? delayScale : scale), unknown, paired), order * ColumnCount + column);
                    BuildColumn(path, column, order, Columns[rows[count++]]);
                }

                Complex slope = Complex.Conjugate(factor) * matches[column];
                gradient[unknown++] = slope.Real;
                if (paired)
                {
                    gradient[unknown++] = slope.Imaginary;
                }
            }
        }
    }

    /// <summary>Leaves out a tilt that is at its limit and would go further, so that the other unknowns do not count on it. In a cluster the gradient does not say which way it would go.</summary>
    public void PinTilts(PathModel path, bool isAlone, Span<double> gradient, Span<double> matrix, int size)
    {
        foreach (ref readonly JacobianPiece piece in Pieces[PiecesOf(0)])
        {
            double tilt = piece.Column == Polynomial.Y ? path.Now.TiltY : piece.Column == Polynomial.Z ? path.Now.TiltZ : 0;
            if (Math.Abs(tilt) >= SteepestTilt && (tilt * gradient[piece.Unknown + 1] > 0 || !isAlone))
            {
                (gradient[piece.Unknown + 1], matrix[(piece.Unknown + 1) * (size + 1)]) = (0, 0);
            }
        }
    }

    /// <summary>The variance of the path's part of a step, in radians squared, but for its gain's.</summary>
    public double Variance(PathModel path, ReadOnlySpan<double> step)
    {
        ReadOnlySpan<double> changes = step.Slice(FirstUnknown + 2, plan.Unknowns(path.Now.HasOffset, path.Now.HasShape) - 2);
        return TensorPrimitives.SumOfSquares(changes);
    }

    /// <summary>Moves the path by its part of a step. Returns that part's variance, with its gain's and before any shortening.</summary>
    public double Move(PathModel path, ReadOnlySpan<double> step)
    {
        double variance = Variance(path, step);
        double shrink = Math.Min(1, LongestStep / Math.Sqrt(variance));
        foreach (ref readonly JacobianPiece piece in Pieces[PiecesOf(0)])
        {
            Move(ref path.Now, piece.Column, shrink * step[piece.Unknown], piece.Paired ? shrink * step[piece.Unknown + 1] : 0);
        }

        return variance + TensorPrimitives.SumOfSquares(step.Slice(FirstUnknown, 2));
    }

    /// <summary>How many orders hold the main share of a column, and the factor that makes up for the rest.</summary>
    private static (int Orders, double Scale) MainOrders(ReadOnlySpan<double> energies, int least)
    {
        double total = 0, kept = 0;
        foreach (double energy in energies)
        {
            total += energy;
        }

        int orders = 0;
        while (orders < least || (orders < energies.Length && kept < MainShare * total))
        {
            kept += energies[orders++];
        }

        return (orders, kept > 0 ? Math.Sqrt(total / kept) : 0);
    }

    private bool Has(in PathParameters path, int column) =>
        column == ByDelay ? plan.SeesDelay : column == ByOffset ? path.HasOffset : column < path.PhaseTerms && plan.Basis.Sees(column);

    /// <summary>Each term's column is a sum of the moments, so its match is the same sum of theirs, which come conjugated.</summary>
    private void AddMatches(ComplexRow coefficients, ReadOnlySpan<ComplexSingle> moments)
    {
        for (int term = 0; term < Terms; term++)
        {
            ReadOnlySpan<float> re = coefficients.Re.Slice(term * Terms, Terms), im = coefficients.Im.Slice(term * Terms, Terms);
            float real = 0, imaginary = 0;
            for (int at = 0; at < Terms; at++)
            {
                real += re[at] * moments[at].Real + im[at] * moments[at].Imaginary;
                imaginary += im[at] * moments[at].Real - re[at] * moments[at].Imaginary;
            }

            matches[term] += new Complex(real, imaginary);
        }
    }

    /// <summary>A delay multiplies the path by the frequency, which takes each order into its neighbours.</summary>
    private ComplexRow BuildByDelay(PathModel path, int order)
    {
        Span<ScaledRow> terms = stackalloc ScaledRow[3];
        int used = 0;
        for (int other = Math.Max(order - 1, 0); other < Math.Min(order + 2, path.Orders); other++)
        {
            terms[used++] = new ScaledRow(path.Model[other], plan.Frequencies.Polynomials.Coupling(order, other));
        }

        ComplexRow row = Columns[order * ColumnCount + ByDelay];
        delayEnergies[order] = plan.Kernel.Blend(terms[..used], row);
        return row;
    }

    private void BuildColumn(PathModel path, int column, int order, ComplexRow destination)
    {
        if (column == ByGain)
        {
            path.Model[order].CopyTo(destination);
        }
        else if (column < Terms)
        {
            path.Build(plan.Kernel, column, order, destination);
        }
    }

    private void Move(ref PathParameters path, int column, double change, double paired)
    {
        switch (column)
        {
            case ByGain:
                path.Gain *= new Complex(1 + change, paired);
                break;
            case ByDelay:
                path.Delay += change / (Math.Tau * plan.Frequencies.Polynomials.Spread);
                break;
            case ByOffset:
                path.CyclesPerSymbol += change / (Math.Tau * plan.SymbolSpread);
                break;
            default:
                path.Phase[column] += change;
                ref double tilt = ref column == Polynomial.Y ? ref path.TiltY : ref path.TiltZ;
                tilt = Math.Clamp(tilt + paired, -SteepestTilt, SteepestTilt);
                break;
        }
    }
}
