using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// The Gauss-Newton equations of all paths together. The gradient uses every order. The matrix comes from each column's main orders,
/// scaled up to the column's whole energy: still a Gram matrix, so it stays positive where paths overlap in delay and angle.
/// </summary>
internal sealed class NormalEquations : IParallelJob
{
    private readonly EstimationContext context;
    private readonly Residual residual;
    private readonly PathJacobian[] jacobians;
    private readonly Cholesky solver;
    private readonly double[] matrix;
    private readonly double[] gradient;
    private readonly double[] step;
    private double factoredDamping;
    private bool fillingMatrix;
    private int unknowns;

    public NormalEquations(EstimationContext context, Residual residual)
    {
        (this.context, this.residual) = (context, residual);
        int most = context.Paths.Capacity * PathModel.MaxUnknowns;
        jacobians = [.. Enumerable.Range(0, context.Paths.Capacity).Select(_ => new PathJacobian(context))];
        (solver, matrix, gradient, step) = (new Cholesky(most), new double[most * most], new double[most], new double[most]);
    }

    /// <summary>Builds the equations from a residual whose projections are current. The matrix may be kept while the paths and their unknowns stay.</summary>
    public void Build(bool keepMatrix)
    {
        unknowns = 0;
        for (int at = 0; at < context.Paths.Count; at++)
        {
            jacobians[at].FirstUnknown = unknowns;
            unknowns += context.Paths[at].Now.Unknowns;
        }

        fillingMatrix = false;
        context.Team.Run(this, context.Paths.Count);
        if (!keepMatrix)
        {
            (fillingMatrix, factoredDamping) = (true, double.NaN);
            context.Team.Run(this, context.Paths.Count);
        }
    }

    /// <summary>Solves with Marquardt's damping. Returns the fall in energy that the step predicts, or null if there is no solution.</summary>
    public double? Solve(double damping)
    {
        if (damping != factoredDamping)
        {
            factoredDamping = solver.TryFactor(matrix, unknowns, damping) ? damping : double.NaN;
        }

        return damping == factoredDamping ? solver.Solve(gradient, step) : null;
    }

    /// <summary>Moves every path by the step. Returns the variance of the longest step, in radians squared.</summary>
    public double Apply()
    {
        double longest = 0;
        for (int at = 0; at < context.Paths.Count; at++)
        {
            longest = Math.Max(longest, jacobians[at].Move(context.Paths[at], step));
        }

        return longest;
    }

    void IParallelJob.Run(int part, Workspace workspace)
    {
        if (!fillingMatrix)
        {
            jacobians[part].Build(context.Paths[part], residual, gradient);
            return;
        }

        matrix.AsSpan(jacobians[part].FirstUnknown * unknowns, context.Paths[part].Now.Unknowns * unknowns).Clear();
        for (int other = 0; other <= part; other++)
        {
            AddBlock(part, other);
        }
    }

    /// <summary>An inner product over the frame is one over frequency times one over the observations.</summary>
    private void AddBlock(int path, int otherPath)
    {
        (PathModel own, PathModel other) = (context.Paths[path], context.Paths[otherPath]);
        ReadOnlySpan<JacobianPiece> otherPieces = jacobians[otherPath].Pieces;
        Span<ComplexSingle> products = stackalloc ComplexSingle[otherPieces.Length];
        foreach (ref readonly JacobianPiece piece in jacobians[path].Pieces)
        {
            context.Kernel.Dots(own[piece.Column, piece.Order], other.Columns, jacobians[otherPath].PieceRows, products);
            ComplexRow overlaps = residual.Overlaps(own.FirstRow + piece.Order);
            Span<double> row = matrix.AsSpan(piece.Unknown * unknowns, unknowns), pairedRow = piece.Paired ? matrix.AsSpan((piece.Unknown + 1) * unknowns, unknowns) : [];
            for (int at = 0; at < otherPieces.Length; at++)
            {
                ref readonly JacobianPiece theirs = ref otherPieces[at];
                Complex entry = Complex.Conjugate(piece.Factor * overlaps[other.FirstRow + theirs.Order]) * theirs.Factor * new Complex(products[at].Real, products[at].Imaginary);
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
}
