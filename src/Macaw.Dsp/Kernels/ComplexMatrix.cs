using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Macaw.Dsp.Kernels;

/// <summary>Complex values, each row as its real parts and then its imaginary parts, both padded with zeros to whole blocks.</summary>
internal sealed unsafe class ComplexMatrix
{
    /// <summary>Kernels work on up to this many rows at once, so spare rows fill the last group.</summary>
    public const int RowGroup = 8;

    private readonly RealMatrix storage;

    public ComplexMatrix(int rows, int columns)
    {
        (Rows, Columns, Width) = (rows, columns, RealMatrix.WholeBlocks(columns));

        // An odd number of cache lines to a row spreads a column over all the cache's sets.
        storage = new RealMatrix((rows + RowGroup - 1) & -RowGroup, 2 * Width + RealMatrix.Block);
        Pitch = storage.Pitch;
        Pointer = storage.Pointer;
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Columns with their padding: the distance from a real part to its imaginary part.</summary>
    public int Width { get; }

    /// <summary>Floats from one row to the next.</summary>
    public int Pitch { get; }

    /// <summary>For kernels only; valid while this object is reachable.</summary>
    public float* Pointer { get; }

    public ComplexRow this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(storage.Start(row, 2 * Width));
    }

    public Complex this[int row, int column]
    {
        get => this[row][column];
        set
        {
            ComplexRow values = this[row];
            values[column] = value;
        }
    }

    /// <summary>Copies into a matrix of the same size.</summary>
    public void CopyTo(ComplexMatrix destination) => storage.CopyTo(destination.storage);

    public void Clear(int firstRow, int rows) => storage.Clear(firstRow, rows);

    /// <summary>Multiplies each value by its column's factor and its row's; an empty list is all ones. Returns the energy that is left.</summary>
    public double Rescale(Kernel kernel, ReadOnlySpan<float> byColumn, ReadOnlySpan<float> byRow)
    {
        double energy = 0;
        for (int row = 0; row < Rows; row++)
        {
            if (!byColumn.IsEmpty)
            {
                kernel.Weight(this[row], byColumn, this[row]);
            }

            if (!byRow.IsEmpty && byRow[row] != 1)
            {
                kernel.Scale(this[row], byRow[row], this[row]);
            }

            energy += kernel.Energy(this[row]);
        }

        return energy;
    }
}

/// <summary>One row of a <see cref="ComplexMatrix"/>, with its padding.</summary>
internal readonly unsafe ref struct ComplexRow(Span<float> values)
{
    private readonly Span<float> values = values;

    public int Width => values.Length >> 1;

    public Span<float> Re => values[..Width];

    public Span<float> Im => values[Width..];

    /// <summary>For kernels only.</summary>
    public float* Pointer => (float*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(values));

    public Complex this[int column]
    {
        get => new(values[column], values[Width + column]);
        set => (values[column], values[Width + column]) = ((float)value.Real, (float)value.Imaginary);
    }

    // The runtime's own routines are precompiled for 128 bits, and take several times as long on rows this short.
    public void Clear()
    {
        foreach (ref Vector512<float> block in MemoryMarshal.Cast<float, Vector512<float>>(values))
        {
            block = default;
        }
    }

    public void CopyTo(ComplexRow destination)
    {
        Span<Vector512<float>> from = MemoryMarshal.Cast<float, Vector512<float>>(values), to = MemoryMarshal.Cast<float, Vector512<float>>(destination.values)[..from.Length];
        for (int at = 0; at < from.Length; at++)
        {
            to[at] = from[at];
        }
    }
}
