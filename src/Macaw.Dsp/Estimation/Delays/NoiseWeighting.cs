using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Delays;

/// <summary>
/// Finds the subcarriers and observations that hold more noise than the rest, and weights them down by as much. Each level is measured afresh
/// every time, so a weight that rested on a poor fit is undone by a better one.
/// </summary>
internal sealed class NoiseWeighting(EstimatorPlan plan)
{
    /// <summary>Weighting a part that has under twice the noise gains next to nothing, and so does a change of weight by less than that.</summary>
    private const double LeastLevel = 2;

    /// <summary>Fading lifts a subcarrier to at most this many times the signal's mean power.</summary>
    private const double FadingPeak = 12;

    private readonly RadioSystem system = plan.System;
    private readonly double[] levels = new double[Math.Max(plan.System.Observations, plan.System.Subcarriers)];
    private readonly double[] ordinary = new double[Math.Max(plan.System.Observations, plan.System.Subcarriers)];
    private readonly float[] changes = new float[RealMatrix.WholeBlocks(Math.Max(plan.System.Observations, plan.System.Subcarriers))];
    private readonly double[] chainLevels = new double[plan.System.RfChains];
    private readonly double[] symbolLevels = new double[plan.System.Symbols];
    private readonly RealMatrix powers = new(2, plan.System.Observations);

    /// <summary>Weights each subcarrier by the residual's energy on it. True if the samples changed.</summary>
    public bool WeighSubcarriers(ObservedFrame frame, Residual residual)
    {
        Span<float> weights = frame.Weights.BySubcarrier.AsSpan(0, system.Subcarriers);
        int count = 0;
        for (int subcarrier = 0; subcarrier < weights.Length; subcarrier++)
        {
            levels[subcarrier] = plan.Kernel.Energy(residual.Values[subcarrier]) / (weights[subcarrier] * weights[subcarrier]);
            ordinary[count] = levels[subcarrier];
            count += plan.Known.SubcarrierAmplitudes[subcarrier] > 0 ? 1 : 0;
        }

        if (IsEven(ordinary.AsSpan(0, count), frame.Weights))
        {
            return false;
        }

        double chance = Math.Max(Thresholds.NoiseQuantile(frame.Observations, Thresholds.Clear), LeastLevel),
            floor = Thresholds.QuietestNoise * frame.Energy * frame.Observations;
        double typical = Math.Max(Ranks.Median(ordinary.AsSpan(0, count)), floor), noise = Math.Min(frame.NoiseEnergy, typical);
        double limit = chance * noise + FadingPeak * (typical - noise);
        for (int subcarrier = 0; subcarrier < weights.Length; subcarrier++)
        {
            bool standsOut = levels[subcarrier] > limit * (weights[subcarrier] < 1 ? Evidence.KeepShare : 1);
            levels[subcarrier] = standsOut ? 1 + (levels[subcarrier] - typical) / noise : 1;
        }

        if (!Adopt(weights))
        {
            return false;
        }

        frame.Weights.AnyChanged = true;
        residual.Rescale([], changes);
        return true;
    }

