using System.Numerics;
using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

/// <summary>Solves symmetric positive definite systems in double precision, in space that it owns.</summary>
internal sealed class Cholesky(int capacity)
{
    // Column after column. The diagonal holds reciprocals, and what lies above it is never read into a result.
    private readonly double[] factor = new double[capacity * Padded(capacity)];
    private readonly double[] unit = new double[capacity];
    private int size;
    private int pitch;

    /// <summary>Rows of a column that are updated together, in four registers.</summary>
    private static int Group => 4 * Vector<double>.Count;

    /// <summary>
    /// Factors the lower triangle of a matrix of <paramref name="count"/> rows, stored row after row, with its diagonal raised by
    /// the fraction <paramref name="damping"/>. An unknown with a zero diagonal is left out. False if it is not positive definite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryFactor(ReadOnlySpan<double> matrix, int count, double damping)
    {
        (size, pitch) = (count, Padded(count));
        for (int index = 0; index < count; index++)
        {
            Span<double> column = factor.AsSpan(index * pitch, pitch);
            column.Clear();
            for (int row = index; row < count; row++)
            {
                column[row] = matrix[row * count + index];
            }

            double given = column[index];
            for (int first = index - index % Group; first < count; first += Group)
            {
                Eliminate(index, first);
            }

            double pivot = column[index] + given * damping;
            if (given != 0 && !(pivot > 0))
            {
                return false;
            }

            double scale = given == 0 ? 0 : 1 / Math.Sqrt(pivot);
            column[..index].Clear();
            column[index] = scale;
            foreach (ref double cell in column[(index + 1)..count])
            {
                cell *= scale;
            }
        }

        return true;
    }

    /// <summary>Writes x with <c>A x = right</c>, and returns <c>right . x</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Solve(ReadOnlySpan<double> right, Span<double> solution)
    {
        right[..size].CopyTo(solution);
        double product = Forward(0, solution[..size]);
        for (int index = size - 1; index >= 0; index--)
        {
            ReadOnlySpan<double> column = factor.AsSpan(index * pitch, size);
            double value = solution[index];
            for (int row = index + 1; row < column.Length; row++)
            {
                value -= column[row] * solution[row];
            }

            solution[index] = value * column[index];
        }

        return product;
    }

    /// <summary>One diagonal entry of the inverse.</summary>
    public double InverseDiagonal(int index)
    {
        Array.Clear(unit, 0, size);
        unit[index] = 1;
        return Forward(index, unit.AsSpan(0, size));
    }

    private static int Padded(int count) => (count + Group - 1) / Group * Group;

    /// <summary>Takes the earlier columns out of one group of rows of a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Eliminate(int index, int first)
    {
        nuint lanes = (nuint)Vector<double>.Count;
        ref double own = ref factor[index * pitch + first];
        Vector<double> a = Vector.LoadUnsafe(ref own), b = Vector.LoadUnsafe(ref own, lanes);
        Vector<double> c = Vector.LoadUnsafe(ref own, 2 * lanes), d = Vector.LoadUnsafe(ref own, 3 * lanes);
        for (ref double earlier = ref factor[first]; Unsafe.IsAddressLessThan(ref earlier, ref own); earlier = ref Unsafe.Add(ref earlier, pitch))
        {
            Vector<double> weight = new(-Unsafe.Add(ref earlier, index - first));
            a = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref earlier), a);
            b = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref earlier, lanes), b);
            c = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref earlier, 2 * lanes), c);
            d = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref earlier, 3 * lanes), d);
        }

        a.StoreUnsafe(ref own);
        b.StoreUnsafe(ref own, lanes);
        c.StoreUnsafe(ref own, 2 * lanes);
        d.StoreUnsafe(ref own, 3 * lanes);
    }

    /// <summary>Forward substitution from the first row that is not zero. Returns the squared length of the result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Forward(int first, Span<double> values)
    {
        double squares = 0;
        for (int index = first; index < values.Length; index++)
        {
            ReadOnlySpan<double> column = factor.AsSpan(index * pitch, values.Length);
            double value = values[index] *= column[index];
            squares += value * value;
            for (int row = index + 1; row < values.Length; row++)
            {
                values[row] -= column[row] * value;
            }
        }

        return squares;
    }
}
