using System.Numerics;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;
using static Macaw.Dsp.Estimation.Frames.PathUnknowns;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// One order of the derivative by an unknown: <paramref name="Factor"/> times a row of observations, times that order's frequency
/// vector. If it is paired, the next unknown's derivative is j times that.
/// </summary>
internal readonly record struct JacobianPiece(int Column, int Order, Complex Factor, int Unknown, bool Paired);

/// <summary>One path's derivatives, and their inner products with the residual.</summary>
internal sealed class PathJacobian(EstimatorPlan plan)
{
    private const int Terms = Polynomial.CubicTerms;

    /// <summary>The normal matrix uses the orders that hold this share of a path.</summary>
    private const double MainShare = 0.96;

    private readonly JacobianPiece[] pieces = new JacobianPiece[Columns * plan.Frequencies.MaxOrders];
    private readonly int[] rows = new int[Columns * plan.Frequencies.MaxOrders];
    private readonly int[] orderEnds = new int[plan.Frequencies.MaxOrders];
    private readonly double[] delayEnergies = new double[plan.Frequencies.MaxOrders];
    private readonly Complex[] matches = new Complex[Columns];
    private readonly ComplexMatrix unweighted = new(1, plan.System.Observations);
    private readonly ComplexMatrix crossResponse = new(1, plan.System.Observations);
    private int count;

    /// <summary>The observations of each piece, without its factor.</summary>
    public ComplexMatrix Rows { get; } = new(plan.Frequencies.MaxOrders * Columns, plan.System.Observations);

    /// <summary>The residual's power at the path's delay, and at least the noise's. Paths that are still to be found act as noise at this level.</summary>
    public double Level { get; private set; }

    /// <summary>
    /// Where the path's unknowns start among all. The first two are its gain's, and the last is its Doppler shift.
    /// </summary>
    public int FirstUnknown { get; private set; }

    public int Unknowns { get; private set; }

    /// <summary>The orders that have pieces.</summary>
    public int Orders { get; private set; }

    /// <summary>The main orders of each derivative, order after order.</summary>
    public ReadOnlySpan<JacobianPiece> Pieces => pieces.AsSpan(0, count);

    /// <summary>The pieces of the first order, of which every column has one.</summary>
    public ReadOnlySpan<JacobianPiece> Leading => pieces.AsSpan(0, orderEnds[0]);

    /// <summary>Each piece's row of <see cref="Rows"/>.</summary>
    public ReadOnlySpan<int> PieceRows => rows.AsSpan(0, count);

    /// <summary>Which of the pieces are of one order.</summary>
    public Range PiecesOf(int order) => (order == 0 ? 0 : orderEnds[order - 1])..orderEnds[order];

    /// <summary>The observations of a column at one of the path's orders, without the gain.</summary>
    public ComplexRow Row(int column, int order) => Rows[order * Columns + column];

    public int UnknownsOf(PathModel path) => plan.Unknowns(path.Shape.IsFitted) + (plan.SeesMotion ? 1 : 0);

    /// <summary>
    /// Gives the path's unknowns their places from <paramref name="first"/> on, and returns the place after them.
    /// </summary>
    public int Place(PathModel path, int first)
    {
        (FirstUnknown, Unknowns) = (first, UnknownsOf(path));
        return first + Unknowns;
    }

    /// <summary>Matches every column with the residual, whether or not the path has that unknown. The moments are matched, so no column need be built.</summary>
    public void Measure(PathModel path, Projections projections, ObservedFrame frame)
    {
        Array.Clear(matches);
        if (plan.System.Polarisations > 1)
        {
            frame.Radio.ForPath(path.Now, path.Now.Polarisation.Orthogonal, crossResponse[0]);
        }

        for (int order = 0; order < path.Orders; order++)
        {
            ComplexRow projection = projections[path, order];
            MatchTerms(path, order, projection);
            plan.Kernel.Weight(path.Model[order], plan.SymbolTimes[0], Row(ByShift, order));
            matches[ByShift] += plan.Kernel.Dot(Row(ByShift, order), projection);
            matches[ByDelay] += plan.Kernel.Dot(BuildByDelay(path, order), projection);
            if (plan.System.Polarisations > 1)
            {
                path.Build(plan.Kernel, ByGain, order, crossResponse[0], Row(ByPolarisation, order));
                matches[ByPolarisation] += plan.Kernel.Dot(Row(ByPolarisation, order), projection);
            }
        }

        path.ShiftPull = Slope(path, ByShift).Real / (path.Energy + double.Epsilon);
        Level = Math.Max(frame.Noise, plan.Kernel.Energy(projections[path, 0]) / frame.Observations);
    }

