using System.Numerics;
using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

/// <summary>Some vectors over a factored matrix's unknowns, one at a time.</summary>
internal interface IVectors
{
    int Count { get; }

    /// <summary>Writes one vector's entries <paramref name="stride"/> apart. The destination starts as zeros.</summary>
    void Write(int vector, Span<double> destination, int stride);
}

// Many right-hand sides at once, a register group of them at a time. Rows that stay zero for a whole group cost nothing.
internal sealed partial class Cholesky
{
    // [group of vectors][row][vector], and for each group the rows that are not zero.
    private readonly double[] whitened = new double[capacity * Padded(capacity)];
    private readonly int[] liveRows = new int[capacity * Padded(capacity) / Group];
    private readonly int[] liveCounts = new int[Padded(capacity) / Group];
    private readonly double[] sums = new double[Group];

    /// <summary>
    /// Writes the lower triangle of <c>B^T A^-1 B</c>, row after row, for a matrix B of no more columns than the capacity.
    /// </summary>
    public void InverseForm<TVectors>(TVectors vectors, Span<double> destination)
        where TVectors : IVectors, allows ref struct
    {
        Lengths.AtLeast(unit.Length, vectors.Count);

        int count = vectors.Count;
        whitened.AsSpan(0, Padded(count) * size).Clear();
        for (int vector = 0; vector < count; vector++)
        {
            vectors.Write(vector, whitened.AsSpan(vector / Group * Group * size + vector % Group), Group);
        }

        for (int group = 0; group * Group < count; group++)
        {
            Whiten(group);
        }

        for (int vector = 0; vector < count; vector++)
        {
            (int group, int lane) = Math.DivRem(vector, Group);
            for (int other = 0; other <= group; other++)
            {
                Array.Clear(sums);
                Accumulate(Live(group), ref whitened[group * Group * size + lane], Group, other, 1, ref sums[0]);
                sums.AsSpan(0, other < group ? Group : lane + 1).CopyTo(destination[(vector * count + other * Group)..]);
            }
        }
    }

    /// <summary>Writes the lower triangle of the inverse, row after row.</summary>
    public void Invert(Span<double> destination) => InverseForm(new UnitVectors(inOrder.AsSpan(0, size)), destination);

    private Span<int> Live(int group) => liveRows.AsSpan(group * size, liveCounts[group]);

    /// <summary>Forward substitution for one group of vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Whiten(int group)
    {
        Span<int> live = liveRows.AsSpan(group * size, size);
        int count = 0;
        for (int row = 0, firstOfBlock = 0; row < size; row++)
        {
            firstOfBlock = row >= border ? 0 : row == blockStart[row] ? count : firstOfBlock;
            Span<double> values = whitened.AsSpan((group * size + row) * Group, Group);
            if (count > firstOfBlock || values.ContainsAnyExcept(0.0))
            {
                Accumulate(live[firstOfBlock..count], ref factor[row], pitch, group, -1, ref values[0]);
                Vector<double> scale = new(factor[row * (pitch + 1)]);
                for (int at = 0; at < Group; at += Vector<double>.Count)
                {
                    (scale * new Vector<double>(values[at..])).CopyTo(values[at..]);
                }

                live[count++] = row;
            }
        }

        liveCounts[group] = count;
    }

    /// <summary>Adds to a group of sums each of some rows of a group of vectors, times its weight and a sign.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Accumulate(ReadOnlySpan<int> rows, ref double weights, int weightPitch, int group, double sign, ref double sum)
    {
        nuint lanes = (nuint)Vector<double>.Count;
        ref double first = ref whitened[group * Group * size];
        Vector<double> a = default, b = default, c = default, d = default;
        foreach (int row in rows)
        {
            ref double values = ref Unsafe.Add(ref first, row * Group);
            Vector<double> weight = new(Unsafe.Add(ref weights, row * weightPitch));
            a = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref values), a);
            b = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref values, lanes), b);
            c = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref values, 2 * lanes), c);
            d = Vector.MultiplyAddEstimate(weight, Vector.LoadUnsafe(ref values, 3 * lanes), d);
        }

        (Vector.LoadUnsafe(ref sum) + sign * a).StoreUnsafe(ref sum);
        (Vector.LoadUnsafe(ref sum, lanes) + sign * b).StoreUnsafe(ref sum, lanes);
        (Vector.LoadUnsafe(ref sum, 2 * lanes) + sign * c).StoreUnsafe(ref sum, 2 * lanes);
        (Vector.LoadUnsafe(ref sum, 3 * lanes) + sign * d).StoreUnsafe(ref sum, 3 * lanes);
    }
}

/// <summary>Columns of the identity matrix. A negative place stands for a column of zeros.</summary>
internal readonly ref struct UnitVectors(ReadOnlySpan<int> places) : IVectors
{
    private readonly ReadOnlySpan<int> places = places;

    public int Count => places.Length;

    public void Write(int vector, Span<double> destination, int stride)
    {
        if (places[vector] >= 0)
        {
            destination[places[vector] * stride] = 1;
        }
    }
}
