using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Calibrating;

/// <summary>
/// Continues a band past both its edges, and through its gaps, by linear prediction. A band that just stops leaks every delay into all others,
/// which would hide the quiet ones; one that is continued until its two ends meet does not. The samples themselves are never changed,
/// so a poor prediction costs some leakage and nothing else.
/// </summary>
/// <param name="length">Rows of the continued band: about twice the subcarriers.</param>
/// <param name="columns">Observations, which share one predictor.</param>
/// <param name="kernel">The kernels.</param>
internal sealed class BandExtension(int length, int columns, Kernel kernel)
{
    /// <summary>The predictor spans this share of the band: a longer one begins to predict the noise. The cap bounds the time.</summary>
    private const int SubcarriersPerTap = 4, MostTaps = 256;

    /// <summary>Gaps start as zeros, which spoil the predictor. Each round of filling them and fitting again takes off 15 dB or more of that.</summary>
    private const int RoundsWithGaps = 4, SweepsOverGaps = 4;

    /// <summary>The prediction error filter: the sum over k of <c>filter[k] x[m - k]</c> is what cannot be predicted of x[m].</summary>
    private readonly Complex[] filter = new Complex[MostTaps + 1], autocorrelation = new Complex[MostTaps + 1];
    private readonly ComplexMatrix forward = new(length, columns), backward = new(length, columns), taps = new(1, MostTaps);
    private int order;

    /// <summary>Fills every row of <paramref name="band"/> but those that are <paramref name="usable"/>, of which there is at least one.</summary>
    public void Fill(ComplexMatrix band, ReadOnlySpan<bool> usable)
    {
        int first = usable.IndexOf(true), count = usable.LastIndexOf(true) + 1 - first;
        ReadOnlySpan<bool> inside = usable.Slice(first, count);
        order = Math.Min(count / SubcarriersPerTap, MostTaps);
        for (int round = inside.Contains(false) ? RoundsWithGaps : 1; round > 0; round--)
        {
            Fit(band, first, count);
            Continue(band, first, count);
            if (round > 1)
            {
                FillGaps(band, first, inside);
            }
        }
    }

    /// <summary>Burg's method over all the columns at once. Its filter is always stable.</summary>
    private void Fit(ComplexMatrix band, int first, int count)
    {
        for (int row = 0; row < count; row++)
        {
            band[first + row].CopyTo(forward[row]);
            band[first + row].CopyTo(backward[row]);
        }

        Array.Clear(filter);
        filter[0] = 1;
        for (int stage = 1; stage <= order; stage++)
        {
            (Complex shared, double energy) = (0, 0);
            for (int row = stage; row < count; row++)
            {
                shared += kernel.Dot(backward[row - stage], forward[row]);
                energy += kernel.Energy(backward[row - stage]) + kernel.Energy(forward[row]);
            }

            Complex reflection = energy > 2 * shared.Magnitude ? -2 * shared / energy : 0, mirrored = Complex.Conjugate(reflection);
            double kept = 1 - (reflection * mirrored).Real;
            for (int row = stage; row < count; row++)
            {
                kernel.AddScaled(backward[row - stage], reflection, forward[row]);
                kernel.Blend([new(backward[row - stage], kept), new(forward[row], mirrored)], backward[row - stage]);
            }

            for (int low = 0, high = stage; low <= high; low++, high--)
            {
                (filter[low], filter[high]) =
                    (filter[low] + reflection * Complex.Conjugate(filter[high]), filter[high] + reflection * Complex.Conjugate(filter[low]));
            }
        }
    }

    /// <summary>Predicts upward from the last row and downward from the first, and fades from one into the other.</summary>
    private void Continue(ComplexMatrix band, int first, int count)
    {
        int missing = length - count;
        for (int tap = 0; tap < order; tap++)
        {
            band[first + count - order + tap].CopyTo(forward[tap]);
            band[first + tap].CopyTo(backward[missing + tap]);
            taps[0, tap] = -Complex.Conjugate(filter[order - tap]);
        }

        for (int row = 0; row < missing; row++)
        {
            kernel.Mix(taps[0], 0, forward, row, order, forward[order + row]);
        }

        for (int tap = 0; tap < order; tap++)
        {
            taps[0, tap] = -filter[tap + 1];
        }

        for (int row = missing - 1; row >= 0; row--)
        {
            kernel.Mix(taps[0], 0, backward, row + 1, order, backward[row]);
            double share = (1 + double.CosPi((row + 1.0) / (missing + 1))) / 2;
            kernel.Blend([new(forward[order + row], share), new(backward[row], 1 - share)], band[(first + count + row) % length]);
        }
    }

    /// <summary>Gives each missing row in turn the value that leaves the least prediction error on both sides of it.</summary>
    private void FillGaps(ComplexMatrix band, int first, ReadOnlySpan<bool> inside)
    {
        for (int lag = 0; lag <= order; lag++)
        {
            autocorrelation[lag] = 0;
            for (int tap = lag; tap <= order; tap++)
            {
                autocorrelation[lag] += filter[tap] * Complex.Conjugate(filter[tap - lag]);
            }
        }

        for (int step = 0; step < SweepsOverGaps * inside.Length; step++)
        {
            int row = first + step % inside.Length;
            if (inside[row - first])
            {
                continue;
            }

            band[row].Clear();
            for (int lag = 1; lag <= order; lag++)
            {
                Complex weight = -autocorrelation[lag] / autocorrelation[0].Real;
                kernel.AddScaled(band[(row + length - lag) % length], weight, band[row]);
                kernel.AddScaled(band[(row + lag) % length], Complex.Conjugate(weight), band[row]);
            }
        }
    }
}
