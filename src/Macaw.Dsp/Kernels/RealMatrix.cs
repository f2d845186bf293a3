using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Macaw.Dsp.Kernels;

/// <summary>Pinned floats whose rows start on a cache line and are padded with zeros to whole blocks.</summary>
internal sealed unsafe class RealMatrix
{
    /// <summary>Floats in the widest register, and in a cache line.</summary>
    public const int Block = 16;

    private readonly float[] storage;
    private readonly int start;

    public RealMatrix(int rows, int columns)
    {
        (Rows, Pitch) = (rows, WholeBlocks(columns));
        storage = GC.AllocateArray<float>(checked(rows * Pitch + Block), pinned: true);
        float* first = (float*)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(storage));
        start = (int)(-(nint)first & (Block * sizeof(float) - 1)) / sizeof(float);
        Pointer = first + start;
    }

    public int Rows { get; }

    /// <summary>Floats from one row to the next.</summary>
    public int Pitch { get; }

    /// <summary>For kernels only; valid while this object is reachable.</summary>
    public float* Pointer { get; }

    /// <summary>A row with its padding.</summary>
    public Span<float> this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Start(row, Pitch);
    }

    /// <summary>Every row, <see cref="Pitch"/> apart.</summary>
    public Span<float> Cells => storage.AsSpan(start, Rows * Pitch);

    public static int WholeBlocks(int count) => (count + Block - 1) & -Block;

    /// <summary>The first <paramref name="count"/> floats of a row, which must not be more than it has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<float> Start(int row, int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)Rows, nameof(row));
        return MemoryMarshal.CreateSpan(ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(storage), start + row * Pitch), count);
    }

    public void CopyTo(RealMatrix destination) => Cells.CopyTo(destination.Cells);

    public void Clear(int firstRow, int rows) => storage.AsSpan(start + firstRow * Pitch, rows * Pitch).Clear();
}
