using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Beams;

/// <summary>
/// How much a tile's paths share, across its antennas at the carrier and across the band. From that follow the energy of the tile's channel,
/// and the mix of paths from which the search for its beam starts: paths that arrive together, or from one direction, can be collected together.
/// </summary>
internal sealed class PathOverlaps(RadioSystem system, TileChunks grid, TileWaves waves, Kernel kernel, int limit)
{
    /// <summary>Steps of the power method. A path's partners show at the first, and more steps would only blend paths of like strength.</summary>
    private const int Steps = 2;

    /// <summary>Weights of magnitude 1 lose about this share of a mix of unlike waves: 19% of two equal ones, 21% of very many.</summary>
    private const double PhaseOnlyLoss = 0.2;

    /// <summary>
    /// Where a beam keeps less than the first share of its path over the band, promises are rough: any mix with the second share of the best one's may win.
    /// </summary>
    private const double MuchSplit = 0.8, Doubt = 0.6;

    private const int MostSearches = 4;

    private static readonly int[] EveryPath = [.. Enumerable.Range(0, 2 * EstimatorOptions.PathLimit)];

    /// <summary>The sum over the antennas of <c>conj(wave j) wave k</c>.</summary>
    private readonly ComplexMatrix acrossAntennas = new(limit, limit);

    /// <summary>
    /// The mean over the subcarriers of the same for the paths' delays, weakened by their split; 0 between polarisations.
    /// </summary>
    private readonly ComplexMatrix acrossBand = new(limit, limit);
    private readonly ComplexMatrix mix = new(1, limit), collected = new(1, limit), returned = new(1, limit);
    private readonly ComplexMatrix mixes = new(limit, limit);
    private readonly double[] lessPromise = new double[limit], ceilings = new double[limit];
    private readonly int[] ranking = new int[limit];
    private bool isRough;

    /// <summary>Starts on the tile in hand.</summary>
    public void Begin()
    {
        acrossAntennas.Clear(0, waves.Count);
        acrossBand.Clear(0, waves.Count);
    }

    public void Add(int chunk)
    {
        Span<ComplexSingle> dots = stackalloc ComplexSingle[waves.Count];
        waves.Hold(chunk, 0);
        for (int j = 0; j < waves.Count; j++)
        {
            kernel.Dots(waves.Values[j], waves.Values, EveryPath.AsSpan(0, j + 1), dots);
            Span<float> real = acrossAntennas[j].Re, imaginary = acrossAntennas[j].Im;
            for (int k = 0; k <= j; k++)
            {
                real[k] += dots[k].Real;
                imaginary[k] += dots[k].Imaginary;
            }
        }
    }

    /// <summary>Once every chunk has been added: completes the overlaps, and returns the tile's energy on an average subcarrier.</summary>
    public double Energy()
    {
        Span<double> kept = stackalloc double[waves.Count];
        double energy = 0;
        for (int j = 0; j < waves.Count; j++)
        {
            kept[j] = Math.Sqrt(waves.SplitShare(j, system.BandwidthHz));
            for (int k = 0; k <= j; k++)
            {
                double apart = (waves.DelaySeconds(j) - waves.DelaySeconds(k)) * system.PilotSpacingHz;
                double shared = waves.PolarisationOf(j) == waves.PolarisationOf(k)
                    ? Dirichlet.Mean(system.Subcarriers, apart) : 0;
                acrossAntennas[k, j] = Complex.Conjugate(acrossAntennas[j, k]);
                acrossBand[k, j] = acrossBand[j, k] = shared * kept[j] * kept[k];
                energy += (j == k ? 1 : 2) * shared * acrossAntennas[j, k].Real;
            }
        }

        return energy;
    }

    /// <summary>Tries a beam on each path, and lets it take in that path's partners. Returns how many of these mixes are worth a search, best first.</summary>
    public int RankMixes()
    {
        double most = 0, leastKept = 1;
        for (int path = 0; path < waves.Count; path++)
        {
            mix[0].Clear();
            mix[0, path] = 1;
            double promise = ceilings[path] = Improve();
            promise = promise > Doubt * most ? promise * (1 - PhaseOnlyLoss * Math.Min(1, 2 * Unlikeness())) : 0;
            (ranking[path], lessPromise[path], most) = (path, -promise, Math.Max(most, promise));
            leastKept = Math.Min(leastKept, waves.SplitShare(path, system.BandwidthHz));
            mix[0].CopyTo(mixes[path]);
        }

        lessPromise.AsSpan(0, waves.Count).Sort(ranking.AsSpan(0, waves.Count));
        isRough = leastKept < MuchSplit;
        int worthy = 1;
        while (isRough && worthy < Math.Min(waves.Count, MostSearches) && -lessPromise[worthy] > Doubt * most)
        {
            worthy++;
        }

        return worthy;
    }

    /// <summary>About the most that a search from the mix with a rank can collect; infinite where beam split leaves that unknown.</summary>
    public double Ceiling(int rank) => isRough ? double.PositiveInfinity : ceilings[ranking[rank]] * grid.Width * grid.Height;

    /// <summary>Writes one chunk of the mix with a rank, from 0.</summary>
    public void WriteMix(int rank, int chunk, ComplexRow destination)
    {
        waves.Hold(chunk, 0);
        destination.Clear();
        for (int path = 0; path < waves.Count; path++)
        {
            kernel.AddScaled(waves.Values[path], mixes[ranking[rank], path], destination);
        }
    }

    /// <summary>Moves the mix toward the channel's principal vector. Returns the energy that it would collect with weights of any magnitude.</summary>
    private double Improve()
    {
        for (int step = 0; ; step++)
        {
            kernel.Mix(mix[0], 0, acrossAntennas, 0, waves.Count, collected[0]);
            kernel.Mix(collected[0], 0, acrossBand, 0, waves.Count, returned[0]);
            double size = kernel.Energy(returned[0]);
            if (!(size > 1e-30))
            {
                return 0;
            }

            if (step == Steps)
            {
                return Product(returned[0], collected[0]) / Product(mix[0], collected[0]);
            }

            kernel.Scale(returned[0], 1 / Math.Sqrt(size), mix[0]);
        }
    }

    private double Product(ComplexRow left, ComplexRow right)
    {
        double sum = 0;
        for (int path = 0; path < waves.Count; path++)
        {
            sum += (left[path] * right[path]).Real;
        }

        return sum;
    }

    /// <summary>The chance that two parts of the mix, drawn by their power, are unlike across the antennas: 0 for a single wave.</summary>
    private double Unlikeness()
    {
        double total = 0, alike = 0;
        for (int j = 0; j < waves.Count; j++)
        {
            double power = mix[0, j].Power();
            total += power * acrossAntennas[j, j].Real;
            for (int k = 0; k < waves.Count; k++)
            {
                alike += power * mix[0, k].Power() * acrossAntennas[j, k].Power();
            }
        }

        return 1 - alike / (total * total);
    }
}
