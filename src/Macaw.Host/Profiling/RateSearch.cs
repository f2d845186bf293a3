namespace Macaw.Host.Profiling;

/// <summary>One rate that a search tried, with its latency at the plan's percentile.</summary>
internal sealed record RateTrial(double FramesPerSecond, bool Passed, int Missed, double Load, double Microseconds)
{
    public string Result => Passed ? "passed" : Load > 1 ? "failed: cannot keep up" : $"failed: {Missed} missed";
}

/// <summary>A search for the highest frame rate at which the deadline is met and the workers keep up.</summary>
/// <param name="Shown">The run at the highest rate that passed, or at the lowest if none did.</param>
/// <param name="Trials">Every run, in the order that they were made.</param>
/// <param name="Interrupted">Whether a signal ended the search.</param>
internal sealed record RateSearch(ProfileRun Shown, IReadOnlyList<RateTrial> Trials, bool Interrupted)
{
    /// <summary>The search ends when the rate that failed is within this factor of the one that passed.</summary>
    public const double Precision = 1.05;

    /// <summary>A frame every 10 us is past any radio, and past what a sleeping thread can pace.</summary>
    public const double HighestRate = 1e5;

    /// <summary>Null if no rate passed.</summary>
    public double? FramesPerSecond => Trials.Where(trial => trial.Passed).Max(trial => (double?)trial.FramesPerSecond);

    /// <summary>Doubles or halves the rate of <paramref name="plan"/> until the verdict changes, then bisects.</summary>
    public static RateSearch Find(ProfilePlan plan, Func<ProfilePlan, ProfileRun> measure, Action<RateTrial>? tried = null)
    {
        // With frames a deadline apart, one that is on time is out before the next comes. A lower rate cannot help.
        double lowest = Math.Min(plan.FramesPerSecond, 1e6 / plan.DeadlineMicroseconds!.Value);
        List<RateTrial> trials = [];
        ProfileRun? shown = null;
        double? passed = null, failed = null;
        for (double rate = plan.FramesPerSecond; ;)
        {
            ProfileRun run = measure(plan with { PeriodSeconds = 1 / rate });
            if (run.Interrupted)
            {
                return new RateSearch(shown ?? run, trials, Interrupted: true);
            }

            trials.Add(new RateTrial(rate, run.Sustainable, run.Missed!.Value, run.Load, run[ProfileStage.EndToEnd][plan.Percentile]));
            tried?.Invoke(trials[^1]);
            (passed, failed) = (run.Sustainable ? rate : passed, run.Sustainable ? failed : rate);
            shown = run.Sustainable || passed is null ? run : shown!;
            if (failed <= lowest || passed >= HighestRate || failed <= passed * Precision)
            {
                return new RateSearch(shown, trials, Interrupted: false);
            }

            rate = (passed, failed) switch
            {
                ({ } low, { } high) => Math.Sqrt(low * high),
                (null, _) => Math.Max(rate / 2, lowest),
                _ => Math.Min(rate * 2, HighestRate),
            };
        }
    }
}
