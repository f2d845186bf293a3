using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Calibrating;

/// <summary>
/// Learns each chain's response, as a factor on the one that the calibration started with: a gain, a delay, and then whatever ripple stands out
/// of the noise. Each is kept only where the frames support it, so a chain that is right stays as it is.
/// </summary>
internal sealed class ChainLearner(RadioSystem system, Kernel kernel)
{
    /// <summary>A gain or a delay must explain this many noise variances, which noise alone does once in 100,000 times.</summary>
    private const double Supported = 12;

    /// <summary>A delay of the ripple must have this many times the noise's power, and more where there are few chains to average over.</summary>
    private const double RippleStandsOut = 2, ExtraForOneChain = 10;

    /// <summary>A chain with less than this gain, -30 dB, is dead, and its response is made exactly 0.</summary>
    private const double DeadGain = 0.03;

    private readonly int subcarriers = system.Subcarriers, chains = system.RfChains;

    /// <summary>Sums over the frames of <c>conj(model) * residual</c> and of <c>|model|^2</c>, in noise variances, as [subcarrier, chain].</summary>
    private readonly Complex[] misfits = new Complex[system.SamplesPerSymbol];
    private readonly double[] precisions = new double[system.SamplesPerSymbol];
    private readonly DelayPeak peak = new(system.Subcarriers, system.RfChains, kernel);

    /// <summary>What has been learnt, as [subcarrier, chain].</summary>
    public Complex[] Factors { get; } = [.. Enumerable.Repeat(Complex.One, system.SamplesPerSymbol)];

    /// <summary>
    /// The part of the factors that all the chains share, for each subcarrier; null if they share no more than by chance.
    /// </summary>
    public Complex[]? Common { get; private set; }

    /// <summary>Takes in a frame that was fitted with the present <see cref="Factors"/>.</summary>
    public void Add(FrameFit fit)
    {
        for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++)
        {
            ComplexRow models = fit.Model[subcarrier], residuals = fit.Residual.Values[subcarrier];
            for (int observation = 0; observation < system.Observations; observation++)
            {
                (Complex model, int at) = (models[observation], subcarrier * chains + observation % chains);
                misfits[at] += fit.Weight * Complex.Conjugate(model) * residuals[observation];
                precisions[at] += fit.Weight * model.Power();
            }
        }
    }

    /// <summary>Updates <see cref="Factors"/> from the frames added since the last time.</summary>
    public void Learn(bool withRipple)
    {
        // The least-squares factor on each subcarrier, times its precision.
        ComplexMatrix measured = new(subcarriers, chains);
        for (int at = 0; at < Factors.Length; at++)
        {
            double power = Factors[at].Power();
            measured[at / chains, at % chains] = power > 0 ? Factors[at] * (precisions[at] + misfits[at]) / power : 0;
            precisions[at] = power > 0 ? precisions[at] / power : 0;
        }

        peak.Transform(measured);
        int[] live = [.. Enumerable.Range(0, chains).Where(chain => FitGainAndDelay(measured, chain))];
        Common = null;
        if (withRipple && subcarriers > 2 && live.Length > 0)
        {
            Complex[] straight = [.. Factors];
            AddRipple(measured, live);
            Common = Shared([.. Subcarriers.Select(m =>
                live.Select(chain => Factors[m * chains + chain] / straight[m * chains + chain]).ToArray())]);
        }

        Array.Clear(misfits);
        Array.Clear(precisions);
    }

    private IEnumerable<int> Subcarriers => Enumerable.Range(0, subcarriers);

    /// <summary>
    /// The mean of the ripples on each subcarrier, if it is far larger than that of so many unrelated ones would be.
    /// </summary>
    private static Complex[]? Shared(Complex[][] ripples)
    {
        int count = ripples[0].Length;
        Complex[] means = Array.ConvertAll(ripples, row => row.Aggregate(Complex.Add) / count);
        double own = ripples.Zip(means, (row, mean) => row.Sum(ripple => (ripple - mean).Power())).Sum() / Math.Max(count - 1, 1);
        return count * means.Sum(mean => (mean - 1).Power()) > Supported * own && !means.Contains(0) ? means : null;
    }

    /// <summary>Sets a chain's factors. False if the chain is dead or was never heard.</summary>
    private bool FitGainAndDelay(ComplexMatrix measured, int chain)
    {
        double precision = Subcarriers.Sum(m => precisions[m * chains + chain]), delay = peak.Of(chain);
        if (precision == 0)
        {
            return false;
        }

        Complex GainAt(double tried) =>
            Subcarriers.Aggregate(Complex.Zero, (sum, m) => sum + measured[m, chain] * Complex.Conjugate(peak.Tone(m, tried))) / precision;
        delay = (GainAt(delay).Power() - GainAt(0).Power()) * precision > Supported ? delay : 0;
        Complex gain = GainAt(delay);
        gain = (gain - 1).Power() * precision <= Supported ? 1 : gain.Magnitude + 2 / Math.Sqrt(precision) < DeadGain ? 0 : gain;
        foreach (int m in Subcarriers)
        {
            Factors[m * chains + chain] = gain * peak.Tone(m, delay);
        }

        return gain != 0;
    }

    /// <summary>Adds what the gains and delays leave, through a Wiener filter across the subcarriers that all the chains share.</summary>
    private void AddRipple(ComplexMatrix measured, int[] live)
    {
        bool[] usable = [.. Subcarriers.Select(m => live.Any(chain => precisions[m * chains + chain] > 0))];
        FftPlan plan = new(FftPlan.FastLength(2 * subcarriers));
        (ComplexMatrix cells, ComplexMatrix filtered) = (new(plan.Length, chains), new(plan.Length, chains));
        double[] deviations = new double[chains];
        foreach (int chain in live)
        {
            // In units that give every cell of delay a noise of 1.
            int[] heard = [.. Subcarriers.Where(m => precisions[m * chains + chain] > 0)];
            deviations[chain] = Math.Sqrt(heard.Sum(m => 1 / precisions[m * chains + chain]));
            foreach (int m in heard)
            {
                cells[m, chain] = (measured[m, chain] / precisions[m * chains + chain] - Factors[m * chains + chain]) / deviations[chain];
            }
        }

        new BandExtension(plan.Length, chains, kernel).Fill(cells, usable);
        kernel.Fourier.Transform(plan, FftSign.Plus, chains, cells);
        for (int cell = 0; cell < plan.Length; cell++)
        {
            double power = kernel.Energy(cells[plan.Position[cell]]) / live.Length;
            kernel.Scale(cells[plan.Position[cell]], power > RippleStandsOut + ExtraForOneChain / live.Length ? 1 - 1 / power : 0, filtered[cell]);
        }

        kernel.Fourier.Transform(plan, FftSign.Minus, chains, filtered);
        foreach (int chain in live)
        {
            foreach (int m in Subcarriers)
            {
                Factors[m * chains + chain] += filtered[plan.Position[m], chain] * deviations[chain] / plan.Length;
            }
        }
    }
}