    /// <summary>Weights each chain, symbol and single observation by its power at the delays that hold no signal. True if the samples changed.</summary>
    public bool WeighObservations(DelaySpectrum spectrum, DelayProfile profile, ObservedFrame frame, Residual residual)
    {
        Span<float> weights = frame.Weights.ByObservation.AsSpan(0, system.Observations), quiet = powers[0], whole = powers[1];
        int quietBins = spectrum.MeanPowers(profile, quiet, whole), count = 0;
        for (int at = 0; at < weights.Length; at++)
        {
            ordinary[count] = IsLive(weights, at) ? quiet[at] / (weights[at] * weights[at]) : 0;
            count += IsLive(weights, at) ? 1 : 0;
        }

        if (IsEven(ordinary.AsSpan(0, count), frame.Weights))
        {
            return false;
        }

        double chance = Math.Max(Thresholds.NoiseQuantile(Math.Max(quietBins, 1), Thresholds.Clear), LeastLevel);
        double typical = Math.Max(Ranks.Median(ordinary.AsSpan(0, count)), Thresholds.QuietestNoise * frame.Energy);
        bool any = frame.Weights.AnyChanged;
        for (int at = 0; at < weights.Length; at++)
        {
            double ordinaryPower = typical * weights[at] * weights[at];
            double limit = chance * ordinaryPower * (weights[at] < 1 ? Evidence.KeepShare : 1);

            // Sidelobes reach the quiet delays, and a narrow beam can hold a path there. Only noise fills every delay alike.
            bool standsOut = IsLive(weights, at) && quiet[at] > limit && spectrum.NoisePower(at) > whole[at] / LeastLevel;
            levels[at] = standsOut ? quiet[at] / ordinaryPower : 1;
            any |= standsOut;
        }

        if (!any || !Adopt(PoolLevels(weights)))
        {
            return false;
        }

        Publish(chainLevels, frame.Weights.ChainNoise);
        Publish(symbolLevels, frame.Weights.SymbolNoise);
        frame.Weights.AnyChanged = true;
        residual.Rescale(changes, []);
        return true;
    }

    /// <summary>The quick answer for a clean frame: nothing has a weight, and no level is far over the mean.</summary>
    private static bool IsEven(ReadOnlySpan<double> levels, SampleWeights weights) =>
        !weights.AnyChanged
            && TensorPrimitives.MaxNumber(levels) < (1 + Evidence.KeepShare) * TensorPrimitives.Sum(levels) / levels.Length;

    /// <summary>A part that is left out stays so.</summary>
    private static void Publish(double[] measured, double[] destination)
    {
        for (int at = 0; at < measured.Length; at++)
        {
            destination[at] = double.IsFinite(destination[at]) ? measured[at] : destination[at];
        }
    }

    private bool IsLive(ReadOnlySpan<float> weights, int observation) => weights[observation] > 0 && plan.Known.ObservationAmplitudes[observation] > 0;

    /// <summary>Gives the observations of a noisy chain or symbol one level, which is steadier than each one's own. Returns the weights.</summary>
    private Span<float> PoolLevels(Span<float> weights)
    {
        for (int chain = 0; chain < chainLevels.Length; chain++)
        {
            chainLevels[chain] = SharedLevel(weights, chain, system.RfChains, system.Symbols);
        }

        for (int symbol = 0; symbol < symbolLevels.Length; symbol++)
        {
            symbolLevels[symbol] = SharedLevel(weights, symbol * system.RfChains, 1, system.RfChains);
        }

        for (int at = 0; at < weights.Length; at++)
        {
            double shared = Math.Max(chainLevels[at % system.RfChains], symbolLevels[at / system.RfChains]);
            levels[at] = levels[at] > LeastLevel * shared ? levels[at] : shared;
        }

        return weights;
    }

    /// <summary>The geometric mean of a part's raised levels if most of them are raised, and otherwise 1.</summary>
    private double SharedLevel(ReadOnlySpan<float> weights, int first, int step, int count)
    {
        (int live, int raised, double logs) = (0, 0, 0);
        for (int at = first; at < first + count * step; at += step)
        {
            live += IsLive(weights, at) ? 1 : 0;
            (raised, logs) = levels[at] > 1 ? (raised + 1, logs + Math.Log(levels[at])) : (raised, logs);
        }

        return 2 * raised > live ? Math.Exp(logs / raised) : 1;
    }

    /// <summary>Sets the weights from the levels, and notes each one's change, if any has changed by enough to matter.</summary>
    private bool Adopt(Span<float> weights)
    {
        bool moved = false;
        for (int at = 0; at < weights.Length; at++)
        {
            moved |= weights[at] > 0
                && levels[at] * weights[at] * weights[at] is < Evidence.KeepShare or > 1 / Evidence.KeepShare;
        }

        for (int at = 0; moved && at < weights.Length; at++)
        {
            float weight = weights[at] > 0 ? (float)(1 / Math.Sqrt(levels[at])) : 0;
            (changes[at], weights[at]) = (weight > 0 ? weight / weights[at] : 0, weight);
        }

        return moved;
    }
}
