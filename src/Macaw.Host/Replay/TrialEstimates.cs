using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Dsp.Diagnosing;
using Macaw.Host.Reports;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Replay;

/// <summary>Estimates a capture's first frames for <c>inspect</c>, since the chains' errors and a wrong description show only against paths.</summary>
internal sealed class TrialEstimates(RadioSystem system) : IDisposable
{
    private const int MostFrames = 16;

    /// <summary>The time for one frame, and after which no further frame is begun.</summary>
    private static readonly TimeSpan FrameBudget = TimeSpan.FromSeconds(5);

    private readonly ChannelEstimator estimator = new(system, new EstimatorOptions { Budget = FrameBudget });
    private readonly ChannelEstimate[] estimates = ChannelEstimate.ForUsers(system.Users);
    private readonly List<(EstimateStatus Status, StatusReasons Reasons, double? SnrDb)> outcomes = [];
    private readonly Stopwatch spent = new();
    private (ComplexSingle[] Samples, bool[] Present)? worst;
    private int frames, badFrames;

    public HardwareTally Hardware { get; } = new(system);

    public void Add(ComplexSingle[] samples, bool[] symbolsPresent)
    {
        if (frames == MostFrames || spent.Elapsed > FrameBudget)
        {
            return;
        }

        spent.Start();
        estimator.EstimateAll(samples, symbolsPresent, [], estimates);
        spent.Stop();
        frames++;
        Array.ForEach(estimates, Hardware.Add);
        outcomes.AddRange(estimates.Select(estimate => (estimate.Status, estimate.Reasons, estimate.SnrDb)));
        bool misfit = estimates.Any(MistakeFinder.IsMisfit);
        bool isDoubtful = estimates.Any(estimate => MistakeFinder.IsDoubtful(estimate, system));
        if (misfit || isDoubtful || estimates.All(estimate => estimate.Status == EstimateStatus.NoSignal))
        {
            badFrames++;
            worst = misfit || worst is null ? ([.. samples], [.. symbolsPresent]) : worst;
        }
    }

    public IEnumerable<(string Name, string Value)> Facts(CancellationToken stop)
    {
        if (frames == 0)
        {
            yield break;
        }

        double[] snrs = [.. outcomes.Select(outcome => outcome.SnrDb).OfType<double>().Order()];
        string statuses = Words.List(outcomes.CountBy(outcome => outcome.Status).OrderBy(pair => pair.Key)
            .Select(pair => $"{pair.Value} {StatusText.Of(pair.Key)}"));
        yield return ("Estimates", $"of the first {Words.Count(frames, "frame")}: {statuses}"
            + (snrs.Length > 0 ? $"; median SNR {snrs[snrs.Length / 2]:F1} dB" : ""));
        foreach (StatusReasons reason in Enum.GetValues<StatusReasons>().Where(reason => outcomes.Exists(outcome => (outcome.Reasons & reason) != 0)))
        {
            yield return ("", StatusText.Of(reason));
        }

        if (2 * badFrames >= frames && worst is var (samples, present)
            && MistakeFinder.Explain(system, samples, present, stop) is { } advice)
        {
            yield return ("Advice", advice);
        }
    }

    public void Dispose() => estimator.Dispose();
}
