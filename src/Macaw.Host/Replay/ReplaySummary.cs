using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Host.Simulation;
using Macaw.Pipeline;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Replay;

/// <summary>How a replay went, in the words that the terminal and the report share.</summary>
internal sealed record ReplaySummary(PipelineMetrics Metrics, int Users, MacawOptions Options, TruthScore? Score, TimeSpan Elapsed, bool Stopped)
{
    private static readonly EstimateStatus[] Order =
        [EstimateStatus.Ok, EstimateStatus.Degraded, EstimateStatus.NoSignal, EstimateStatus.Invalid, EstimateStatus.Dropped];

    public bool AllWell => Metrics.Published > 0 && Metrics[EstimateStatus.Ok] == Metrics.Published && Score is not { Overconfident: > 0 };

    /// <summary>The count of each status; then latency, if it was asked about; then the score.</summary>
    public string[] Lines()
    {
        string statuses = string.Join(", ", Order.Where(status => Metrics[status] > 0).Select(status => $"{Metrics[status]} {StatusText.Of(status)}"));
        string count = Users == 1 ? Words.Count(Metrics.Published, "frame") : $"{Words.Count(Metrics.Published / Users, "frame")} of {Users} users";
        List<string> lines = [$"{(Stopped ? "stopped after " : "")}{count} in {Elapsed.TotalSeconds:F2} s: {statuses}".TrimEnd(':', ' ')];
        if (Options.Overload == OverloadPolicy.Drop || Options.Deadline is not null)
        {
            LatencySummary latency = Metrics.Latency(PipelineStage.Total);
            lines.Add($"latency: p50 {latency.P50:F0} us, p99 {latency.P99:F0} us, maximum {latency.Max:F0} us"
                + (Options.Deadline is null ? "" : $"; {Metrics.MissedDeadlines} missed the deadline"));
        }

        if (Score is not null)
        {
            lines.Add(Score.Summary);
        }

        return [.. lines];
    }
}
