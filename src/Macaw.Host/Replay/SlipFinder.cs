using Macaw.Dsp;

namespace Macaw.Host.Replay;

/// <summary>Finds out why a frame fits badly, by estimating it again as if each usual slip had been mended. It is slow, and allocates.</summary>
internal static class SlipFinder
{
    /// <summary>The reasons that a wrong description of the samples can bring about.</summary>
    public const StatusReasons Misfit = StatusReasons.UnexplainedEnergy | StatusReasons.NoWavefront | StatusReasons.BandBreaks;

    /// <summary>Said of a strong signal that fits no better any other way, which is usual for measured channels.</summary>
    public const string NoSlip = "the frames fit badly, and reading their samples another way does not help. If the combiner and the pilots are the radio's, "
        + "either the array needs `macaw calibrate`, or the channel is no short list of paths and needs --remainder";

    /// <summary>How much less error a mended frame must predict, if it cannot be told from a lucky fit in any other way.</summary>
    private const double ClearGainDb = 10;

    /// <summary>A break in the band is fitted well by many paths, so mending it gains little; that the break is gone says the rest.</summary>
    private const double HealedGainDb = 1;

    /// <summary>A wrong guess can send the estimator on a long search.</summary>
    private static readonly EstimatorOptions Options = new() { Budget = TimeSpan.FromSeconds(2) };

    /// <summary>A line for the user; null if the frame fits as it is, or holds no signal whichever way it is read.</summary>
    public static string? Explain(RadioSystem system, ComplexSingle[] samples, bool[] symbolsPresent, CancellationToken stop)
    {
        Fit given = FitOf(system, samples, symbolsPresent);
        if (given.IsGood)
        {
            return null;
        }

        (Slip? found, double leastDb) = (null, given.NmseDb);
        foreach (Slip slip in Slip.Usual(system.Description))
        {
            if (stop.IsCancellationRequested)
            {
                return null;
            }

            Fit? mended = Try(slip, samples, symbolsPresent);
            bool healed = found is null && given.Reasons.HasFlag(StatusReasons.BandBreaks) && mended is { IsGood: true };
            if (mended?.NmseDb < leastDb - (healed ? HealedGainDb : ClearGainDb))
            {
                (found, leastDb) = (slip, mended.NmseDb);
            }
        }

        // A break in the band says what it is in its own reason.
        bool unexplained = (given.Reasons & Misfit & ~StatusReasons.BandBreaks) != 0;
        return found is not null ? $"the frames fit far better if {found.Advice}" : unexplained ? NoSlip : null;
    }

    private static Fit? Try(Slip slip, ComplexSingle[] samples, bool[] symbolsPresent)
    {
        ComplexSingle[] read = slip.ChainPlaces is not { } places ? samples
            : [.. samples.Select((_, at) => samples[at - at % places.Length + places[at % places.Length]])];
        try
        {
            return FitOf(new RadioSystem(slip.Mended), read, symbolsPresent);
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static Fit FitOf(RadioSystem system, ComplexSingle[] samples, bool[] symbolsPresent)
    {
        using ChannelEstimator estimator = new(system, Options);
        ChannelEstimate[] estimates = ChannelEstimate.ForUsers(system.Users);
        estimator.EstimateAll(samples, symbolsPresent, [], estimates);
        double[] errors = [.. estimates.Where(estimate => !estimate.Paths.IsEmpty).Select(estimate => Math.Min(estimate.NmseDb ?? 0, 0))];
        return new Fit(errors.Length > 0, errors.DefaultIfEmpty(0).Min(), estimates.Aggregate(StatusReasons.None, (all, estimate) => all | estimate.Reasons));
    }

    /// <param name="HasPaths">Whether any user has a path.</param>
    /// <param name="NmseDb">The least predicted error of any user; 0 without paths.</param>
    /// <param name="Reasons">The reasons of all users.</param>
    private sealed record Fit(bool HasPaths, double NmseDb, StatusReasons Reasons)
    {
        public bool IsGood => HasPaths && (Reasons & (Misfit | StatusReasons.PathCapReached | StatusReasons.BudgetSpent)) == 0;
    }
}
