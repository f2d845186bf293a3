using System.Numerics;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Delays;

/// <summary>
/// The residual's observations as a function of delay, at twice the resolution of the band, and the noise level that it shows.
/// A delay is counted in ticks: whole numbers, <see cref="TicksPerBin"/> to a bin, which wrap at <see cref="Ticks"/>.
/// A snapshot is the row of observations at one delay, with the noise variance of a single sample.
/// </summary>
internal sealed class DelaySpectrum : IParallelJob
{
    public const int TicksPerBin = 32;

    /// <summary>With bins half a cell apart, this many interpolate between them to about -50 dB.</summary>
    public const int Taps = 6;

    private readonly EstimationContext context;
    private readonly FftPlan plan;
    private readonly ComplexMatrix windows;

    // The even bins, and the odd ones: each is a transform of the band's own length.
    private readonly ComplexMatrix[] halves;
    private readonly double[] energies;
    private readonly double[] sorted;

    // For each part of a job: a kernel's scratch, and the energy of each row of each half over the part's columns.
    private readonly RealMatrix[] scratch;
    private readonly RealMatrix partEnergies;
    private readonly Complex[] taps = new Complex[TicksPerBin * Taps];
    private readonly Complex[] leakage;
    private ComplexMatrix? source;
    private int halvesWanted;

