using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Macaw.Dsp.Kernels;

/// <summary>Solves symmetric positive definite systems in double precision, in space that it owns.</summary>
internal sealed class Cholesky(int capacity)
{
    private readonly double[] factor = new double[capacity * capacity];
    private readonly double[] column = new double[capacity];
    private int size;

    /// <summary>
    /// Factors the lower triangle of a matrix of <paramref name="count"/> rows, stored row after row, with its diagonal raised by
    /// the fraction <paramref name="damping"/>. An unknown with a zero diagonal is left out. False if it is not positive definite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryFactor(ReadOnlySpan<double> matrix, int count, double damping)
    {
        size = count;
        for (int row = 0; row < count; row++)
        {
            Span<double> own = factor.AsSpan(row * count, row + 1);
            ReadOnlySpan<double> given = matrix.Slice(row * count, row + 1);
            for (int earlier = 0; earlier < row; earlier++)
            {
                own[earlier] = (given[earlier] - Dot(own, factor.AsSpan(earlier * count, earlier))) * factor[earlier * count + earlier];
            }

            double pivot = given[row] * (1 + damping) - Dot(own, own[..row]);
            if (given[row] != 0 && !(pivot > 0))
            {
                return false;
            }

            // The diagonal holds reciprocals.
            own[row] = given[row] == 0 ? 0 : 1 / Math.Sqrt(pivot);
        }

        return true;
    }

    /// <summary>Writes x with <c>A x = right</c>, and returns <c>right . x</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Solve(ReadOnlySpan<double> right, Span<double> solution)
    {
        right[..size].CopyTo(solution);
        double product = Forward(0, solution);
        for (int row = size - 1; row >= 0; row--)
        {
            ReadOnlySpan<double> own = factor.AsSpan(row * size, row + 1);
            double value = solution[row] *= own[row];
            for (int earlier = 0; earlier < row; earlier++)
            {
                solution[earlier] -= own[earlier] * value;
            }
        }

        return product;
    }

    /// <summary>One diagonal entry of the inverse.</summary>
    public double InverseDiagonal(int index)
    {
        Array.Clear(column, 0, size);
        column[index] = 1;
        return Forward(index, column);
    }

    /// <summary>Forward substitution from the first row that is not zero. Returns the squared length of the result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Forward(int first, Span<double> values)
    {
        double squares = 0;
        for (int row = first; row < size; row++)
        {
            values[row] = (values[row] - Dot(values, factor.AsSpan(row * size, row))) * factor[row * size + row];
            squares += values[row] * values[row];
        }

        return squares;
    }

    /// <summary>Over the length of <paramref name="right"/>. The order of the sum does not depend on where the spans lie in memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        Vector<double> even = default, odd = default;
        int at = 0, lanes = Vector<double>.Count;
        ref readonly double a = ref left[0];
        ref readonly double b = ref MemoryMarshal.GetReference(right);
        for (; at + 2 * lanes <= right.Length; at += 2 * lanes)
        {
            even = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(in a, (nuint)at), Vector.LoadUnsafe(in b, (nuint)at), even);
            odd = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(in a, (nuint)(at + lanes)), Vector.LoadUnsafe(in b, (nuint)(at + lanes)), odd);
        }

        double sum = Vector.Sum(even + odd);
        for (; at < right.Length; at++)
        {
            sum += left[at] * right[at];
        }

        return sum;
    }
}
