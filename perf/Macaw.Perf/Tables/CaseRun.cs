using Macaw.Dsp;
using Macaw.Host.Profiling;
using Macaw.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>
/// One case's frames, and the estimates of the latest pass over them. A tracked case has further frames in front, which are not
/// counted.
/// </summary>
internal sealed class CaseRun
{
    /// <summary>Scoring a frame takes far longer than estimating it.</summary>
    private const int ScoredFrames = 15;

    /// <summary>A young track reviews its model more often.</summary>
    private const int SettlingFrames = 5;

    private readonly Case trial;
    private readonly SimulatedFrame[] frames;
    private readonly ChannelEstimate[][] estimates;
    private readonly int leadIn;

    public CaseRun(Case trial, int count)
    {
        (this.trial, leadIn) = (trial, trial.Scenario.Walks ? SettlingFrames : 0);
        frames = [.. trial.Scenario.Frames(leadIn + count)];
        System = trial.Calibrated ? new(trial.Scenario.System.Description with { Calibration = frames[0].Radio.Calibration() }) : trial.Scenario.System;
        estimates = [.. Enumerable.Range(0, frames.Length * System.Users).Select(_ => new ChannelEstimate()).Chunk(System.Users)];
    }

    /// <summary>The system as the estimator is told it.</summary>
    public RadioSystem System { get; }

    public IEnumerable<ChannelEstimate> Records => estimates.Skip(leadIn).SelectMany(users => users);

    /// <summary>Estimates every frame in order, and returns the seconds that each took.</summary>
    public double[] Estimate(ChannelEstimator estimator)
    {
        double[] seconds = new double[frames.Length];
        ChannelTracker? tracker = trial.Scenario.Walks ? new(estimator) : null;
        for (int at = 0; at < frames.Length; at++)
        {
            (ComplexSingle[] samples, ChannelEstimate[] results, int number) = (frames[at].Samples, estimates[at], at);
            seconds[at] = tracker is null
                ? Timing.Once(() => estimator.EstimateAll(samples, [], [], results))
                : Timing.Once(() => tracker.UpdateAll(samples, [], (ulong)number, trial.Scenario.TimestampNs(number), results));
        }

        return seconds[leadIn..];
    }

    /// <summary>The median true error of the first frames' records.</summary>
    public double MedianNmseDb()
    {
        TrueChannel AsTold(TrueChannel truth) => truth with { System = System, Aligned = truth.Aligned && !trial.Calibrated };
        double[] errors = [.. frames.Zip(estimates).Skip(leadIn).Take(ScoredFrames).AsParallel()
            .SelectMany(pair => pair.First.Truths.Zip(pair.Second, (truth, estimate) => AsTold(truth).NmseDb(estimate)))];
        return new Distribution(errors)[50];
    }
}
