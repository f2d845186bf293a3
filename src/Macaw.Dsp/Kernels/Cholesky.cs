using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Macaw.Dsp.Kernels;

/// <summary>The lower triangle of a symmetric matrix, whose rows are <paramref name="Pitch"/> apart.</summary>
internal readonly record struct Symmetric(double[] Cells, int Pitch)
{
    public ref double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Cells[row > column ? row * Pitch + column : column * Pitch + row];
    }
}

/// <summary>
/// Solves symmetric positive definite systems in double precision, in space that it owns. The matrix may start with blocks that are coupled
/// only to the rows after the last of them, the border; the zeros between the blocks then cost nothing.
/// </summary>
internal sealed partial class Cholesky(int capacity)
{
    // Column after column. The diagonal holds reciprocals, and what lies above it is never read into a result.
    private readonly double[] factor = new double[capacity * Padded(capacity)];
    private readonly double[] unit = new double[capacity];
    private readonly int[] inOrder = [.. Enumerable.Range(0, capacity)];
    private readonly int[] blockStart = new int[capacity];
    private readonly int[] blockEnd = new int[capacity];
    private int size;
    private int pitch;
    private int border;

    /// <summary>Rows of a column that are updated together, in four registers.</summary>
    private static int Group => 4 * Vector<double>.Count;

    /// <summary>
    /// Factors the lower triangle of a matrix of <paramref name="count"/> rows, stored row after row, with its diagonal raised by
    /// the fraction <paramref name="damping"/>. An unknown with a zero diagonal is left out. False if it is not positive definite.
    /// </summary>
    public bool TryFactor(double[] matrix, int count, double damping)
    {
        for (int at = 0; at < count; at++)
        {
            unit[at] = matrix[at * (count + 1)] * (1 + damping);
        }

        return TryFactor(new Symmetric(matrix, count), inOrder.AsSpan(0, count), unit, []);
    }