    /// <summary>Builds the pieces of the path's unknowns, and writes its part of the gradient. Follows <see cref="Measure"/>.</summary>
    /// <param name="path">The path.</param>
    /// <param name="withShift">Whether its Doppler shift has pieces. If not, that is taken to be independent of all else.</param>
    /// <param name="equations">Receives the gradient, and the diagonal entry of a shift without pieces.</param>
    public void Build(PathModel path, bool withShift, NormalEquations equations)
    {
        Span<double> gradient = equations.Gradient;
        if (!withShift && plan.SeesMotion)
        {
            int shift = FirstUnknown + Unknowns - 1;
            (gradient[shift], equations.Matrix[shift, shift]) = (Slope(path, ByShift).Real, path.Energy);
        }

        // The derivative by delay lies one order higher than the path. Each column is scaled up to the energy that it has over all orders.
        (int main, double scale) = MainOrders(path.OrderEnergies.AsSpan(0, path.Orders), least: 1);
        (Orders, double delayScale) = MainOrders(delayEnergies.AsSpan(0, path.Orders), least: main);
        count = 0;
        for (int order = 0; order < Orders; orderEnds[order++] = count)
        {
            for (int column = 0, unknown = FirstUnknown; column < Columns; column++)
            {
                int unknowns = CountOf(column, path.Shape.IsFitted, plan);
                if (unknowns > 0 && (order < main || column == ByDelay) && (withShift || column != ByShift))
                {
                    Complex factor = Factor(column, path.Now.Gain) * (column == ByDelay ? delayScale : scale);
                    (pieces[count], rows[count++]) =
                        (new JacobianPiece(column, order, factor, unknown, unknowns == 2), order * Columns + column);
                    BuildTerm(path, column, order);
                }

                unknown += unknowns;
            }
        }

        foreach (ref readonly JacobianPiece piece in Leading)
        {
            Complex slope = Slope(path, piece.Column);
            gradient[piece.Unknown] = slope.Real;
            if (piece.Paired)
            {
                gradient[piece.Unknown + 1] = slope.Imaginary;
            }
        }
    }

    /// <summary>
    /// What the frame says of a shape that is held. In the aperture's basis its unknowns are all but independent of the rest.
    /// </summary>
    public void MarginalOfHeldShape(PathModel path, Marginal destination)
    {
        destination.Begin(plan.Unknowns(hasShape: true) - plan.Unknowns(hasShape: false), isIndependent: true);
        for (int column = 0, at = 0; column < Terms; column++)
        {
            if (CountOf(column, hasShape: true, plan) > CountOf(column, hasShape: false, plan))
            {
                destination.SetIndependent(
                    at++, path.Energy, IsShape(column, second: true) ? Slope(path, column).Imaginary : Slope(path, column).Real);
            }
        }
    }

    /// <summary>Moves the path by its part of a step.</summary>
    public void Move(ref PathParameters path, ReadOnlySpan<double> step)
    {
        foreach (ref readonly JacobianPiece piece in Leading)
        {
            PathUnknowns.Move(
                ref path, piece.Column, new Complex(step[piece.Unknown], piece.Paired ? step[piece.Unknown + 1] : 0), plan);
        }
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

    /// <summary>The gradient by a column's first and second unknown, as the real and imaginary parts.</summary>
    private Complex Slope(PathModel path, int column) => Complex.Conjugate(Factor(column, path.Now.Gain)) * matches[column];

    /// <summary>Each term's column is a sum of the moments, so its match is the same sum of theirs, which come conjugated.</summary>
    private void MatchTerms(PathModel path, int order, ComplexRow projection)
    {
        Span<int> momentRows = stackalloc int[Terms];
        Span<ComplexSingle> moments = stackalloc ComplexSingle[Terms];
        for (int term = 0; term < Terms; term++)
        {
            momentRows[term] = path.FirstMoment(order) + term;
        }

        unweighted[0].Clear();
        plan.Kernel.AddProducts(path.Response, projection, 1, unweighted[0]);
        plan.Kernel.Dots(unweighted[0], path.MomentRows, momentRows, moments);
        ComplexRow coefficients = path.CoefficientsOf(order);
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

        delayEnergies[order] = plan.Kernel.Blend(terms[..used], Row(ByDelay, order));
        return Row(ByDelay, order);
    }

    private void BuildTerm(PathModel path, int column, int order)
    {
        if (column == ByGain)
        {
            path.Model[order].CopyTo(Row(column, order));
        }
        else if (column < Terms)
        {
            path.Build(plan.Kernel, column, order, path.Response, Row(column, order));
        }
    }
}
