using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Delays;

/// <summary>
/// The residual's observations as a function of delay, at twice the resolution of the band.
/// A delay is counted in ticks: whole numbers, <see cref="TicksPerBin"/> to a bin, which wrap at <see cref="Ticks"/>.
/// A snapshot is the row of observations at one delay, with the noise variance of a single sample.
/// </summary>
internal sealed class DelaySpectrum : IParallelJob
{
    public const int TicksPerBin = 32;

    /// <summary>With bins half a cell apart, this many interpolate between them to about -50 dB.</summary>
    public const int Taps = 6;

    private const double LeastLeft = 0.5;

    private readonly EstimatorPlan plan;
    private readonly WorkerTeam team;
    private readonly FftPlan transform;
    private readonly ComplexMatrix windows;

    // The even bins, and the odd ones: each is a transform of the band's own length.
    private readonly ComplexMatrix[] halves;
    private readonly double[] evenEnergies;

    // For each part of a job: a kernel's scratch, and the energy of each row of each half over the part's columns.
    private readonly RealMatrix[] scratch;
    private readonly RealMatrix partEnergies;
    private readonly Complex[] taps = new Complex[TicksPerBin * Taps];
    private readonly Complex[] leakage;
    private ComplexMatrix? source;
    private long stamp;
    private double median;

    public DelaySpectrum(EstimatorPlan plan, WorkerTeam team)
    {
        (this.plan, this.team) = (plan, team);
        int subcarriers = plan.System.Subcarriers;
        transform = new FftPlan(plan.DelayBins / 2);
        halves = [new(transform.Length, plan.System.Observations), new(transform.Length, plan.System.Observations)];
        (evenEnergies, leakage) = (new double[transform.Length], new Complex[Ticks]);
        scratch = [.. plan.Parts.Select(_ => new RealMatrix(1, transform.Length * RealMatrix.Block))];
        partEnergies = new RealMatrix(2 * scratch.Length, transform.Length);
        windows = new ComplexMatrix(2, subcarriers);
        ComplexMatrix loneWave = new(transform.Length, 2);
        for (int at = 0; at < subcarriers; at++)
        {
            double weight = plan.Frequencies.Values[0][at];
            for (int half = 0; half < 2; half++)
            {
                windows[half, at] = Complex.FromPolarCoordinates(weight, Math.Tau * half * at / Bins);
                loneWave[at, half] = weight * windows[half, at];
            }
        }

        for (int at = 0; at < taps.Length; at++)
        {
            // A sinc under a window close to Kaiser's, moved to the middle of the band.
            double bins = (double)(at / Taps) / TicksPerBin - (at % Taps - (Taps / 2 - 1)), edge = bins / (Taps / 2);
            double sinc = bins == 0 ? 1 : double.SinPi(bins) / (Math.PI * bins);
            taps[at] = Complex.FromPolarCoordinates(sinc * Math.Exp(4.2 * (Math.Sqrt(1 - edge * edge) - 1)), Math.PI * (subcarriers - 1) * bins / Bins);
        }

        plan.Kernel.Fourier.Transform(transform, FftSign.Plus, 2, loneWave);
        for (int at = 0; at < Ticks * Taps; at++)
        {
            int ticks = at / Taps, bin = TapBin(ticks / TicksPerBin, at % Taps);
            leakage[ticks] += taps[at % taps.Length] * loneWave[transform.Position[bin >> 1], bin & 1];
        }
    }

    public int Bins => 2 * transform.Length;

    public int Ticks => Bins * TicksPerBin;

    /// <summary>Ticks in one over the bandwidth.</summary>
    public double TicksPerCell => (double)Ticks / plan.System.Subcarriers;

    /// <summary>Transforms a residual, unless it is the one in hand, and writes the energy of each bin's snapshot.</summary>
    public void Update(Residual residual, Span<double> energies)
    {
        if (residual.Stamp != stamp)
        {
            (source, stamp) = (residual.Values, residual.Stamp);
            team.Run(this, scratch.Length);
        }

        energies.Clear();
        for (int row = 0; row < partEnergies.Rows; row++)
        {
            ReadOnlySpan<float> part = partEnergies[row];
            for (int at = 0; at < transform.Length; at++)
            {
                energies[2 * at + (row & 1)] += part[transform.Position[at]];
            }
        }
    }

