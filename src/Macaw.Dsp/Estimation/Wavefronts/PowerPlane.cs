using System.Runtime.InteropServices;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>Look-ups in a power spectrum, which wraps along both axes.</summary>
internal static class PowerPlane
{
    /// <summary>Repeats a spectrum, which starts at <paramref name="firstRow"/>, over the rest of its rows and <paramref name="extraRows"/> more.</summary>
    public static void Extend(this RealMatrix plane, int firstRow, int rows, int columns, int extraRows)
    {
        for (int row = 0; row < rows; row++)
        {
            Span<float> cells = plane[firstRow + row];
            for (int at = columns; at < cells.Length; at += columns)
            {
                cells[..Math.Min(columns, cells.Length - at)].CopyTo(cells[at..]);
            }
        }

        for (int row = firstRow; row < firstRow + extraRows; row++)
        {
            plane[row].CopyTo(plane[row + rows]);
        }
    }

    /// <summary>The first cell that holds <paramref name="value"/>.</summary>
    public static (int Row, int Column) Locate(this RealMatrix plane, float value, int rows, int columns)
    {
        for (int row = 0; row < rows; row++)
        {
            int column = MemoryMarshal.Cast<float, int>(plane[row][..columns]).IndexOf(BitConverter.SingleToInt32Bits(value));
            if (column >= 0)
            {
                return (row, column);
            }
        }

        return (0, 0);
    }

    /// <summary>A cell of a square spectrum whose size is a power of two.</summary>
    public static float At(this RealMatrix plane, int row, int column) => plane[row & (plane.Rows - 1)][column & (plane.Rows - 1)];

    /// <summary>The top of the peak at a cell of a square spectrum, by a parabola through the magnitudes along each axis.</summary>
    public static (double Row, double Column, double Power) Summit(this RealMatrix plane, int row, int column)
    {
        double here = Math.Sqrt(plane.At(row, column));
        (double down, double gainDown) = Parabola.Vertex(Math.Sqrt(plane.At(row - 1, column)), here, Math.Sqrt(plane.At(row + 1, column)));
        (double across, double gainAcross) = Parabola.Vertex(Math.Sqrt(plane.At(row, column - 1)), here, Math.Sqrt(plane.At(row, column + 1)));
        double top = here + gainDown + gainAcross;
        return (row + down, column + across, top * top);
    }
}
