using System.Numerics;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;
using static Macaw.Dsp.Estimation.Refinement.FlawRows;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// The flaws' part of the normal equations. A flaw often looks almost like a change of the paths, so the two must be solved for
/// together. A flaw's column is the sum of the paths' own, cluster by cluster, which keeps any such likeness exact in the matrix.
/// </summary>
internal sealed class FlawEquations
{
    private readonly EstimatorPlan plan;
    private readonly PathClusters clusters;
    private readonly Projections projections;
    private readonly PathEquations pathEquations;
    private readonly NormalEquations equations;
    private readonly FlawRows rows;
    private readonly bool[] isWanted;

    // [flaw][unknown, observation]: a symbol's shape at each of its observations.
    private readonly RealMatrix[] shapes;

    // [kind of products x order]: the cluster's signal, and its derivative by delay, projected on one path's frequency vectors.
    private readonly ComplexMatrix signals;

    // The products of the signal itself and of its derivative by delay, two rows each: of all paths, and of one sender's.
    private readonly ComplexMatrix ownProducts;
    private readonly ComplexMatrix senderProducts;

    public FlawEquations(
        EstimatorPlan plan, PathClusters clusters, Projections projections, PathEquations paths, NormalEquations equations)
    {
        (this.plan, this.clusters, this.projections, pathEquations, this.equations) =
            (plan, clusters, projections, paths, equations);
        (int observations, isWanted) = (plan.System.Observations, new bool[plan.Flaws.Length]);
        (rows, Filter) = (new FlawRows(plan, equations), new FilterEquations(plan, clusters, projections, paths, equations));
        signals = new ComplexMatrix(2 * plan.Frequencies.MaxOrders, observations);
        (ownProducts, senderProducts) = (new(4, observations), new(4, observations));
        shapes = Array.ConvertAll(plan.Flaws, kind => new RealMatrix(kind.Axis == Axis.Symbol ? kind.Size : 0, observations));
        foreach ((FlawKind kind, RealMatrix table) in plan.Flaws.Zip(shapes))
        {
            for (int at = 0; at < table.Rows * observations; at++)
            {
                table[at / observations][at % observations] =
                    kind.Shapes[at / observations].Re[at % observations / plan.System.RfChains];
            }
        }
    }

    public FilterEquations Filter { get; }

    /// <summary>Where a flaw's unknowns start among all.</summary>
    public int First(FlawBlock flaw) => pathEquations.Size + flaw.First;

    /// <summary>
    /// Writes the rows of the flaws that are fitted, and of any that are <paramref name="suspected"/>. Follows the paths' rows.
    /// </summary>
    public void Build(in FitState state, ReadOnlySpan<bool> suspected)
    {
        rows.Clear();
        for (int index = 0; index < isWanted.Length; index++)
        {
            FlawBlock flaw = state.Frame.Radio.Flaws[index];
            isWanted[index] = flaw.Kind.Axis != Axis.Band && flaw.Kind.Size > 0
                && (flaw.IsFitted || (!suspected.IsEmpty && suspected[index]));
            if (isWanted[index])
            {
                rows.Want(flaw.Kind, First(flaw));
                for (int unknown = First(flaw); unknown < First(flaw) + flaw.Kind.Size; unknown++)
                {
                    equations.Row(unknown)[..(unknown + 1)].Clear();
                }
            }
        }

        Filter.Build(state, rows);
        if (rows.IsEmpty)
        {
            return;
        }

        FlawBlock bursts = state.Frame.Radio[Flaw.BurstPhases];
        ownProducts.Clear(0, ownProducts.Rows);
        for (int user = 0; user < bursts.Kind.Users; user++)
        {
            WriteForSender(state.Paths, bursts, bursts.Kind.Users > 1 ? user : null);
        }

        rows.User = null;
        MatchResidual(state.Paths, rows.Products[WithSignal], rows.Products[WithDelay], rows.NeedsDelay);
        rows.Write(FlawRows.Residual);
        WriteAgainstFlaws(state.Frame.Radio);
    }

    /// <summary>Whether the last <see cref="Build"/> surely wrote the rows of every flaw that is fitted now.</summary>
    public bool AreBuilt(RadioResponse radio)
    {
        bool built = true;
        for (int index = 0; index < isWanted.Length; index++)
        {
            built &= isWanted[index] || !radio.Flaws[index].IsFitted;
        }

        return built;
    }

    /// <summary>
    /// Writes the residual's conjugate times the signal, and if asked times its derivative by delay, each summed over the band.
    /// </summary>
    public void MatchResidual(PathSet paths, ComplexRow withSignal, ComplexRow byDelay, bool withDelay)
    {
        withSignal.Clear();
        byDelay.Clear();
        for (int at = 0; at < paths.Count; at++)
        {
            PathModel path = paths[at];
            for (int order = 0; order < path.Orders && Counts(path); order++)
            {
                plan.Kernel.AddProducts(projections[path, order], path.Model[order], path.Now.Gain, withSignal);
                if (withDelay)
                {
                    Complex factor = PathUnknowns.Factor(PathUnknowns.ByDelay, path.Now.Gain);
                    plan.Kernel.AddProducts(
                        projections[path, order], pathEquations[at].Row(PathUnknowns.ByDelay, order), factor, byDelay);
                }
            }
        }
    }

    /// <summary>Writes the signal's power at each observation, summed over the band.</summary>
    public void SumPower(PathSet paths, ComplexRow destination)
    {
        destination.Clear();
        for (int path = 0; path < paths.Count; path++)
        {
            foreach (ref readonly JacobianPiece piece in pathEquations[path].Pieces)
            {
                if (piece.Column == PathUnknowns.ByGain)
                {
                    SumOverCluster(paths, path, piece.Order, WithSignal);
                    ComplexRow own = pathEquations[path].Row(piece.Column, piece.Order);
                    plan.Kernel.AddProducts(
                        own, signals[2 * piece.Order + WithSignal], Complex.Conjugate(piece.Factor), destination);
                }
            }
        }
    }

