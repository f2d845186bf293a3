using System.Numerics;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;
using static Macaw.Dsp.Estimation.Refinement.FlawRows;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// The rows of the flaws that vary across the band. The derivative by one of them is the signal times a shape along the
/// subcarriers, so its inner product with a path's column is a sum of overlaps of frequency vectors, each weighted by that shape.
/// </summary>
internal sealed class FilterEquations(
    EstimatorPlan plan, PathClusters clusters, Projections projections, PathEquations pathEquations, NormalEquations equations)
{
    private readonly int[] inOrder = [.. Enumerable.Range(0, BandResponse.MaxTerms)];
    private readonly ComplexSingle[] dots = new ComplexSingle[BandResponse.MaxTerms];
    private readonly ComplexMatrix acrossBand = new(1, plan.System.Subcarriers);
    private readonly ComplexMatrix power = new(1, plan.System.Subcarriers);
    private readonly ComplexMatrix matches = new(1, plan.System.Subcarriers);
    private readonly ComplexMatrix byObservation = new(1, plan.System.Observations);

    // [unknown x kind of products]: what FlawRows needs of each unknown's column.
    private readonly ComplexMatrix products = new(4 * BandResponse.MaxTerms, plan.System.Observations);
    private long matched;

    /// <summary>
    /// Writes the rows of those that are fitted, and their entries in <paramref name="later"/> rows. The residual must be
    /// current.
    /// </summary>
    public void Build(in FitState state, FlawRows later)
    {
        RadioResponse radio = state.Frame.Radio;
        if (!radio.HasFilter)
        {
            return;
        }

        ReadOnlySpan<FlawBlock> flaws = radio.Flaws[..((int)Flaw.FilterPhase + 1)];
        int count = flaws[^1].First + flaws[^1].Kind.Size;
        for (int unknown = pathEquations.Size; unknown < pathEquations.Size + count; unknown++)
        {
            equations.Row(unknown)[..(unknown + 1)].Clear();
        }

        power[0].Clear();
        products.Clear(0, 2 * count);
        for (int path = 0; path < state.Paths.Count; path++)
        {
            for (int other = 0; other < state.Paths.Count; other++)
            {
                for (int order = 0; order < pathEquations[path].Orders && clusters.Together(path, other); order++)
                {
                    AddPair(state.Paths, (path, order), other, flaws, later);
                }
            }
        }

        foreach (FlawBlock flaw in flaws)
        {
            WriteOwn(flaw, state, later);
        }
    }

    /// <summary>
    /// What the frame says of one that is held, taking its unknowns to be independent of the paths'. The residual must be
    /// current.
    /// </summary>
    public void MarginalOfHeld(FlawKind kind, in FitState state, Marginal destination)
    {
        ReadOnlySpan<ComplexSingle> pulls = ByUnknown(Matches(state), kind);
        double energy = Math.Max(state.Frame.Energy - state.Residual.Energy, 0) / plan.System.Subcarriers;
        destination.Begin(kind.Size, isIndependent: true);
        for (int at = 0; at < kind.Size; at++)
        {
            destination.SetIndependent(
                at, energy * plan.Kernel.Energy(kind.Shapes[at]), Entry(pulls[at].ToComplex(), kind.Effect));
        }
    }

    /// <summary>For each subcarrier, the signal's conjugate times the residual.</summary>
    private ComplexRow Matches(in FitState state)
    {
        for (int subcarrier = 0; subcarrier < plan.System.Subcarriers && matched != state.Residual.Stamp; subcarrier++)
        {
            ComplexRow residual = state.Residual.Values[subcarrier];
            matches[0, subcarrier] = plan.Kernel.Dot(state.Frame.Samples[subcarrier], residual) - plan.Kernel.Energy(residual);
        }

        matched = state.Residual.Stamp;
        return matches[0];
    }

    /// <summary>For each of a flaw's unknowns, its shape times the conjugate of a row, summed over the band.</summary>
    private ReadOnlySpan<ComplexSingle> ByUnknown(ComplexRow row, FlawKind kind)
    {
        plan.Kernel.Dots(row, kind.Shapes, inOrder.AsSpan(0, kind.Size), dots);
        return dots.AsSpan(0, kind.Size);
    }

    /// <summary>Adds what one order of a path's columns shares with another path's part of the signal.</summary>
    private void AddPair(PathSet paths, (int Path, int Order) own, int other, ReadOnlySpan<FlawBlock> flaws, FlawRows later)
    {
        PathJacobian jacobian = pathEquations[own.Path];
        foreach (ref readonly JacobianPiece signal in pathEquations[other].Pieces)
        {
            if (signal.Column != PathUnknowns.ByGain)
            {
                continue;
            }

            ComplexRow theirs = pathEquations[other].Row(signal.Column, signal.Order);
            acrossBand[0].Clear();
            plan.Kernel.AddProducts(
                projections.Vector(paths[other], signal.Order), projections.Vector(paths[own.Path], own.Order), 1, acrossBand[0]);
            foreach (FlawBlock flaw in flaws)
            {
                ReadOnlySpan<ComplexSingle> overlaps = ByUnknown(acrossBand[0], flaw.Kind);
                foreach (ref readonly JacobianPiece piece in jacobian.Pieces[jacobian.PiecesOf(own.Order)])
                {
                    ComplexRow row = jacobian.Row(piece.Column, piece.Order);
                    Complex factor = Complex.Conjugate(piece.Factor) * signal.Factor,
                        shared = factor * plan.Kernel.Dot(row, theirs);
                    AddEntries(flaw, overlaps, piece, shared);
                    if (piece.Column == PathUnknowns.ByGain && flaw == flaws[0])
                    {
                        plan.Kernel.AddScaled(acrossBand[0], Complex.Conjugate(shared), power[0]);
                    }

                    if (piece.Column is PathUnknowns.ByGain or PathUnknowns.ByDelay && !later.IsEmpty)
                    {
                        byObservation[0].Clear();
                        plan.Kernel.AddProducts(theirs, row, Complex.Conjugate(factor), byObservation[0]);
                        AddProducts(flaw, overlaps, piece.Column == PathUnknowns.ByGain ? WithSignal : WithDelay);
                    }
                }
            }
        }
    }

    private void AddEntries(FlawBlock flaw, ReadOnlySpan<ComplexSingle> overlaps, in JacobianPiece piece, Complex shared)
    {
        for (int at = 0; at < overlaps.Length; at++)
        {
            Span<double> row = equations.Row(pathEquations.Size + flaw.First + at);
            Complex product = shared * overlaps[at].ToComplex();
            row[piece.Unknown] += Entry(product, flaw.Kind.Effect);
            if (piece.Paired)
            {
                row[piece.Unknown + 1] += Entry(Turned(product), flaw.Kind.Effect);
            }
        }
    }

    private void AddProducts(FlawBlock flaw, ReadOnlySpan<ComplexSingle> overlaps, int kind)
    {
        for (int at = 0; at < overlaps.Length; at++)
        {
            plan.Kernel.AddScaled(
                byObservation[0], Complex.Conjugate(overlaps[at].ToComplex()), products[2 * (flaw.First + at) + kind]);
        }
    }

    /// <summary>
    /// Writes a flaw's gradient, its entries with itself, and its entries in the later rows. A gain and a phase have none
    /// together.
    /// </summary>
    private void WriteOwn(FlawBlock flaw, in FitState state, FlawRows later)
    {
        int first = pathEquations.Size + flaw.First;
        ReadOnlySpan<ComplexSingle> pulls = ByUnknown(Matches(state), flaw.Kind);
        for (int at = 0; at < pulls.Length; at++)
        {
            equations.Gradient[first + at] = Entry(pulls[at].ToComplex(), flaw.Kind.Effect);
        }

        for (int at = 0; at < flaw.Kind.Size; at++)
        {
            plan.Kernel.Multiply(power[0], flaw.Kind.Shapes[at], acrossBand[0]);
            ReadOnlySpan<ComplexSingle> shared = ByUnknown(acrossBand[0], flaw.Kind);
            for (int other = 0; other <= at; other++)
            {
                equations.Matrix[first + at, first + other] = shared[other].Real;
            }

            products[2 * (flaw.First + at) + WithSignal].CopyTo(later.Products[WithSignal]);
            products[2 * (flaw.First + at) + WithDelay].CopyTo(later.Products[WithDelay]);
            later.Write(first + at, flaw.Kind.Effect);
        }
    }
}
