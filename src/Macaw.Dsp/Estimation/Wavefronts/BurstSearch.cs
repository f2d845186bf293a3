using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// Finds the sender's phase in each burst before any wavefront is known. The bursts' power spectra are added, which needs no
/// phases, and show where the strongest path lies. In that patch every burst's spectrum is the same but for its phase, whatever
/// the path's curvature.
/// </summary>
internal sealed class BurstSearch
{
    /// <summary>The widest patch, in bins along each axis.</summary>
    private const int WidestPatch = 16;

    /// <summary>
    /// The first pass adds the bursts one by one. In each further one, every burst is matched with all the others.
    /// </summary>
    private const int Passes = 3;

    private readonly RadioSystem system;
    private readonly ArrayScratch scratch;
    private readonly Combiner combiner;
    private readonly PlaneTransform spectrum;
    private readonly ComplexMatrix ofBurst;
    private readonly ComplexMatrix patches;
    private readonly ComplexMatrix sum = new(1, WidestPatch * WidestPatch);

    // [bin along y, bin along z]: the power in the window of which a bin is the corner.
    private float[] power;
    private float[] spare;

    public BurstSearch(RadioSystem system, ArrayScratch scratch)
    {
        (this.system, this.scratch, combiner) = (system, scratch, Combiner.Of(system));
        spectrum = new PlaneTransform(scratch.Kernel, system.AntennasZ, system.AntennasY);
        (ofBurst, patches) = (new(1, system.Observations), new(system.Timing.Bursts, sum.Columns));
        (power, spare) = (new float[system.Antennas], new float[system.Antennas]);
    }

    /// <summary>Writes each burst's phase in radians, up to one that is common to all.</summary>
    public void Find(ComplexRow snapshot, Span<double> phases)
    {
        Array.Clear(power);
        for (int burst = 0; burst < phases.Length; burst++)
        {
            Transform(snapshot, burst);
            for (int y = 0, at = 0; y < system.AntennasY; y++)
            {
                ComplexRow row = spectrum.Row(y);
                for (int z = 0; z < system.AntennasZ; z++)
                {
                    power[at++] += row.Re[z] * row.Re[z] + row.Im[z] * row.Im[z];
                }
            }
        }

        SpectralBox box = StrongestPatch();
        patches.Clear(0, phases.Length);
        for (int burst = 0; burst < phases.Length; burst++)
        {
            Transform(snapshot, burst);
            for (int at = 0; at < box.CountY * box.CountZ; at++)
            {
                (int y, int z) = Math.DivRem(at, box.CountZ);
                patches[burst, at] = spectrum[(box.FirstY + y) % system.AntennasY, (box.FirstZ + z) % system.AntennasZ];
            }
        }

        Match(phases);
    }

    private void Transform(ComplexRow snapshot, int burst)
    {
        int[] burstOf = system.Timing.BurstOf;
        Range own =
            (Array.IndexOf(burstOf, burst) * system.RfChains)..((Array.LastIndexOf(burstOf, burst) + 1) * system.RfChains);
        ofBurst[0].Clear();
        snapshot.Re[own].CopyTo(ofBurst[0].Re[own]);
        snapshot.Im[own].CopyTo(ofBurst[0].Im[own]);
        combiner.BackProject(scratch, ofBurst[0], spectrum.Input);
        spectrum.Run(FftSign.Minus, system.AntennasZ, system.AntennasY);
    }

    /// <summary>Of windows that double in size, the one that stands out of its own kind by most deviations.</summary>
    private SpectralBox StrongestPatch()
    {
        (SpectralBox best, double bestScore, int countY, int countZ) = (new(0, 0, 1, 1), 0, 1, 1);
        for (int size = 1; size < WidestPatch; size *= 2)
        {
            (int stepY, int stepZ) = (4 * size <= system.AntennasY ? size : 0, 4 * size <= system.AntennasZ ? size : 0);
            (countY, countZ) = (countY + stepY, countZ + stepZ);
            AddShifted(stepY, 0);
            AddShifted(0, stepZ);
            (int peak, double mean, double squares) = (0, 0, 0);
            for (int at = 0; at < power.Length; at++)
            {
                (peak, mean, squares) =
                    (power[at] > power[peak] ? at : peak, mean + power[at], squares + power[at] * (double)power[at]);
            }

            mean /= power.Length;
            double score = (power[peak] - mean) / Math.Sqrt(squares / power.Length - mean * mean);
            (int y, int z) = Math.DivRem(peak, system.AntennasZ);
            (best, bestScore) = score > bestScore ? (new SpectralBox(y, z, countY, countZ), score) : (best, bestScore);
        }

        return best;
    }

    private void AddShifted(int alongY, int alongZ)
    {
        (int rows, int columns) = (system.AntennasY, system.AntennasZ);
        for (int y = 0; y < rows; y++)
        {
            ReadOnlySpan<float> own = power.AsSpan(y * columns, columns),
                other = power.AsSpan((y + alongY) % rows * columns, columns);
            for (int z = 0; z < columns; z++)
            {
                spare[y * columns + z] = own[z] + other[z + alongZ < columns ? z + alongZ : z + alongZ - columns];
            }
        }

        (power, spare) = (spare, power);
    }

    /// <summary>A back-projection is conjugated, so a patch times its burst's own turn is the same for every burst.</summary>
    private void Match(Span<double> phases)
    {
        sum[0].Clear();
        for (int pass = 0; pass < Passes; pass++)
        {
            for (int burst = 0; burst < phases.Length; burst++)
            {
                scratch.Kernel.AddScaled(patches[burst], pass == 0 ? 0 : -Complex.FromPolarCoordinates(1, phases[burst]), sum[0]);
                phases[burst] = scratch.Kernel.Dot(patches[burst], sum[0]).Phase;
                scratch.Kernel.AddScaled(patches[burst], Complex.FromPolarCoordinates(1, phases[burst]), sum[0]);
            }
        }
    }
}
