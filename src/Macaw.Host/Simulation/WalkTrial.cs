using Macaw.Dsp;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>
/// One estimate's errors against the channel some time after its frame, in dB and up to one phase and one delay.
/// </summary>
/// <param name="AheadSeconds">That time.</param>
/// <param name="HeldDb">Of the frame's own estimate, with no track.</param>
/// <param name="PredictedDb">Of the track's prediction.</param>
/// <param name="ClaimedDb">What the prediction gave as its error.</param>
internal sealed record LaterError(double AheadSeconds, double HeldDb, double PredictedDb, double ClaimedDb)
{
    /// <summary>The median of each error among some that are for one time.</summary>
    public static LaterError Median(IReadOnlyCollection<LaterError> errors)
    {
        double Middle(Func<LaterError, double> value) => errors.Select(value).Order().ElementAt(errors.Count / 2);
        return new(Middle(one => one.AheadSeconds), Middle(one => one.HeldDb), Middle(one => one.PredictedDb),
            Middle(one => one.ClaimedDb));
    }
}

/// <summary>Tracks a moving user, and scores the first user's estimates against the later channel.</summary>
internal static class WalkTrial
{
    /// <summary>Frames that are tracked before any is scored.</summary>
    public const int SettlingFrames = 20;

    /// <summary>
    /// The same scenario, with a user who moves at this speed and sounds every 5 ms, or at the system's own period.
    /// </summary>
    public static Scenario Moving(Scenario scenario, double speed) => scenario with
    {
        Walks = true,
        SpeedMetresPerSecond = speed,
        PeriodSeconds = SymbolClock.FramePeriodSeconds(scenario.System, 5e-3),
    };

    /// <summary>An error for each scored frame and each time ahead.</summary>
    public static List<LaterError> Run(Scenario walk, int scoredFrames, double[] aheadSeconds, CancellationToken stop = default)
    {
        using ChannelEstimator estimator = new(walk.System);
        (ChannelTracker tracker, ChannelEstimate[] own, ChannelEstimate later) =
            (new(estimator), ChannelEstimate.ForUsers(walk.System.Users), new());
        List<LaterError> errors = [];
        foreach ((int number, SimulatedFrame frame) in walk.Frames(SettlingFrames + scoredFrames, stop).Index())
        {
            tracker.UpdateAll(frame.Samples, [], (ulong)number, walk.TimestampNs(number), own);
            if (number < SettlingFrames)
            {
                tracker.Predict(TimeSpan.FromSeconds(aheadSeconds[0]), later);
                continue;
            }

            estimator.EstimateAll(frame.Samples, [], [], own);
            foreach (double seconds in aheadSeconds)
            {
                tracker.Predict(TimeSpan.FromSeconds(seconds), later);
                TrueChannel truth = walk.TruthAt(number, user: 0, seconds);
                errors.Add(new LaterError(seconds, truth.NmseDb(own[0]), truth.NmseDb(later), later.NmseDb ?? 0));
            }
        }

        stop.ThrowIfCancellationRequested();
        return errors;
    }
}