    private bool Counts(PathModel path) => rows.User is null || PathConversion.User(path.Now, plan) == rows.User;

    /// <summary>
    /// Writes the entries with one user's paths, or with all. A user's own phases in the bursts see only its part of the signal.
    /// </summary>
    private void WriteForSender(PathSet paths, FlawBlock bursts, int? user)
    {
        rows.User = user;
        senderProducts.Clear(0, senderProducts.Rows);
        for (int path = 0; path < paths.Count; path++)
        {
            if (Counts(paths[path]))
            {
                WriteAgainstPath(paths, path);
            }
        }

        for (int row = 0; row < ownProducts.Rows; row++)
        {
            plan.Kernel.AddScaled(senderProducts[row], 1, ownProducts[row]);
        }

        if (user is not null)
        {
            MatchResidual(paths, rows.Products[WithSignal], rows.Products[WithDelay], rows.NeedsDelay);
            rows.Write(FlawRows.Residual);
            WriteColumns(bursts, shapes[(int)Flaw.BurstPhases], senderProducts);
        }
    }

    /// <summary>
    /// Writes a symbols' flaw against itself and every later one, from the products of the signal that it acts on.
    /// </summary>
    private void WriteColumns(FlawBlock flaw, RealMatrix shape, ComplexMatrix products)
    {
        Range own = flaw.Kind.OfUser(rows.User ?? 0);
        for (int unknown = own.Start.Value; unknown < own.End.Value; unknown++)
        {
            for (int kind = 0; kind < (rows.NeedsDelay ? 2 : 1); kind++)
            {
                plan.Kernel.Weight(products[2 * ProductsOf(flaw.Kind.Effect) + kind], shape[unknown], rows.Products[kind]);
            }

            rows.Write(First(flaw) + unknown, flaw.Kind.Effect);
        }
    }

    private void WriteAgainstPath(PathSet paths, int path)
    {
        (PathJacobian own, int kinds) = (pathEquations[path], rows.NeedsDelay ? 2 : 1);
        for (int at = 0; at < own.Orders * kinds; at++)
        {
            SumOverCluster(paths, path, at / kinds, at % kinds);
        }

        foreach (ref readonly JacobianPiece leading in own.Leading)
        {
            for (int kind = 0; kind < kinds; kind++)
            {
                rows.Products[kind].Clear();
                foreach (ref readonly JacobianPiece piece in own.Pieces)
                {
                    if (piece.Column == leading.Column)
                    {
                        ComplexRow row = own.Row(piece.Column, piece.Order), signal = signals[2 * piece.Order + kind];
                        plan.Kernel.AddProducts(row, signal, Complex.Conjugate(piece.Factor), rows.Products[kind]);
                    }
                }

                // A path's column for its gain or its delay is also its part of the flaws' own columns.
                if (leading.Column is PathUnknowns.ByGain or PathUnknowns.ByDelay)
                {
                    plan.Kernel.AddScaled(
                        rows.Products[kind], 1, senderProducts[(leading.Column == PathUnknowns.ByGain ? 0 : 2) + kind]);
                }
            }

            rows.Write(leading.Unknown, leading.Paired);
        }
    }

    /// <summary>
    /// Sums the columns for the gain, or for the delay, over a path's cluster, projected on one of the path's frequency vectors.
    /// </summary>
    private void SumOverCluster(PathSet paths, int path, int order, int kind)
    {
        ComplexRow sum = signals[2 * order + kind];
        sum.Clear();
        for (int other = 0; other < paths.Count; other++)
        {
            foreach (ref readonly JacobianPiece piece in clusters.Together(path, other) ? pathEquations[other].Pieces : [])
            {
                if (piece.Column == (kind == WithSignal ? PathUnknowns.ByGain : PathUnknowns.ByDelay))
                {
                    Complex overlap = projections.Overlap(paths[path], order, paths[other], piece.Order);
                    plan.Kernel.AddScaled(pathEquations[other].Row(piece.Column, piece.Order), piece.Factor * overlap, sum);
                }
            }
        }
    }

    private void WriteAgainstFlaws(RadioResponse radio)
    {
        for (int index = 0; index < radio.Flaws.Length; index++)
        {
            FlawBlock flaw = radio.Flaws[index];
            if (isWanted[index] && flaw.Kind is { Axis: Axis.Symbol, Users: 1 })
            {
                WriteColumns(flaw, shapes[index], ownProducts);
            }

            // Two chains have no observation in common.
            for (int later = index; later < isWanted.Length && flaw.Kind.Axis == Axis.Chain && isWanted[index]; later++)
            {
                FlawBlock other = radio.Flaws[later];
                ReadOnlySpan<ComplexSingle> sums =
                    rows.Sum(Axis.Chain, OwnProducts(flaw.Kind.Effect, ProductsOf(other.Kind.Effect)));
                for (int chain = 0; chain < other.Kind.Size && isWanted[later]; chain++)
                {
                    Complex product = flaw.Kind.Effect == Effect.Phase
                        ? Turned(sums[chain].ToComplex())
                        : sums[chain].ToComplex();
                    equations.Matrix[First(other) + chain, First(flaw) + chain] = Entry(product, other.Kind.Effect);
                }
            }
        }
    }

    private ComplexRow OwnProducts(Effect effect, int kind) => ownProducts[2 * ProductsOf(effect) + kind];
}
