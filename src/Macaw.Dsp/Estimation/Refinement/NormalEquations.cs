using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>What a step did.</summary>
/// <param name="Variance">Of the paths' steps, each weighted by what it explains, and of the chains'; in radians squared.</param>
/// <param name="Uncovers">Whether it took so much out of the residual at some path's delay that a further term could now show there.</param>
internal readonly record struct StepSize(double Variance, bool Uncovers);

/// <summary>
/// The Gauss-Newton equations of all paths together, and of the chains' errors where those are fitted. The gradient is exact. The matrix comes from
/// each column's main orders, cluster by cluster: still a Gram matrix, so it stays positive where paths overlap in delay and angle.
/// </summary>
internal sealed class NormalEquations : IParallelJob
{
    /// <summary>Covers the rounding in a matrix made in single precision.</summary>
    public const double LeastDamping = 1e-5;

    /// <summary>Less damping than the first changes next to nothing, and a step that is still long with the second is long by right.</summary>
    private const double FirstDamping = 0.01, MostDamping = 0.05;

    /// <summary>The share of the damping that every unknown gets, which is what mends a matrix that rounding has made indefinite.</summary>
    private const double SharedDamping = 0.01;

    /// <summary>In radians squared: a lone path's step that is sure to go as predicted, and the longest that paths in a cluster may take.</summary>
    private const double SafeStep = 0.05, CrowdedStep = 0.25;

    /// <summary>A step uncovers a path when it explains this share of the residual at the path's delay.</summary>
    private const double UncoveringShare = 0.25;

    /// <summary>Two frequency vectors whose overlap is under this are orthogonal.</summary>
    private const double NoOverlap = 1e-5;

    private readonly EstimatorPlan plan;
    private readonly WorkerTeam team;
    private readonly PathClusters clusters;
    private readonly Projections projections;
    private readonly PathJacobian[] jacobians;
    private readonly ChainEquations chains;
    private readonly Cholesky solver;
    private readonly double[] matrix;
    private readonly double[] gradient;
    private readonly double[] step;
    private readonly double[] diagonal;
    private readonly bool[] isSafe;
    private readonly int[] blockEnds;
    private (Job Kind, PathSet Paths, ObservedFrame Frame) job;
    private bool isSolved;
    private int blocks;
    private int unknowns;

    public NormalEquations(EstimatorPlan plan, WorkerTeam team, PathClusters clusters, Projections projections)
    {
        (this.plan, this.team, this.clusters, this.projections) = (plan, team, clusters, projections);
        jacobians = [.. Enumerable.Range(0, plan.Capacity).Select(_ => new PathJacobian(plan))];
        chains = new ChainEquations(plan, clusters, projections, jacobians);
        int most = plan.Capacity * PathJacobian.MaxUnknowns + chains.MaxUnknowns;
        (solver, matrix, gradient, step, blockEnds) = (new Cholesky(most), new double[most * most], new double[most], new double[most], new int[plan.Capacity]);
        (diagonal, isSafe) = (new double[most], new bool[plan.Capacity]);
    }

    private enum Job
    {
        Measure,
        Columns,
        Matrix,
    }

    /// <summary>Each path's derivatives, in the paths' order.</summary>
    public ReadOnlySpan<PathJacobian> Jacobians => jacobians;

    /// <summary>Matches every path's derivatives with the residual, whose projections must be current.</summary>
    public void Measure(PathSet paths, ObservedFrame frame) => RunForEachPath(Job.Measure, paths, frame);

    /// <summary>Builds the equations for the unknowns that the paths and the hardware now have. Follows <see cref="Measure"/>.</summary>
    public void Build(PathSet paths, ObservedFrame frame, HardwareEvidence evidence)
    {
        (unknowns, blocks) = (0, 0);
        ReadOnlySpan<int> order = clusters.Order;
        for (int at = 0; at < order.Length; at++)
        {
            jacobians[order[at]].FirstUnknown = unknowns;
            unknowns += Unknowns(paths[order[at]]);
            if (at + 1 == order.Length || !clusters.Together(order[at], order[at + 1]))
            {
                blockEnds[blocks++] = unknowns;
            }
        }

        unknowns += chains.Place(unknowns, frame.Hardware);
        RunForEachPath(Job.Columns, paths, frame);
        RunForEachPath(Job.Matrix, paths, frame);
        chains.Build(paths, frame.Hardware, evidence, gradient, matrix, unknowns);
        for (int at = 0; at < paths.Count; at++)
        {
            isSafe[at] = clusters.IsAlone(at);
            jacobians[at].PinTilts(paths[at], isSafe[at], gradient, matrix, unknowns);
        }

        for (int unknown = 0; unknown < unknowns; unknown++)
        {
            diagonal[unknown] = matrix[unknown * (unknowns + 1)];
        }
    }

