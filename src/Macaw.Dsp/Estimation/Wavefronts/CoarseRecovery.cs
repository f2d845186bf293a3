using System.Numerics.Tensors;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>Finds the box of spectral bins that holds a path: smooth the power, take off a threshold, and search by Kadane's algorithm.</summary>
internal sealed class CoarseRecovery
{
    /// <summary>The side of the usual smoothing window, and of the widest. No window is more than a quarter of its axis.</summary>
    public const int Smoothing = 5;

    /// <summary>The paper's threshold: the smoothed spectrum's mean plus this many of its standard deviations.</summary>
    private const double ThresholdDeviations = 3;

    private readonly Kernel kernel;
    private readonly int binsY;
    private readonly int binsZ;
    private readonly int widestBox;
    private readonly RealMatrix power;
    private readonly int[] alongRow = [.. Enumerable.Range(0, Smoothing)];
    private readonly int[] downColumn;
    private readonly float[] sums;

    public CoarseRecovery(RadioSystem system, ArrayScratch scratch, int widestBox)
    {
        (kernel, binsY, binsZ, this.widestBox) = (scratch.Kernel, system.AntennasY, system.AntennasZ, widestBox);

        // Working in the combiner's planes, and smoothing in place, keeps a path's whole search in the second-level cache.
        Spectrum = new PlaneTransform(kernel, scratch.Planes[1], binsY == binsZ ? scratch.Planes[0] : new ComplexMatrix(binsY, binsZ));
        power = new RealMatrix(binsY + Smoothing - 1, RealMatrix.WholeBlocks(binsZ) + Smoothing - 1);
        downColumn = [.. alongRow.Select(row => row * power.Pitch)];
        sums = new float[widestBox];
    }

    /// <summary>The last spectrum, as [bin along y, bin along z].</summary>
    public PlaneTransform Spectrum { get; }

    /// <summary>The last spectrum's power, each cell summed over the window of which it is the corner.</summary>
    public RealMatrix Smoothed => power;

    /// <summary>The last smoothed spectrum's peak over its mean.</summary>
    public double Contrast { get; private set; }

    /// <summary>The mean power of a bin of the last spectrum: the leakage of so few observations, and their noise.</summary>
    public double Floor { get; private set; }

    /// <summary>Boxes the strongest patch in the spectrum of a back-projected snapshot, which the caller has put in <see cref="Spectrum"/>'s input.</summary>
    public SpectralBox Find(int smoothing = Smoothing)
    {
        Spectrum.Run(FftSign.Minus, binsZ, binsY);
        Spectrum.Power(0, power);
        power.Extend(0, binsY, binsZ, Smoothing - 1);
        (int smoothingY, int smoothingZ) = (Math.Clamp(binsY / 4, 1, smoothing), Math.Clamp(binsZ / 4, 1, smoothing));
        kernel.Fourier.SumShifted(power, alongRow.AsSpan(0, smoothingZ), power.Rows, binsZ, power);
        PlaneStatistics statistics = kernel.Fourier.SumShifted(power, downColumn.AsSpan(0, smoothingY), binsY, binsZ, power);
        (Contrast, Floor) = (statistics.Peak / statistics.Mean, statistics.Mean / (smoothingY * smoothingZ));

        // On a small array a path lifts the deviation so far that nothing would pass the paper's threshold.
        double threshold = Math.Min(statistics.Mean + ThresholdDeviations * statistics.Deviation, (statistics.Mean + statistics.Peak) / 2);
        (int peakY, int peakZ) = power.Locate(statistics.Peak, binsY, binsZ);

        // Plain sums over whole rows and columns drown the path, so each search sums only across the other's current extent.
        (int First, int Count) alongY = (peakY, 1), alongZ = (peakZ, 1);
        for (int pass = 0; pass < 2; pass++)
        {
            alongZ = Kadane(peakZ, alongY, searchY: false, threshold);
            alongY = Kadane(peakY, alongZ, searchY: true, threshold);
        }

        // A smoothed cell lies at the corner of its window.
        return new SpectralBox(alongY.First + smoothingY / 2, alongZ.First + smoothingZ / 2, alongY.Count, alongZ.Count);
    }

    private static float Sum(ReadOnlySpan<float> cells)
    {
        float sum = 0;
        foreach (float cell in cells)
        {
            sum += cell;
        }

        return sum;
    }

    /// <summary>The run of bins along one axis, in a window centred on the peak, whose excess over the threshold has the largest sum.</summary>
    private (int First, int Count) Kadane(int peak, (int First, int Count) across, bool searchY, double threshold)
    {
        int length = Math.Min(widestBox, searchY ? binsY : binsZ), start = peak - length / 2;
        (int firstY, int countY, int firstZ, int countZ) = searchY ? (start, length, across.First, across.Count) : (across.First, across.Count, start, length);
        Span<float> totals = sums.AsSpan(0, length);
        totals.Fill((float)(-threshold * across.Count));
        firstZ = Cyclic.Wrap(firstZ, binsZ);
        int beforeEdge = Math.Min(countZ, binsZ - firstZ);
        for (int y = 0; y < countY; y++)
        {
            ReadOnlySpan<float> cells = power[Cyclic.Wrap(firstY + y, binsY)], near = cells.Slice(firstZ, beforeEdge), wrapped = cells[..(countZ - beforeEdge)];
            if (searchY)
            {
                totals[y] += Sum(near) + Sum(wrapped);
            }
            else
            {
                TensorPrimitives.Add(totals[..beforeEdge], near, totals[..beforeEdge]);
                TensorPrimitives.Add(totals[beforeEdge..], wrapped, totals[beforeEdge..]);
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
