using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

/// <summary>
/// What a kernel takes on trust about the sizes of its arguments. A debug build checks each, and throws
/// <see cref="ArgumentException"/> before any memory is touched. A release build holds neither the calls nor their arguments.
/// </summary>
internal static class Lengths
{
    [Conditional("DEBUG")]
    public static void Require(bool holds, [CallerArgumentExpression(nameof(holds))] string text = "")
    {
        if (!holds)
        {
            throw new ArgumentException($"A kernel needs {text}.");
        }
    }

    [Conditional("DEBUG")]
    public static void AtLeast(int length, int needed, [CallerArgumentExpression(nameof(length))] string name = "")
    {
        if (length < needed)
        {
            throw new ArgumentException($"{name} is {length}, but a kernel needs at least {needed}.");
        }
    }

    /// <summary>
    /// A kernel finds the imaginary parts of all its rows by one width, so a wider row is as wrong as a narrower.
    /// </summary>
    [Conditional("DEBUG")]
    public static void Row(ComplexRow row, int width, [CallerArgumentExpression(nameof(row))] string name = "")
    {
        if (row.Width != width)
        {
            throw new ArgumentException($"{name} is {row.Width} wide, but a kernel needs {width}.");
        }
    }

    /// <summary>At least so many rows, counting the spare ones, of just this width.</summary>
    [Conditional("DEBUG")]
    public static void Matrix(
        ComplexMatrix matrix, int rows, int width, [CallerArgumentExpression(nameof(matrix))] string name = "")
    {
        Room(matrix, rows, width, name);
        Row(matrix[0], width, name);
    }

    /// <summary>At least so many rows and columns, counting the spare ones.</summary>
    [Conditional("DEBUG")]
    public static void Room(
        ComplexMatrix matrix, int rows, int columns, [CallerArgumentExpression(nameof(matrix))] string name = "")
    {
        if (WholeGroups(matrix.Rows) < rows || matrix.Width < columns)
        {
            throw new ArgumentException($"{name} is {matrix.Rows} x {matrix.Columns}, but a kernel needs {rows} x {columns}.");
        }
    }

    [Conditional("DEBUG")]
    public static void Room(RealMatrix matrix, int rows, int columns, [CallerArgumentExpression(nameof(matrix))] string name = "")
    {
        if (matrix.Rows < rows || matrix.Pitch < columns)
        {
            throw new ArgumentException($"{name} is {matrix.Rows} x {matrix.Pitch}, but a kernel needs {rows} x {columns}.");
        }
    }

    /// <summary>Whole blocks, within a row of this width.</summary>
    [Conditional("DEBUG")]
    public static void Columns(ColumnRange columns, int width)
    {
        Require(columns.First >= 0 && columns.First % RealMatrix.Block == 0);
        AtLeast(width, columns.First + columns.Count);
    }

    /// <summary>Each place is a row of <paramref name="matrix"/>, or a spare one.</summary>
    [Conditional("DEBUG")]
    public static void RowsOf(ComplexMatrix matrix, ReadOnlySpan<int> places)
    {
        foreach (int place in places)
        {
            Require(place >= 0 && place < WholeGroups(matrix.Rows));
        }
    }

    [Conditional("DEBUG")]
    public static void Terms(ReadOnlySpan<ScaledRow> terms, int width)
    {
#if DEBUG
        foreach (ScaledRow term in terms)
        {
            Require(term.Width == width);
        }
#endif
    }

    /// <summary>So many floats from each offset on lie within <paramref name="matrix"/>.</summary>
    [Conditional("DEBUG")]
    public static void Shifts(RealMatrix matrix, ReadOnlySpan<int> offsets, int floats)
    {
        foreach (int offset in offsets)
        {
            Require(offset >= 0 && offset + floats <= matrix.Cells.Length);
        }
    }

    /// <summary>The Fourier transform's scratch space, if there is any, is as large as the plan makes it.</summary>
    [Conditional("DEBUG")]
    public static void Scratch(FftPlan plan, RealMatrix? scratch)
    {
        if (scratch is not null && plan.Chirp is { } chirp)
        {
            AtLeast(scratch.Cells.Length, 4 * RealMatrix.Block * chirp.Padded.Length);
        }
    }

    public static int WholeGroups(int rows) => (rows + ComplexMatrix.RowGroup - 1) & -ComplexMatrix.RowGroup;
}
