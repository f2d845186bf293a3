using System.Diagnostics.Metrics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Publishing;

namespace Macaw.Pipeline.Metrics;

/// <summary>Offers a pipeline's metrics to <c>System.Diagnostics.Metrics</c>. They are read on demand, so frames pay nothing for a listener.</summary>
internal sealed class PipelineMeter : IDisposable
{
    public const string Name = "Macaw";

    private readonly Meter meter = new(Name);

    public PipelineMeter(PipelineMetrics metrics)
    {
        meter.CreateObservableCounter("macaw.frames.in", () => metrics.FramesIn, "{frame}", "Frames of which anything arrived.");
        meter.CreateObservableCounter("macaw.records", () => Enum.GetValues<EstimateStatus>().Select(status => Tagged(metrics[status], "status", StatusText.Of(status))),
            "{record}", "Records published, by status.");
        meter.CreateObservableCounter("macaw.faults", () => Faults.All.Select(fault => Tagged(metrics[fault], "kind", fault.Name())),
            null, "Faults, by kind. The kind names what is counted.");
        meter.CreateObservableCounter("macaw.deadline.misses", () => metrics.MissedDeadlines, "{frame}", "Frames published late, or dropped.");
        meter.CreateObservableGauge("macaw.queue.depth", () => Depths(metrics.Depths), "{frame}", "Frames in each queue.");
        meter.CreateObservableGauge("macaw.buffers.lent", () => metrics.Depths.BuffersLent, "{frame}", "Pooled frames in use.");
        meter.CreateObservableGauge("macaw.latency", () => Stages.All.SelectMany(stage => Quantiles(stage, metrics.Latency(stage))),
            "s", "Latency since the start, by stage and quantile.");
        meter.CreateObservableCounter("macaw.gc.collections", () => Enumerable.Range(0, 3).Select(age => Tagged(GC.CollectionCount(age), "generation", $"{age}")),
            "{collection}", "Garbage collections of each generation or older.");
        meter.CreateObservableCounter("macaw.gc.allocated", () => GC.GetTotalAllocatedBytes(), "By", "Managed memory allocated by the process.");
    }

    public void Dispose() => meter.Dispose();

    private static Measurement<long> Tagged(long value, string tag, string label) => new(value, new KeyValuePair<string, object?>(tag, label));

    private static Measurement<long>[] Depths(QueueDepths depths) => [Tagged(depths.Estimate, "queue", "estimate"), Tagged(depths.Publish, "queue", "publish")];

    private static Measurement<double>[] Quantiles(Stage stage, LatencySummary latency)
    {
        Measurement<double> At(string quantile, double microseconds) => new(microseconds / 1e6, new("stage", stage.Name()), new("quantile", quantile));
        return latency.Count == 0 ? [] : [At("0.5", latency.P50), At("0.9", latency.P90), At("0.99", latency.P99), At("0.999", latency.P999), At("1", latency.Max)];
    }
}
