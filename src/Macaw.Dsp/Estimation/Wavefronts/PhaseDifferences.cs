using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// The paper's estimate of curvature. A chirp times its own conjugate, shifted along a diagonal, is a pure tone: at
/// (YY + YZ, YZ + ZZ) times the shift for the rising diagonal, and (YY - YZ, YZ - ZZ) for the falling one.
/// The grid is square over the array, so both lags are equal and the paper's constraint V needs no rescaling.
/// </summary>
/// <param name="wave">The wave on a small grid.</param>
/// <param name="padded">A transform of twice the grid's size, to work in.</param>
internal sealed class PhaseDifferences(ComplexMatrix wave, PlaneTransform padded)
{
    /// <summary>A third of the array balances the tones' precision against the overlap that is left.</summary>
    private readonly int lag = (wave.Rows + 1) / 3;
    private readonly RealMatrix rising = new(2 * wave.Rows, 2 * wave.Rows);
    private readonly RealMatrix falling = new(2 * wave.Rows, 2 * wave.Rows);

    /// <summary>
    /// Searches the feasible region, in which YY plus or minus YZ lies from <paramref name="low"/> to <paramref name="highY"/> bins,
    /// and ZZ plus or minus YZ from <paramref name="low"/> to <paramref name="highZ"/>.
    /// </summary>
    public Chirp Estimate(double low, double highY, double highZ)
    {
        ToneSpectrum(0, lag, rising);
        ToneSpectrum(lag, 0, falling);
        double cellsPerBin = 2.0 * lag / wave.Rows;
        int first = (int)Math.Floor(low * cellsPerBin), lastY = (int)Math.Ceiling(highY * cellsPerBin), lastZ = (int)Math.Ceiling(highZ * cellsPerBin);

        // Both true peaks lie on the lines of one intercept V, so take the V whose weaker peak is the strongest.
        (int V, int Rising, int Falling) best = default;
        ReadOnlySpan<float> risingCells = rising.Cells, fallingCells = falling.Cells;
        (float bestPower, int mask, int pitch) = (-1, rising.Rows - 1, rising.Pitch);
        for (int v = first - lastZ; v <= lastY - first; v++)
        {
            (int Y, float Power) up = (0, -1), down = (0, -1);
            for (int y = Math.Max(first, first + v); y <= Math.Min(lastY, lastZ + v); y++)
            {
                float power = risingCells[(y & mask) * pitch + ((y - v) & mask)], other = fallingCells[(y & mask) * pitch + ((v - y) & mask)];
                up = power > up.Power ? (y, power) : up;
                down = other > down.Power ? (y, other) : down;
            }

            if (Math.Min(up.Power, down.Power) > bestPower)
            {
                (best, bestPower) = ((v, up.Y, down.Y), Math.Min(up.Power, down.Power));
            }
        }

        (double risingY, double risingZ, _) = rising.Summit(best.Rising, best.Rising - best.V);
        (double fallingY, double fallingZ, _) = falling.Summit(best.Falling, best.V - best.Falling);
        return new Chirp(
            (risingY + fallingY) / (2 * cellsPerBin),
            (risingY - fallingY + risingZ + fallingZ) / (4 * cellsPerBin),
            (risingZ - fallingZ) / (2 * cellsPerBin));
    }

    private void ToneSpectrum(int referenceRow, int shiftedRow, RealMatrix destination)
    {
        int overlap = wave.Rows - lag;
        for (int z = 0; z < overlap; z++)
        {
            ComplexRow reference = wave[referenceRow + z], shifted = wave[shiftedRow + z], product = padded.Input[z];
            ReadOnlySpan<float> aRe = reference.Re, aIm = reference.Im, bRe = shifted.Re[lag..], bIm = shifted.Im[lag..];
            Span<float> re = product.Re, im = product.Im;
            product.Clear();
            for (int y = 0; y < overlap; y++)
            {
                re[y] = aRe[y] * bRe[y] + aIm[y] * bIm[y];
                im[y] = aRe[y] * bIm[y] - aIm[y] * bRe[y];
            }
        }

        padded.Run(FftSign.Minus, overlap, overlap);
        padded.Power(0, destination);
    }
}
