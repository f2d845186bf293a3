using System.Diagnostics;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Tests.Metrics;

public sealed class PipelineMetricsTests
{
    [Fact]
    public void Percentiles_are_right_to_one_percent_and_late_frames_are_counted()
    {
        PipelineMetrics metrics = new(Rig.System, TimeSpan.FromMilliseconds(9), () => default);
        for (long microseconds = 1; microseconds <= 10_000; microseconds++)
        {
            Record(metrics, microseconds * Stopwatch.Frequency / 1_000_000);
        }

        LatencySummary total = metrics.Latency(PipelineStage.Total);
        Assert.All([total.P50 / 5000, total.P90 / 9000, total.P99 / 9900, total.P999 / 9990, total.Max / 10_000], ratio => Assert.InRange(ratio, 1, 1.01));
        Assert.Equal((10_000, 1000, default), (total.Count, metrics.MissedDeadlines, metrics.Latency(PipelineStage.Reconstruct)));
    }

    [Fact]
    public void A_stall_longer_than_the_histogram_is_recorded_at_its_top()
    {
        PipelineMetrics metrics = new(Rig.System, null, () => default);
        Record(metrics, 86_400 * Stopwatch.Frequency);

        Assert.InRange(metrics.Latency(PipelineStage.Total).Max, 3564e6, 3636e6);
        Assert.Equal(0, metrics.MissedDeadlines);
    }

    private static void Record(PipelineMetrics metrics, long ticks) => metrics.CountTimes(new FrameTimes { Taken = ticks, Published = ticks }, dropped: false);
}
