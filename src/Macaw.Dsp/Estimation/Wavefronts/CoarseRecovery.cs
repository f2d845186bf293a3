using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>Finds the box of spectral bins that holds a path: smooth the power, take off a threshold, and search by Kadane's algorithm.</summary>
internal sealed class CoarseRecovery
{
    private const int Smoothing = 5;

    /// <summary>The paper's threshold: the smoothed spectrum's mean plus this many of its standard deviations.</summary>
    private const double ThresholdDeviations = 3;

    private readonly Kernel kernel;
    private readonly int binsY;
    private readonly int binsZ;
    private readonly int widestBox;
    private readonly Wave dechirp;
    private readonly RealMatrix power;
    private readonly RealMatrix halfSmoothed;
    private readonly RealMatrix smoothed;
    private readonly int[] alongRow = [.. Enumerable.Range(0, Smoothing)];
    private readonly int[] downColumn;
    private readonly float[] sums;

    public CoarseRecovery(RadioSystem system, Kernel kernel, int widestBox)
    {
        (this.kernel, binsY, binsZ, this.widestBox) = (kernel, system.AntennasY, system.AntennasZ, widestBox);
        dechirp = new Wave(binsZ, binsY);
        Spectrum = new PlaneTransform(kernel, binsZ, binsY);
        power = new RealMatrix(binsY + Smoothing - 1, RealMatrix.WholeBlocks(binsZ) + Smoothing - 1);
        halfSmoothed = new RealMatrix(power.Rows, binsZ);
        smoothed = new RealMatrix(binsY, binsZ);
        downColumn = [.. alongRow.Select(row => row * halfSmoothed.Pitch)];
        sums = new float[widestBox];
    }

    /// <summary>The last spectrum, as [bin along y, bin along z].</summary>
    public PlaneTransform Spectrum { get; }

    /// <summary>The last smoothed spectrum's peak over its mean.</summary>
    public double Contrast { get; private set; }

    /// <summary>The mean power of a bin of the last spectrum: the leakage of so few observations, and their noise.</summary>
    public double Floor { get; private set; }

    /// <summary>Takes <paramref name="chirp"/> out of a back-projected snapshot and boxes the strongest patch of its spectrum.</summary>
    public SpectralBox Find(ComplexMatrix backProjection, Chirp chirp)
    {
        if (chirp == default)
        {
            backProjection.CopyTo(Spectrum.Input);
        }
        else
        {
            dechirp.Set(chirp.Cycles(binsY, binsZ));
            kernel.Modulate(backProjection, dechirp, Spectrum.Input);
        }

        Spectrum.Run(FftSign.Minus, binsZ, binsY);
        Spectrum.Power(0, power);
        power.Extend(0, binsY, binsZ, Smoothing - 1);
        kernel.SumShifted(power, alongRow, power.Rows, binsZ, halfSmoothed);
        PlaneStatistics statistics = kernel.SumShifted(halfSmoothed, downColumn, binsY, binsZ, smoothed);
        (Contrast, Floor) = (statistics.Peak / statistics.Mean, statistics.Mean / (Smoothing * Smoothing));

        // On a small array a path lifts the deviation so far that nothing would pass the paper's threshold.
        double threshold = Math.Min(statistics.Mean + ThresholdDeviations * statistics.Deviation, (statistics.Mean + statistics.Peak) / 2);
        (int peakY, int peakZ) = smoothed.Locate(statistics.Peak, binsY, binsZ);

        // Plain sums over whole rows and columns drown the path, so each search sums only across the other's current extent.
        (int First, int Count) alongY = (peakY, 1), alongZ = (peakZ, 1);
        for (int pass = 0; pass < 2; pass++)
        {
            alongZ = Kadane(peakZ, alongY, searchY: false, threshold);
            alongY = Kadane(peakY, alongZ, searchY: true, threshold);
        }

        // A smoothed cell lies at the corner of its window.
        return new SpectralBox(alongY.First + Smoothing / 2, alongZ.First + Smoothing / 2, alongY.Count, alongZ.Count);
    }

    /// <summary>The run of bins along one axis, in a window centred on the peak, whose excess over the threshold has the largest sum.</summary>
    private (int First, int Count) Kadane(int peak, (int First, int Count) across, bool searchY, double threshold)
    {
        int length = Math.Min(widestBox, searchY ? binsY : binsZ), start = peak - length / 2;
        (int firstY, int countY, int firstZ, int countZ) = searchY ? (start, length, across.First, across.Count) : (across.First, across.Count, start, length);
        Span<float> totals = sums.AsSpan(0, length);
        totals.Fill((float)(-threshold * across.Count));
        for (int y = 0, row = Cyclic.Wrap(firstY, binsY), firstColumn = Cyclic.Wrap(firstZ, binsZ); y < countY; y++, row = row + 1 == binsY ? 0 : row + 1)
        {
            ReadOnlySpan<float> cells = smoothed[row];
            for (int z = 0, column = firstColumn; z < countZ; z++, column = column + 1 == binsZ ? 0 : column + 1)
            {
                totals[searchY ? y : z] += cells[column];
            }
        }

        (int First, int Count) best = (peak, 1);
        float bestSum = 0, sum = 0;
        for (int at = 0, from = 0; at < length; at++)
        {
            (from, sum) = sum > 0 ? (from, sum + totals[at]) : (at, totals[at]);
            if (sum > bestSum)
            {
                (best, bestSum) = ((start + from, at - from + 1), sum);
            }
        }

        return best;
    }
}
