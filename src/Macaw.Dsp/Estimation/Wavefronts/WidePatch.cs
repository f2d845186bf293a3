using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// Finds the brightest wide patch of a smoothed spectrum. A path that is spread over thousands of bins raises no small window above the
/// leakage, but it does raise a window of its own size.
/// </summary>
internal sealed class WidePatch(int binsY, int binsZ, Chirp limit)
{
    /// <summary>A patch is two blocks each way, and a block is this share of the widest sweep.</summary>
    private const double BlockShare = 0.2;

    private const int Stride = CoarseRecovery.Smoothing;

    private readonly Axis y = new(binsY, limit.YY);
    private readonly Axis z = new(binsZ, limit.ZZ);
    private readonly float[] blocks = new float[new Axis(binsY, limit.YY).Blocks * new Axis(binsZ, limit.ZZ).Blocks];

    /// <summary>The patch's centre in bins. Each cell of <paramref name="smoothed"/> sums a square of the usual size, so every fifth covers the spectrum.</summary>
    public (double BinY, double BinZ) Find(RealMatrix smoothed)
    {
        blocks.AsSpan().Clear();
        for (int row = 0; row < y.Blocks * y.Cells; row++)
        {
            ReadOnlySpan<float> cells = smoothed[y.Bin(row)];
            for (int column = 0, first = row / y.Cells * z.Blocks; column < z.Blocks * z.Cells; column++)
            {
                blocks[first + column / z.Cells] += cells[z.Bin(column)];
            }
        }

        (int Row, int Column, float Power) best = default;
        for (int at = 0; at < blocks.Length; at++)
        {
            (int row, int column) = Math.DivRem(at, z.Blocks);
            (int below, int beside) = ((row + 1) % y.Blocks * z.Blocks, (column + 1) % z.Blocks);
            float power = blocks[at] + blocks[row * z.Blocks + beside] + blocks[below + column] + blocks[below + beside];
            best = power > best.Power ? (row, column, power) : best;
        }

        return ((best.Row + 1.0) * binsY / y.Blocks, (best.Column + 1.0) * binsZ / z.Blocks);
    }

    private sealed class Axis
    {
        private readonly int[] bins;

        public Axis(int length, double sweep)
        {
            Cells = Math.Max((int)Math.Round(BlockShare * sweep / Stride), 1);
            Blocks = (length + Cells * Stride - 1) / (Cells * Stride);
            bins = [.. Enumerable.Range(0, Blocks * Cells).Select(cell => cell * length / (Blocks * Cells))];
        }

        /// <summary>Cells in a block.</summary>
        public int Cells { get; }

        public int Blocks { get; }

        public int Bin(int cell) => bins[cell];
    }
}
