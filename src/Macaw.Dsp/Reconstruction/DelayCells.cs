using System.Numerics;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Reconstruction;

/// <summary>
/// A residual as cells of delay, two or so to the band's resolution, and how far each stands out of the noise. Cell d holds the observations of
/// the tone <c>exp(-j 2 pi m d / Count)</c>, and noise has the same variance in a quiet cell as in a sample.
/// </summary>
internal sealed class DelayCells
{
    /// <summary>The noise is no more than what this share of the cells stay under, which is so many deviations below the mean.</summary>
    private const double QuietShare = 0.2, QuietDeviations = -0.84;

    private readonly RadioSystem system;
    private readonly Kernel kernel;
    private readonly FftPlan plan;
    private readonly BandExtension extension;
    private readonly ComplexMatrix cells, sums;
    private readonly RealMatrix symbolWeights;
    private readonly double[] energies, smoothed, sorted;

    /// <summary>How many independent values of noise a smoothed energy is worth.</summary>
    private double freedom;
    private double energyInBand;

    public DelayCells(RadioSystem system, Kernel kernel)
    {
        (this.system, this.kernel) = (system, kernel);
        plan = new FftPlan(system.Subcarriers == 1 ? 1 : FftPlan.FastLength(2 * system.Subcarriers));
        extension = new BandExtension(Count, system.Observations, kernel);
        (cells, sums, symbolWeights) = (new(Count, system.Observations), new(1, system.Observations), new(1, system.RfChains));
        (energies, smoothed, sorted) = (new double[Count], new double[Count], new double[Count]);
    }

    public int Count => plan.Length;

    /// <summary>A sample is this times the sum of the cells' tones.</summary>
    public double ToneScale { get; private set; }

    /// <summary>The variance of the noise.</summary>
    public double Noise { get; private set; }

    /// <summary>The independent observations in a cell: those that have samples, and on a digital array each antenna only once.</summary>
    public int Dimensions { get; private set; }

    /// <summary>The share of the cells' signal that lies in the band itself, and not in its continuation.</summary>
    public double ShareInBand { get; private set; }

    /// <summary>Each cell's energy over its dimensions, averaged with its neighbours'.</summary>
    public ReadOnlySpan<double> Energies => smoothed;

    public ComplexRow this[int cell] => cells[plan.Position[cell]];

    private bool Repeats => system.Combiner is DigitalDescription && system.Symbols > 1;

    public void Transform(ComplexMatrix residual, ReadOnlySpan<bool> usable)
    {
        int used = usable.Count(true);
        (ToneScale, energyInBand) = (Math.Sqrt(used) / Count, 0);
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            kernel.Scale(residual[subcarrier], 1 / Math.Sqrt(used), cells[subcarrier]);
            energyInBand += kernel.Energy(cells[subcarrier]);
        }

        cells.Clear(system.Subcarriers, Count - system.Subcarriers);
        extension.Fill(cells, usable);
        kernel.Transform(plan, FftSign.Plus, system.Observations, cells);

        // Neighbouring cells share much of their noise, so smoothing over three gains less than it would on independent ones.
        double next = Dirichlet.Mean(used, 1.0 / Count), second = Dirichlet.Mean(used, 2.0 / Count);
        freedom = 1 / (0.375 + 0.5 * next * next + 0.125 * second * second);
    }

    /// <summary>Measures the cells, and the noise, which is <paramref name="knownNoise"/> unless the cells show that it must be less.</summary>
    /// <param name="weights">For each observation, the factor on its signal.</param>
    /// <param name="knownNoise">The estimator's figure, which counts signal as noise when no delay is quiet.</param>
    /// <param name="leastNoise">What rounding leaves, however clean the samples.</param>
    public void Measure(ReadOnlySpan<float> weights, double knownNoise, double leastNoise)
    {
        int observations = weights.Length - weights.Count(0);
        Dimensions = Repeats ? WeighChains(weights) : observations;
        freedom *= Dimensions;
        double meanEnergy = 0;
        for (int cell = 0; cell < Count; cell++)
        {
            double whole = kernel.Energy(this[cell]);
            energies[cell] = Repeats ? RepeatedEnergy(this[cell], weights) : whole;
            sorted[cell] = whole - energies[cell];
            meanEnergy += whole / Count;
        }

        // On a digital array, whatever differs from symbol to symbol is noise.
        sorted.AsSpan().Sort();
        double unrepeated = observations > Dimensions ? sorted[Count / 2] / (observations - Dimensions) : knownNoise;
        for (int cell = 0; cell < Count; cell++)
        {
            sorted[cell] = smoothed[cell] = (energies[(cell + Count - 1) % Count] + 2 * energies[cell] + energies[(cell + 1) % Count]) / 4;
        }

        sorted.AsSpan().Sort();
        double quiet = sorted[(int)(QuietShare * Count)] / (Dimensions * Thresholds.NoiseQuantile(freedom, QuietDeviations));
        Noise = Math.Max(Math.Min(knownNoise, Math.Min(quiet, unrepeated)), leastNoise);
        double signal = meanEnergy - Noise * observations;
        ShareInBand = signal > 0 ? Math.Clamp((energyInBand - Noise * observations) / signal, (double)system.Subcarriers / Count, 1) : 1;
    }

    /// <summary>The energy that noise passes as rarely as a normal variable passes so many deviations.</summary>
    public double Gate(double deviations) => Noise * Dimensions * Thresholds.NoiseQuantile(freedom, deviations);

    /// <summary>The energy that only <paramref name="count"/> cells pass.</summary>
    public double EnergyOfRank(int count) => count < Count ? sorted[Count - 1 - count] : 0;

    /// <summary>Adds up each chain's squared weights over the symbols, and counts the chains that have any.</summary>
    private int WeighChains(ReadOnlySpan<float> weights)
    {
        Span<float> totals = symbolWeights[0];
        totals.Clear();
        for (int observation = 0; observation < system.Observations; observation++)
        {
            totals[observation % system.RfChains] += weights[observation] * weights[observation];
        }

        return totals.Length - totals.Count(0);
    }

    /// <summary>The energy of what each chain has in common over the symbols.</summary>
    private double RepeatedEnergy(ComplexRow cell, ReadOnlySpan<float> weights)
    {
        ComplexRow weighted = sums[0];
        kernel.Weight(cell, weights, weighted);
        double energy = 0;
        for (int chain = 0; chain < system.RfChains; chain++)
        {
            Complex sum = 0;
            for (int observation = chain; observation < system.Observations; observation += system.RfChains)
            {
                sum += weighted[observation];
            }

            energy += symbolWeights[0][chain] > 0 ? sum.Power() / symbolWeights[0][chain] : 0;
        }

        return energy;
    }
}
