using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// The paths' part of the normal equations. The gradient is exact. The matrix comes from each column's main orders, and takes
/// each cluster to lie in a frame of its own: still a Gram matrix, so it stays positive where paths overlap in delay and angle.
/// </summary>
internal sealed class PathEquations(
    EstimatorPlan plan, WorkerTeam team, PathClusters clusters, Projections projections, NormalEquations equations) : IParallelJob
{
    /// <summary>The largest step of one path or flaw, in radians; the derivatives say little beyond it.</summary>
    public const double LongestStep = 0.8;

    private readonly PathJacobian[] jacobians = [.. Enumerable.Range(0, plan.Capacity).Select(_ => new PathJacobian(plan))];
    private (Job Kind, PathSet Paths, ObservedFrame Frame) job;
    private bool withShifts;

    private enum Job
    {
        Measure,
        Columns,
        Matrix,
    }

    /// <summary>The paths' unknowns, which come first and lie cluster after cluster.</summary>
    public int Size { get; private set; }

    /// <summary>Whether the matrix holds what the Doppler shifts share with the other unknowns.</summary>
    public bool HasShiftRows => withShifts && plan.SeesMotion;

    public PathJacobian this[int path] => jacobians[path];

    /// <summary>Matches every path's derivatives with the residual, whose projections must be current.</summary>
    public void Measure(PathSet paths, ObservedFrame frame) => RunForEachPath(Job.Measure, paths, frame);

    /// <summary>
    /// Places the unknowns that the paths now have, with room for so many more, and writes their rows. Follows
    /// <see cref="Measure"/>.
    /// </summary>
    public void Build(PathSet paths, ObservedFrame frame, int furtherUnknowns)
    {
        // Over evenly spaced symbols that all see a wave, its Doppler shift has next to nothing in common with other unknowns.
        bool mayCouple = plan.System.Timing.Bursts > 1 || plan.Thresholds.SeesAll
            || frame.Observations < plan.System.Observations;
        (Size, withShifts) = (0, paths.Motion.IsFitted || mayCouple);
        foreach (int path in clusters.Order)
        {
            Size = jacobians[path].Place(paths[path], Size);
        }

        equations.Resize(Size + furtherUnknowns);
        for (int unknown = 0; unknown < Size; unknown++)
        {
            equations.Row(unknown)[..(unknown + 1)].Clear();
        }

        RunForEachPath(Job.Columns, paths, frame);
        RunForEachPath(Job.Matrix, paths, frame);
    }

    /// <summary>Whether every path has the unknowns that it had at the last <see cref="Build"/>.</summary>
    public bool ArePlaced(PathSet paths)
    {
        bool same = withShifts || !paths.Motion.IsFitted;
        for (int at = 0; at < paths.Count; at++)
        {
            same &= jacobians[at].Unknowns == jacobians[at].UnknownsOf(paths[at]);
        }

        return same;
    }

    /// <summary>Lists the unknowns that are fitted, with their priors.</summary>
    /// <param name="paths">The paths.</param>
    /// <param name="motionLevel">The level against which their Doppler shifts are weighed.</param>
    /// <param name="asGroups">Whether each cluster is a group of the equations.</param>
    public void List(PathSet paths, double motionLevel, bool asGroups)
    {
        ReadOnlySpan<int> order = clusters.Order;
        for (int at = 0; at < order.Length; at++)
        {
            foreach (ref readonly JacobianPiece piece in jacobians[order[at]].Leading)
            {
                List(paths, order[at], piece, motionLevel);
            }

            if (asGroups && (at + 1 == order.Length || !clusters.Together(order[at], order[at + 1])))
            {
                equations.EndGroup();
            }
        }
    }

    /// <summary>Cuts each path's part of the step to what its derivatives describe.</summary>
    public StepSize Shorten(PathSet paths)
    {
        (double falls, double weighted, double crowded) = (double.Epsilon, 0, 0);
        for (int at = 0; at < paths.Count; at++)
        {
            Span<double> step = equations.Step.Slice(jacobians[at].FirstUnknown, jacobians[at].Unknowns);
            double fall =
                Math.Abs(TensorPrimitives.Dot<double>(step, equations.Gradient.Slice(jacobians[at].FirstUnknown, step.Length)));

            // The gain enters linearly, so no step of it is too long.
            double variance = TensorPrimitives.SumOfSquares<double>(step[2..]);
            (falls, weighted) = (falls + fall, weighted + fall * (variance + step[0] * step[0] + step[1] * step[1]));
            crowded = clusters.IsAlone(at) ? crowded : Math.Max(crowded, variance);
            if (variance > LongestStep * LongestStep)
            {
                TensorPrimitives.Multiply(step, LongestStep / Math.Sqrt(variance), step);
            }
        }

        return new StepSize(weighted / falls, crowded);
    }

    void IParallelJob.Run(int part, int thread)
    {
        switch (job.Kind)
        {
            case Job.Measure:
                jacobians[part].Measure(job.Paths[part], projections, job.Frame);
                break;
            case Job.Columns:
                jacobians[part].Build(job.Paths[part], withShifts, equations);
                break;
            default:
                for (int other = 0; other <= part; other++)
                {
                    if (clusters.Together(part, other))
                    {
                        FillBlock(job.Paths, part, other);
                    }
                }

                break;
        }
    }

    private void List(PathSet paths, int index, in JacobianPiece piece, double motionLevel)
    {
        (PathModel path, bool damped) = (paths[index], piece.Column != PathUnknowns.ByGain && !clusters.IsAlone(index));
        if (piece.Column == PathUnknowns.ByShift)
        {
            if (paths.Motion.IsFitted)
            {
                equations.Fit(piece.Unknown,
                    new Prior(path.Now.CyclesPerSymbol * plan.RadiansPerShift, paths.Motion.Stiffness(motionLevel)), damped);
            }

            return;
        }

        Prior OfShape(double value) => new(value, path.Shape.Stiffness(jacobians[index].Level));
        bool isTerm = PathUnknowns.IsShape(piece.Column, second: false);
        equations.Fit(piece.Unknown, isTerm ? OfShape(path.Now.Phase[piece.Column]) : default, damped);
        if (piece.Paired && !PathUnknowns.IsShape(piece.Column, second: true))
        {
            equations.Fit(piece.Unknown + 1, default, damped);
        }
        else if (piece.Paired && PathUnknowns.Term(path.Now, piece.Column).Imaginary is var tilt
            && !IsPinned(tilt, piece.Unknown + 1, index))
        {
            equations.Fit(piece.Unknown + 1, OfShape(tilt), damped);
        }
    }

    /// <summary>
    /// Whether a tilt is at its limit and would go further. In a cluster the gradient does not say which way it would go.
    /// </summary>
    private bool IsPinned(double tilt, int unknown, int path) =>
        Math.Abs(tilt) >= PathUnknowns.SteepestTilt && (tilt * equations.Gradient[unknown] > 0 || !clusters.IsAlone(path));

    private void RunForEachPath(Job kind, PathSet paths, ObservedFrame frame)
    {
        job = (kind, paths, frame);
        team.Run(this, paths.Count);
    }

    /// <summary>An inner product over the frame is one over frequency times one over the observations.</summary>
    private void FillBlock(PathSet paths, int path, int otherPath)
    {
        (PathJacobian own, PathJacobian other) = (jacobians[path], jacobians[otherPath]);
        Span<ComplexSingle> products = stackalloc ComplexSingle[other.Pieces.Length];
        Span<Complex> overlaps = stackalloc Complex[other.Orders];
        for (int at = 0; at < own.Pieces.Length; at++)
        {
            ref readonly JacobianPiece piece = ref own.Pieces[at];
            (int first, int end) = (other.Pieces.Length, 0);
            for (int order = 0; order < other.Orders; order++)
            {
                Complex overlap = projections.Overlap(paths[path], piece.Order, paths[otherPath], order);
                overlaps[order] = Complex.Conjugate(piece.Factor) * overlap;
                if (Math.Abs(overlap.Real) + Math.Abs(overlap.Imaginary) > NormalEquations.Rounding)
                {
                    Range pieces = other.PiecesOf(order);
                    (first, end) = (Math.Min(first, pieces.Start.Value), path == otherPath && order == piece.Order ? at + 1 : pieces.End.Value);
                }
            }

            if (first < end)
            {
                plan.Kernel.Dots(own.Rows[own.PieceRows[at]], other.Rows, other.PieceRows[first..end], products);
                AddEntries(piece, overlaps, other.Pieces[first..end], products);
            }
        }
    }

    /// <summary>What lands above the diagonal is never read.</summary>
    private void AddEntries(
        in JacobianPiece piece, ReadOnlySpan<Complex> byOrder, ReadOnlySpan<JacobianPiece> others,
        ReadOnlySpan<ComplexSingle> products)
    {
        Span<double> row = equations.Row(piece.Unknown), pairedRow = piece.Paired ? equations.Row(piece.Unknown + 1) : [];
        for (int at = 0; at < others.Length; at++)
        {
            ref readonly JacobianPiece theirs = ref others[at];
            Complex entry = byOrder[theirs.Order] * theirs.Factor * products[at].ToComplex();
            row[theirs.Unknown] += entry.Real;
            if (theirs.Paired)
            {
                row[theirs.Unknown + 1] -= entry.Imaginary;
            }

            if (piece.Paired)
            {
                pairedRow[theirs.Unknown] += entry.Imaginary;
            }

            if (piece.Paired && theirs.Paired)
            {
                pairedRow[theirs.Unknown + 1] += entry.Real;
            }
        }
    }
}