    /// <summary>Factors some of a matrix's rows and columns. Every later call counts them by their places in the order.</summary>
    /// <param name="matrix">The matrix.</param>
    /// <param name="order">The rows to use.</param>
    /// <param name="diagonal">For each of them, what stands in for its diagonal entry.</param>
    /// <param name="blockEnds">The place after each block. Entries between two blocks are not read.</param>
    public bool TryFactor(Symmetric matrix, ReadOnlySpan<int> order, ReadOnlySpan<double> diagonal, ReadOnlySpan<int> blockEnds)
    {
        Lengths.AtLeast(unit.Length, order.Length);

        (size, pitch, border) = (order.Length, Padded(order.Length), blockEnds.IsEmpty ? 0 : blockEnds[^1]);
        for (int index = 0, block = 0; index < size; index++)
        {
            while (block < blockEnds.Length && blockEnds[block] <= index)
            {
                block++;
            }

            (blockStart[index], blockEnd[index]) = index < border
                ? (block > 0 ? blockEnds[block - 1] : 0, blockEnds[block])
                : (0, size);
            if (!TryFactorColumn(matrix, order, index, diagonal[index]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Writes x with <c>A x = right</c>, and returns <c>right . x</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Solve(ReadOnlySpan<double> right, Span<double> solution)
    {
        right[..size].CopyTo(solution);
        double product = Forward(0, solution);
        for (int index = size - 1; index >= 0; index--)
        {
            ReadOnlySpan<double> column = Column(index);
            (Range own, Range shared) = Below(index);
            solution[index] = (solution[index] - Dot(column[own], solution[own]) - Dot(column[shared], solution[shared])) * column[index];
        }

        return product;
    }

    /// <summary>One diagonal entry of the inverse.</summary>
    public double InverseDiagonal(int index)
    {
        Array.Clear(unit, 0, size);
        unit[index] = 1;
        return Forward(index, unit);
    }

    /// <summary>The logarithm of the determinant, without the unknowns that were left out.</summary>
    public double LogDeterminant()
    {
        double sum = 0;
        for (int index = 0; index < size; index++)
        {
            sum -= Column(index)[index] is > 0 and var reciprocal ? 2 * Math.Log(reciprocal) : 0;
        }

        return sum;
    }

    private static int Padded(int count) => (count + Group - 1) / Group * Group;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        ReadOnlySpan<Vector<double>> a = MemoryMarshal.Cast<double, Vector<double>>(left), b = MemoryMarshal.Cast<double, Vector<double>>(right);
        Vector<double> lanes = default;
        for (int at = 0; at < a.Length; at++)
        {
            lanes += a[at] * b[at];
        }

        double sum = Vector.Sum(lanes);
        for (int at = a.Length * Vector<double>.Count; at < left.Length; at++)
        {
            sum += left[at] * right[at];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(ReadOnlySpan<double> source, double weight, Span<double> destination)
    {
        ReadOnlySpan<Vector<double>> from = MemoryMarshal.Cast<double, Vector<double>>(source);
        Span<Vector<double>> to = MemoryMarshal.Cast<double, Vector<double>>(destination);
        for (int at = 0; at < from.Length; at++)
        {
            to[at] += weight * from[at];
        }

        for (int at = from.Length * Vector<double>.Count; at < source.Length; at++)
        {
            destination[at] += weight * source[at];
        }
    }

    private Span<double> Column(int index) => factor.AsSpan(index * pitch, pitch);

    /// <summary>The rows under the diagonal that may not be zero: the rest of the column's block, and the border.</summary>
    private (Range Own, Range Shared) Below(int index) => ((index + 1)..blockEnd[index], (index < border ? border : size)..size);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryFactorColumn(Symmetric matrix, ReadOnlySpan<int> order, int index, double given)
    {
        Span<double> column = Column(index);
        int end = blockEnd[index], shared = Math.Max(border, end), top = index - index % Group;
        column[top..].Clear();
        for (int row = index; row < size; row = row + 1 == end ? shared : row + 1)
        {
            column[row] = matrix[order[row], order[index]];
        }

        column[index] = given;
        for (int first = top; first < size; first += Group)
        {
            if (first < end || (shared < size && first + Group > shared))
            {
                Eliminate(index, blockStart[index], first);
            }
        }

        double pivot = column[index];
        if (given != 0 && !(pivot > 0))
        {
            return false;
        }

        double scale = given == 0 ? 0 : 1 / Math.Sqrt(pivot);
        column[top..index].Clear();
        for (int row = index; row < size; row = row + 1 == end ? shared : row + 1)
        {
            column[row] *= scale;
        }

        column[index] = scale;
        return true;
    }

    /// <summary>Takes the earlier columns out of one group of rows of a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Eliminate(int index, int firstColumn, int first)
    {
        nuint lanes = (nuint)Vector<double>.Count;
        ref double own = ref factor[index * pitch + first];
        Vector<double> a = Vector.LoadUnsafe(ref own), b = Vector.LoadUnsafe(ref own, lanes);
        Vector<double> c = Vector.LoadUnsafe(ref own, 2 * lanes), d = Vector.LoadUnsafe(ref own, 3 * lanes);
        for (ref double earlier = ref factor[firstColumn * pitch + first]; Unsafe.IsAddressLessThan(ref earlier, ref own); earlier = ref Unsafe.Add(ref earlier, 2 * pitch))
        {
            // Two columns at a time halve the chain of dependent sums. An odd one out is paired with itself, at no weight.
            ref double next = ref Unsafe.Add(ref earlier, pitch);
            Vector<double> weight = new(Unsafe.Add(ref earlier, index - first)), other = new(Unsafe.AreSame(ref next, ref own) ? 0 : Unsafe.Add(ref next, index - first));
            a -= Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref earlier), other * Vector.LoadUnsafe(ref next));
            b -= Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref earlier, lanes), other * Vector.LoadUnsafe(ref next, lanes));
            c -= Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref earlier, 2 * lanes), other * Vector.LoadUnsafe(ref next, 2 * lanes));
            d -= Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref earlier, 3 * lanes), other * Vector.LoadUnsafe(ref next, 3 * lanes));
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
        for (int index = first; index < size; index++)
        {
            if (values[index] == 0)
            {
                continue;
            }

            ReadOnlySpan<double> column = Column(index);
            double value = values[index] *= column[index];
            squares += value * value;
            (Range own, Range shared) = Below(index);
            AddScaled(column[own], -value, values[own]);
            AddScaled(column[shared], -value, values[shared]);
        }

        return squares;
    }
}
