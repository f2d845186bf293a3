using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Simulation.Analysis;

/// <summary>Solves with Gram matrices whose unknowns differ in scale by many orders, and which coinciding paths make singular.</summary>
internal static class GramSolver
{
    /// <summary>Added to a unit diagonal: above the rounding of a Gram matrix, and too small to move a well-posed answer.</summary>
    private const double Ridge = 1e-10;

    /// <summary>The real parts of the inner products of <paramref name="columns"/> with each other.</summary>
    public static Matrix<double> Gram(SeparableFrame[] columns)
    {
        Matrix<double> lower = CreateMatrix.Dense(columns.Length, columns.Length, (row, column) => column <= row ? columns[row].Inner(columns[column]).Real : 0);
        return lower + lower.StrictlyLowerTriangle().Transpose();
    }

    /// <summary>The solution for each column of <paramref name="right"/>, with Marquardt's <paramref name="damping"/>.</summary>
    public static Matrix<double> Solve(Matrix<double> gram, Matrix<double> right, double damping = 0)
    {
        double[] scales = [.. gram.Diagonal().Select(Scale)];
        Matrix<double> balanced = gram.MapIndexed((row, column, value) => row == column ? 1 + Ridge + damping : value * scales[row] * scales[column], Zeros.Include);
        return balanced.LU().Solve(right.MapIndexed((row, _, value) => value * scales[row])).MapIndexed((row, _, value) => value * scales[row]);
    }

    /// <summary>The least-squares gains of <paramref name="count"/> waves, from their inner products with each other and with the target.</summary>
    public static Complex[] Gains(int count, Func<int, int, Complex> between, Func<int, Complex> withTarget)
    {
        Matrix<Complex> gram = CreateMatrix.Dense(count, count, between);
        double[] scales = [.. gram.Diagonal().Select(energy => Scale(energy.Real))];
        gram.MapIndexedInplace((row, column, value) => row == column ? 1 + Ridge : value * scales[row] * scales[column], Zeros.Include);
        return [.. gram.LU().Solve(CreateVector.Dense(count, row => withTarget(row) * scales[row])).Select((gain, row) => gain * scales[row])];
    }

    private static double Scale(double energy) => energy > 0 ? 1 / Math.Sqrt(energy) : 0;
}
