using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Filtering;

/// <summary>
/// Follows one value of which it is not known how quickly it changes. A <see cref="Drift"/> runs for each of several accounts,
/// from standing still to jumping about, and each is weighted by how well it has foretold the measurements. Values are in radians
/// or nepers, and time is in <see cref="UnitSeconds"/>.
/// </summary>
internal struct DriftBank
{
    /// <summary>A usual time between soundings, so that rates are of order 1.</summary>
    public const double UnitSeconds = 5e-3;

    /// <summary>A miss of more than this many variances is a surprise: something has changed that no account foresees.</summary>
    public const double Surprise = 20;

    private const int Accounts = 9;

    /// <summary>The chance that another account holds from one measurement on. It lets one that fell behind come back.</summary>
    private const double SwitchChance = 1e-3;

    /// <summary>
    /// The variance of an unknown bend, over that of an unknown rate: a rate takes some thirty units of time to turn round.
    /// </summary>
    private const double BendShare = 1e-3;

    /// <summary>The best memory goes with the sixth root of a bend's wander, so steps of 100 lose under a decibel.</summary>
    private static readonly Wander[] Wanders =
    [
        new(Value: 1e-10), new(Value: 1e-4), new(Value: 1e-2), new(Rate: 1e-11), new(Rate: 1e-2),
        new(Bend: 1e-10), new(Bend: 1e-8), new(Bend: 1e-6), new(Bend: 1e-4),
    ];

    private Each<Drift> drifts;
    private Each<double> weights;
    private double bendVariance;
    private double sinceObserved;

    /// <summary>The value as it now is, over all accounts.</summary>
    public Normal Now { get; private set; }

    public readonly double Rate
    {
        get
        {
            double rate = 0;
            for (int at = 0; at < Accounts; at++)
            {
                rate += weights[at] * drifts[at].Rate;
            }

            return rate;
        }
    }

    /// <summary>Starts from one measurement.</summary>
    /// <param name="value">The measurement.</param>
    /// <param name="rate">What is known of the rate. If that is exact, the value starts without a bend.</param>
    /// <param name="usualRate">The variance of rates among values of this kind.</param>
    public void Start(Normal value, Normal rate, double usualRate)
    {
        (bendVariance, sinceObserved, Now) = (BendShare * usualRate, 0, value);
        double still = Likelihood(rate.Mean, rate.Variance + bendVariance), total = 0;
        for (int at = 0; at < Accounts; at++)
        {
            Wander wander = Wanders[at];
            drifts[at] = new Drift(
                value, wander.HasRate ? rate : default, wander.Bend > 0 && rate.Variance > 0 ? bendVariance : 0);
            total += weights[at] = wander.HasRate ? Likelihood(0, Math.Max(usualRate, rate.Variance)) : still;
        }

        Summarise(total);
    }

    public void Advance(double time)
    {
        for (int at = 0; at < Accounts; at++)
        {
            drifts[at].Advance(time, Wanders[at]);
        }

        sinceObserved += time;
        Summarise(total: 1);
    }

    /// <summary>
    /// Takes in a measurement. An account that it surprises forgets as much as it missed by, so that it can catch up.
    /// </summary>
    public void Observe(Normal measured)
    {
        double total = 0;
        for (int at = 0; at < Accounts; at++)
        {
            ref Drift drift = ref drifts[at];
            double miss = measured.Mean - drift.Value, expected = drift.Variance + measured.Variance;
            total += weights[at] = (weights[at] + SwitchChance / Accounts) * Likelihood(miss, expected);
            if (miss * miss > Surprise * expected)
            {
                double rate = Wanders[at].HasRate ? (miss / sinceObserved).Squared() : 0;
                drift.Widen(miss * miss, rate, Wanders[at].Bend > 0 ? Math.Min(rate / sinceObserved.Squared(), bendVariance) : 0);
            }

            drift.Observe(measured);
        }

        sinceObserved = 0;
        Summarise(total);
    }

    public void AddRate(double change)
    {
        foreach (ref Drift drift in drifts)
        {
            drift.Rate += change;
        }
    }

    /// <summary>
    /// The value after some more time, for use in an exponent: its variance is the one for which a normal phase would keep as
    /// much of a wave as the accounts do together. An unlikely account therefore costs no more than its weight, however wild it
    /// is.
    /// </summary>
    public readonly Normal After(double time)
    {
        (Each<Normal> later, double total, double mean, double kept) = (default, double.Epsilon, 0, 0);
        for (int at = 0; at < Accounts; at++)
        {
            later[at] = drifts[at].After(time, Wanders[at]);
            double weight = weights[at] / (1 + later[at].Variance);
            (total, mean) = (total + weight, mean + weight * later[at].Mean);
        }

        mean /= total;
        for (int at = 0; at < Accounts; at++)
        {
            kept += weights[at] / (1 + (later[at].Variance + (later[at].Mean - mean).Squared()) / 8).Squared().Squared();
        }

        return new Normal(mean, Math.Max(-2 * Math.Log(kept + double.Epsilon), 0));
    }

    /// <summary>
    /// Student's density with seven degrees of freedom, up to a factor. Its tails spare an account that misses once.
    /// </summary>
    private static double Likelihood(double miss, double variance) =>
        Math.Max(1 / (Math.Sqrt(variance) * (1 + miss * miss / (7 * variance)).Squared().Squared()), 1e-200);

    private void Summarise(double total)
    {
        (double mean, double variance) = (0, 0);
        for (int at = 0; at < Accounts; at++)
        {
            weights[at] /= total;
            mean += weights[at] * drifts[at].Value;
        }

        for (int at = 0; at < Accounts; at++)
        {
            variance += weights[at] * (drifts[at].Variance + (drifts[at].Value - mean).Squared());
        }

        Now = new Normal(mean, variance);
    }

    [InlineArray(Accounts)]
    private struct Each<T>
    {
        private T first;
    }
}
