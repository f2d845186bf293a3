using System.Numerics;

namespace Macaw.Dsp.Kernels;

/// <summary>A fixed complex factor on each antenna, in both forms that kernels want.</summary>
internal sealed unsafe class AntennaFactors
{
    /// <summary>Floats from one z to the next in <see cref="Polar"/>.</summary>
    public const int PolarPitch = 2 * RealMatrix.Block;

    // Strips one block wide: row strip * rows + z.
    private readonly RealMatrix strips;

    public AntennaFactors(int rows, int columns, Func<int, int, Complex> factor)
    {
        Values = new ComplexMatrix(rows, columns);
        strips = new RealMatrix(Values.Width / RealMatrix.Block * rows, PolarPitch);
        for (int z = 0; z < rows; z++)
        {
            for (int y = 0; y < columns; y++)
            {
                Complex value = Values[z, y] = factor(z, y);
                float* polar = Polar(z, y);
                (*polar, polar[RealMatrix.Block]) = ((float)(value.Phase / Math.Tau), (float)value.Magnitude);
            }
        }
    }

    /// <summary>[z, y].</summary>
    public ComplexMatrix Values { get; }

    /// <summary>An antenna's phase in turns, with its magnitude a block further on. A kernel adds them to a wave's as it makes the wave.</summary>
    public float* Polar(int z, int y) => strips.Pointer + (y / RealMatrix.Block * Values.Rows + z) * PolarPitch + y % RealMatrix.Block;
}