    /// <summary>
    /// Solves with Marquardt's damping, which it raises until the paths that crowd each other stay within reach of their derivatives.
    /// Returns the fall in energy that the step predicts, or null if there is no solution.
    /// </summary>
    public double? Solve(PathSet paths, ref double damping)
    {
        for (; ; damping = Math.Max(10 * damping, FirstDamping))
        {
            for (int at = 0; at < paths.Count; at++)
            {
                // The gain enters linearly and needs no damping, and a lone path's short step must not suffer for the others'.
                for (int unknown = jacobians[at].FirstUnknown + 2, end = unknown - 2 + Unknowns(paths[at]); unknown < end; unknown++)
                {
                    matrix[unknown * (unknowns + 1)] = diagonal[unknown] * (1 + (isSafe[at] ? 0 : damping));
                }
            }

            isSolved = solver.TryFactor(matrix, unknowns, Math.Max(LeastDamping, damping * SharedDamping), blockEnds.AsSpan(0, blocks));
            double fall = isSolved ? solver.Solve(gradient, step) : double.NaN, longest = 0;
            for (int at = 0; at < paths.Count && double.IsFinite(fall); at++)
            {
                double variance = jacobians[at].Variance(paths[at], step);
                isSafe[at] = clusters.IsAlone(at) && variance < SafeStep;
                longest = Math.Max(longest, clusters.IsAlone(at) ? 0 : variance);
            }

            if ((double.IsFinite(fall) && longest < CrowdedStep) || damping >= (double.IsFinite(fall) ? MostDamping : 1))
            {
                return double.IsFinite(fall) ? fall : null;
            }
        }
    }

    /// <summary>Moves every path, and the chains' errors, by the step.</summary>
    public StepSize Apply(PathSet paths, ObservedFrame frame)
    {
        (double chainVariance, double falls, double weighted, bool uncovers) = (chains.Move(step, frame.Hardware), double.Epsilon, 0, false);
        for (int at = 0; at < paths.Count; at++)
        {
            double fall = 0;
            for (int unknown = jacobians[at].FirstUnknown, end = unknown + Unknowns(paths[at]); unknown < end; unknown++)
            {
                fall += step[unknown] * gradient[unknown];
            }

            uncovers |= fall > UncoveringShare * jacobians[at].Level * frame.Observations;
            (falls, weighted) = (falls + Math.Abs(fall), weighted + Math.Abs(fall) * jacobians[at].Move(paths[at], step));
        }

        return new StepSize(weighted / falls + chainVariance, uncovers);
    }

    /// <summary>What the chains' gains or delays explain that the paths could not take over, by the last step's matrix.</summary>
    public double ChainEnergy(HardwareTerms group, HardwareErrors hardware)
    {
        Array.Clear(step, 0, unknowns);
        return chains.WriteValues(group, hardware, step) && isSolved
            ? solver.BorderEnergy(step) - chains.Prior * TensorPrimitives.SumOfSquares<double>(step.AsSpan(0, unknowns))
            : 0;
    }

    /// <summary>The same for a path's frequency offset, which is its last unknown.</summary>
    public double OffsetEnergy(PathSet paths, int index)
    {
        double inverse = isSolved ? solver.InverseDiagonal(jacobians[index].FirstUnknown + Unknowns(paths[index]) - 1) : 0;
        return inverse > 0 ? (Math.Tau * plan.SymbolSpread * paths[index].Now.CyclesPerSymbol).Squared() / inverse : 0;
    }

    void IParallelJob.Run(int part, int thread)
    {
        switch (job.Kind)
        {
            case Job.Measure:
                jacobians[part].Measure(job.Paths[part], projections, job.Frame);
                break;
            case Job.Columns:
                jacobians[part].Build(job.Paths[part], gradient);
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

    private int Unknowns(PathModel path) => plan.Unknowns(path.Now.HasOffset, path.Now.HasShape);

    private void RunForEachPath(Job kind, PathSet paths, ObservedFrame frame)
    {
        job = (kind, paths, frame);
        team.Run(this, paths.Count);
    }

    /// <summary>An inner product over the frame is one over frequency times one over the observations. Only the lower triangle is complete.</summary>
    private void FillBlock(PathSet paths, int path, int otherPath)
    {
        (PathJacobian own, PathJacobian other) = (jacobians[path], jacobians[otherPath]);
        for (int unknown = own.FirstUnknown, end = unknown + Unknowns(paths[path]); unknown < end; unknown++)
        {
            matrix.AsSpan(unknown * unknowns + other.FirstUnknown, Unknowns(paths[otherPath])).Clear();
        }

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
                if (Math.Abs(overlap.Real) + Math.Abs(overlap.Imaginary) > NoOverlap)
                {
                    Range pieces = other.PiecesOf(order);
                    (first, end) = (Math.Min(first, pieces.Start.Value), path == otherPath && order == piece.Order ? at + 1 : pieces.End.Value);
                }
            }

            if (first < end)
            {
                plan.Kernel.Dots(own.Columns[own.PieceRows[at]], other.Columns, other.PieceRows[first..end], products);
                AddEntries(piece, overlaps, other.Pieces[first..end], products);
            }
        }
    }

    private void AddEntries(in JacobianPiece piece, ReadOnlySpan<Complex> byOrder, ReadOnlySpan<JacobianPiece> others, ReadOnlySpan<ComplexSingle> products)
    {
        Span<double> row = matrix.AsSpan(piece.Unknown * unknowns, unknowns), pairedRow = piece.Paired ? matrix.AsSpan((piece.Unknown + 1) * unknowns, unknowns) : [];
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
