using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// Tries a grid of curvatures on a small grid's wave, each against every direction. Phase differences square the noise; this does not,
/// so it finds fainter paths. Each lane of the transform tries one curvature.
/// </summary>
internal sealed class CurvatureScan
{
    private readonly Kernel kernel;
    private readonly FftPlan plan;
    private readonly RealMatrix scratch;
    private readonly Chirp[][] blocks;
    private readonly ComplexMatrix[] factors;

    /// <summary>Covers <paramref name="low"/> to <paramref name="high"/> bins along each axis, on a wave of <paramref name="size"/> points a side.</summary>
    /// <param name="kernel">The kernels.</param>
    /// <param name="size">The side of the wave.</param>
    /// <param name="low">The least curvature.</param>
    /// <param name="high">The greatest.</param>
    /// <param name="isFeasible">Given a curvature and a slack in bins, whether it is worth trying.</param>
    public CurvatureScan(Kernel kernel, int size, double low, double high, Func<Chirp, double, bool> isFeasible)
    {
        (this.kernel, plan, scratch) = (kernel, new FftPlan(2 * size), new RealMatrix(2 * size, (4 * size + 1) * RealMatrix.Block));
        double[] sweeps =
            [.. Enumerable.Range(0, (int)((high - low) / Chirp.WithinBeam) + 1).Select(step => low + step * Chirp.WithinBeam)];
        int crossSteps = (int)Math.Ceiling((high - low) / 2 / Chirp.Resolution);
        IEnumerable<Chirp> chirps =
            from yy in sweeps
            from zz in sweeps
            from cross in Enumerable.Range(-crossSteps, 2 * crossSteps + 1)
            select new Chirp(yy, cross * Chirp.Resolution, zz);
        blocks = [.. chirps.Where(chirp => isFeasible(chirp, Chirp.WithinBeam / 3)).Chunk(RealMatrix.Block)];
        factors = Array.ConvertAll(blocks, block => Tabulate(block, size));
    }

    /// <summary>The curvature that focuses the wave best.</summary>
    public Chirp Best(ComplexMatrix wave)
    {
        Span<float> peaks = stackalloc float[RealMatrix.Block];
        (Chirp Chirp, float Power) best = default;
        for (int block = 0; block < blocks.Length; block++)
        {
            kernel.Fourier.PeakPowers(plan, wave, factors[block], scratch, peaks);
            for (int lane = 0; lane < blocks[block].Length; lane++)
            {
                best = peaks[lane] > best.Power ? (blocks[block][lane], peaks[lane]) : best;
            }
        }

        return best.Chirp;
    }

    private static ComplexMatrix Tabulate(Chirp[] block, int size)
    {
        ComplexMatrix table = new(size * size, RealMatrix.Block);
        for (int lane = 0; lane < block.Length; lane++)
        {
            Polynomial cycles = block[lane].Cycles(size, size);
            for (int point = 0; point < table.Rows; point++)
            {
                table[point, lane] = Complex.FromPolarCoordinates(1, -Math.Tau * cycles.At(RadioSystem.Centred(point % size, size), RadioSystem.Centred(point / size, size)));
            }
        }

        return table;
    }
}