    /// <summary>
    /// The mean energy of a snapshot that holds only noise. The median finds it while paths fill under half of the bins, and the emptiest bin
    /// bounds it when they fill more. The mean of the bins that then look like noise is steadier than either.
    /// </summary>
    public double QuietEnergy(DelayProfile profile, int observations)
    {
        double least = double.PositiveInfinity;
        for (int at = 0; at < evenEnergies.Length; at++)
        {
            // Paths take noise out of their own delays. Where they have taken most of it, what is left bounds nothing.
            double left = 1 - profile.Absorbed(2 * at) / observations;
            evenEnergies[at] = profile.Energies[2 * at] / Math.Max(left, LeastLeft);
            least = left > LeastLeft ? Math.Min(least, evenEnergies[at]) : least;
        }

        median = Ranks.Median(evenEnergies);
        double rough = Math.Min(median / Thresholds.NoiseQuantile(observations, 0), least / Thresholds.NoiseQuantile(observations, -4.5));
        (double limit, double sum, int count) = (rough * Thresholds.NoiseQuantile(observations, 3), 0, 0);
        foreach (double energy in evenEnergies)
        {
            (sum, count) = energy <= limit ? (sum + energy, count + 1) : (sum, count);
        }

        return sum / count;
    }

    /// <summary>
    /// Writes each observation's mean power over the quieter half of the bins, and over all bins. Returns the number of independent bins in that
    /// half. Follows <see cref="QuietEnergy"/>.
    /// </summary>
    public int MeanPowers(DelayProfile profile, Span<float> quiet, Span<float> whole)
    {
        quiet.Clear();
        whole.Clear();
        int count = 0;
        for (int bin = 0; bin < Bins; bin += 2)
        {
            bool isQuiet = profile.Energies[bin] <= median;
            plan.Kernel.AddPower(Row(bin), isQuiet ? quiet : whole);
            count += isQuiet ? 1 : 0;
        }

        TensorPrimitives.AddMultiply(whole, quiet, 1f / transform.Length, whole);
        TensorPrimitives.Divide(quiet, Math.Max(count, 1), quiet);
        return count * plan.Frequencies.ActiveSubcarriers / transform.Length;
    }

    /// <summary>
    /// One observation's noise power by its median over the bins, which a signal in a few of them hardly moves.
    /// </summary>
    public double NoisePower(int observation)
    {
        for (int at = 0; at < evenEnergies.Length; at++)
        {
            evenEnergies[at] = Row(2 * at)[observation].Power();
        }

        return Ranks.Median(evenEnergies) / Math.Log(2);
    }

    /// <summary>Lists the rows whose sum is the snapshot at a delay, and returns how many there are: <see cref="Taps"/> at most.</summary>
    public int SnapshotTerms(int ticks, Span<ScaledRow> terms)
    {
        (int bin, int fraction) = Math.DivRem(Wrap(ticks), TicksPerBin);
        if (fraction == 0)
        {
            terms[0] = new ScaledRow(Row(bin), 1);
            return 1;
        }

        for (int tap = 0; tap < Taps; tap++)
        {
            terms[tap] = new ScaledRow(Row(TapBin(bin, tap)), taps[fraction * Taps + tap]);
        }

        return Taps;
    }

    /// <summary>The share of a path's snapshot that appears <paramref name="ticks"/> later than its delay.</summary>
    public Complex Leakage(int ticks) => leakage[Wrap(ticks)];

    /// <summary>The distance between two delays, the short way round, in cells.</summary>
    public double CellsApart(int left, int right)
    {
        int apart = Wrap(left - right);
        return Math.Min(apart, Ticks - apart) / TicksPerCell;
    }

    void IParallelJob.Run(int part, int thread)
    {
        for (int half = 0; half < halves.Length; half++)
        {
            plan.Kernel.Fourier.Spectra(
                transform, source!, windows[half], plan.Parts[part], halves[half], scratch[part], partEnergies[2 * part + half]);
        }
    }

    private int Wrap(int ticks) => Cyclic.Wrap(ticks, Ticks);

    private int TapBin(int bin, int tap) => Cyclic.Wrap(bin + tap - (Taps / 2 - 1), Bins);

    private ComplexRow Row(int bin) => halves[bin & 1][transform.Position[bin >> 1]];
}
