using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Pipeline;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>Scores each published estimate against a truth, which it reads alongside. Nothing flows back to the estimator.</summary>
internal sealed class TruthScore(RadioSystem system, string path, TruthOptions? options = null) : IEstimateSubscriber, IDisposable
{
    private readonly TruthSource source = TruthSource.Open(system, path, options ?? new TruthOptions());
    private double errorSum, worst;
    private bool aligned;

    /// <summary>Every file that is read, which no output may replace.</summary>
    public IReadOnlyList<string> Inputs => source.Inputs;

    /// <summary>The latest record's true paths; null if the truth has none for it.</summary>
    public PropagationPath[]? LatestPaths { get; private set; }

    /// <summary>The latest record's error over all of H: 0 dB without an estimate, null without a true channel.</summary>
    public double? LatestNmseDb { get; private set; }

    public long Scored { get; private set; }

    /// <summary>Records whose true channel is absent or zero.</summary>
    public long Unscored { get; private set; }

    public long Overconfident { get; private set; }

    /// <summary>The mean of the errors as ratios, in dB.</summary>
    public double MeanNmseDb => 10 * Math.Log10(errorSum / Scored);

    public double WorstNmseDb => 10 * Math.Log10(worst);

    /// <summary>The score in one line.</summary>
    public string Summary
    {
        get
        {
            string noun = system.HasUsers ? "record" : "frame";
            string?[] parts =
            [
                Scored == 0 ? $"no {noun} was scored: the truth has no channel for these streams and frame numbers"
                    : $"true NMSE over {Words.Count(Scored, noun)}: mean {MeanNmseDb:F1} dB, worst {WorstNmseDb:F1} dB, {Overconfident} overconfident",
                options?.HorizonSeconds is { } horizon ? $"against the channel {horizon * 1e3:G6} ms later" : null,
                aligned ? "after the best factor for each subcarrier and subarray"
                    : options?.HorizonSeconds is null ? null : "after the best phase and delay",
                Scored > 0 && Unscored > 0 ? $"{Unscored} more had no true channel" : null,
                source.Doubt,
            ];
            return string.Join("; ", parts.OfType<string>());
        }
    }

    public void OnEstimate(FrameEstimate estimate)
    {
        TrueChannel? truth = source.Find(estimate.Stream, estimate.Frame, estimate.User);
        (LatestPaths, LatestNmseDb) = (truth?.Scene?.Paths, null);
        double error = truth is null ? double.NaN : truth.Nmse(estimate.Estimate);
        if (!double.IsFinite(error))
        {
            Unscored++;
            return;
        }

        (Scored, errorSum, worst, LatestNmseDb) = (Scored + 1, errorSum + error, Math.Max(worst, error), 10 * Math.Log10(error));
        aligned |= truth!.Aligned;
        Overconfident += ChannelError.IsOverconfident(estimate.Status, LatestNmseDb, estimate.NmseDb) ? 1 : 0;
    }

    public void Dispose() => source.Dispose();
}