    public DelaySpectrum(EstimationContext context)
    {
        this.context = context;
        int subcarriers = context.System.Subcarriers;
        plan = new FftPlan(FftPlan.FastLength(subcarriers));
        halves = [new(plan.Length, context.System.Observations), new(plan.Length, context.System.Observations)];
        (energies, sorted, leakage) = (new double[Bins], new double[plan.Length], new Complex[Ticks]);
        scratch = [.. context.Frame.Parts.Select(_ => new RealMatrix(1, plan.Length * RealMatrix.Block))];
        partEnergies = new RealMatrix(2 * scratch.Length, plan.Length);
        windows = new ComplexMatrix(2, subcarriers);
        ComplexMatrix loneWave = new(plan.Length, 2);
        for (int at = 0; at < subcarriers; at++)
        {
            double weight = context.Frequencies.Values[0][at];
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

        context.Kernel.Transform(plan, FftSign.Plus, 2, loneWave);
        for (int at = 0; at < Ticks * Taps; at++)
        {
            int ticks = at / Taps, bin = TapBin(ticks / TicksPerBin, at % Taps);
            leakage[ticks] += taps[at % taps.Length] * loneWave[plan.Position[bin >> 1], bin & 1];
        }
    }

    public int Bins => 2 * plan.Length;

    public int Ticks => Bins * TicksPerBin;

    /// <summary>Ticks in one over the bandwidth.</summary>
    public double TicksPerCell => (double)Ticks / context.System.Subcarriers;

    /// <summary>The energy of each bin's snapshot.</summary>
    public ReadOnlySpan<double> Energies => energies;

    /// <summary>The noise variance of one sample, as measured; zero for a noiseless frame that is fitted exactly.</summary>
    public double MeasuredNoise { get; private set; }

    /// <summary>The mean energy of a snapshot that holds only noise.</summary>
    public double NoiseEnergy => context.Noise * context.Frame.Observations;

    /// <summary>Transforms the residual, and sets the context's noise variance from it.</summary>
    public void Update(ComplexMatrix residual) => Measure(residual, 2);

    /// <summary>Sets the noise variance alone, at half the cost. Nothing else is current until the next <see cref="Update"/>.</summary>
    public void UpdateNoise(ComplexMatrix residual) => Measure(residual, 1);

    /// <summary>The energy that noise alone exceeds as seldom as a normal variable exceeds <paramref name="deviations"/>.</summary>
    public double Gate(double deviations) => NoiseEnergy * GammaQuantile(deviations);

    /// <summary>Writes the snapshot at a delay. Its phase is that of the lowest subcarrier.</summary>
    public void Snapshot(int ticks, ComplexRow destination)
    {
        Span<ScaledRow> terms = stackalloc ScaledRow[Taps];
        context.Kernel.Blend(terms[..SnapshotTerms(ticks, terms)], destination);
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

    /// <summary>Writes the snapshot at a path's delay, in cycles per subcarrier, with the phase of the middle of the band.</summary>
    public void CentredSnapshot(double delay, ComplexRow destination)
    {
        double ticks = Math.Round(delay * Ticks);
        Snapshot((int)(ticks % Ticks), destination);
        context.Kernel.Scale(destination, Complex.FromPolarCoordinates(1, -Math.PI * (context.System.Subcarriers - 1) * ticks / Ticks), destination);
    }

    /// <summary>The share of a path's snapshot that appears <paramref name="ticks"/> later than its delay.</summary>
    public Complex Leakage(int ticks) => leakage[Wrap(ticks)];

    /// <summary>The distance between two delays, the short way round, in cells.</summary>
    public double CellsApart(int left, int right)
    {
        int apart = Wrap(left - right);
        return Math.Min(apart, Ticks - apart) / TicksPerCell;
    }

    /// <summary>Whether a bin lies within a few cells of one of the paths in hand.</summary>
    public bool IsNearPath(int bin)
    {
        const double NearCells = 2.5;
        foreach (PathModel path in context.Paths)
        {
            double apart = (double)bin / Bins - path.Now.Delay;
            if (Math.Abs(apart - Math.Round(apart)) * context.System.Subcarriers < NearCells)
            {
                return true;
            }
        }

        return false;
    }

    void IParallelJob.Run(int part, Workspace workspace)
    {
        for (int half = 0; half < halvesWanted; half++)
        {
            context.Kernel.Spectra(plan, source!, windows[half], context.Frame.Parts[part], halves[half], scratch[part], partEnergies[2 * part + half]);
        }
    }

    private void Measure(ComplexMatrix residual, int halfCount)
    {
        (source, halvesWanted) = (residual, halfCount);
        context.Team.Run(this, scratch.Length);
        energies.AsSpan().Clear();
        for (int row = 0; row < partEnergies.Rows; row += 3 - halfCount)
        {
            ReadOnlySpan<float> part = partEnergies[row];
            for (int at = 0; at < plan.Length; at++)
            {
                energies[2 * at + (row & 1)] += part[plan.Position[at]];
            }
        }

        MeasuredNoise = TypicalEnergy() / context.Frame.Observations;
        context.Noise = Math.Max(MeasuredNoise, Thresholds.QuietestNoise * context.Frame.Energy);
    }

    private int Wrap(int ticks) => Cyclic.Wrap(ticks, Ticks);

    private int TapBin(int bin, int tap) => Cyclic.Wrap(bin + tap - (Taps / 2 - 1), Bins);

    private ComplexRow Row(int bin) => halves[bin & 1][plan.Position[bin >> 1]];

    /// <summary>Wilson and Hilferty's approximation, for the energy of a noise snapshot over its mean.</summary>
    private double GammaQuantile(double deviations)
    {
        double variance = 1.0 / (9 * context.Frame.Observations), root = Math.Max(1 - variance + deviations * Math.Sqrt(variance), 0.05);
        return root * root * root;
    }

    /// <summary>
    /// The median finds the noise while paths fill under half of the bins, and the emptiest bin bounds it when they fill more.
    /// The mean of the bins that then look like noise is steadier than either.
    /// </summary>
    private double TypicalEnergy()
    {
        for (int at = 0; at < sorted.Length; at++)
        {
            sorted[at] = energies[2 * at];
        }

        Array.Sort(sorted);
        double rough = Math.Min(sorted[sorted.Length / 2] / GammaQuantile(0), sorted[0] / GammaQuantile(-4.5));
        double limit = rough * GammaQuantile(3), sum = 0;
        int count = 0;
        for (; count < sorted.Length && sorted[count] <= limit; count++)
        {
            sum += sorted[count];
        }

        return sum / count;
    }
}
