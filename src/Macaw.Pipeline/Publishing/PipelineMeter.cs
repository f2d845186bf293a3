using System.Diagnostics.Metrics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Publishing;

/// <summary>Offers a pipeline's metrics to <c>System.Diagnostics.Metrics</c>. All but the histogram are read on demand, so frames pay nothing for them.</summary>
internal sealed class PipelineMeter : IDisposable
{
    public const string Name = "Macaw";

    private readonly Meter meter = new(Name);

    public PipelineMeter(PipelineMetrics metrics)
    {
        Instrument ChainGauge(string name, string? unit, string description, Func<HardwareFinding, double> value) => meter.CreateObservableGauge(
            $"macaw.chain.{name}", () => metrics.Hardware.Chains().Select(chain => Tagged(value(chain.Latest), "chain", $"{chain.Latest.Index}")), unit, description);

        Quantiles = meter.CreateObservableGauge(
            "macaw.latency", () => PipelineStages.All.SelectMany(stage => QuantilesOf(stage, metrics.Latency(stage))),
            "s", "Latency since the start, by stage and quantile.");
        Histogram = metrics.Instrument = meter.CreateHistogram(
            "macaw.frame.latency", "s", "The latency of frames, by stage.", tags: null,
            new InstrumentAdvice<double> { HistogramBucketBoundaries = LatencyBuckets.Bounds });
        Observed =
        [
            meter.CreateObservableCounter("macaw.frames.in", () => metrics.FramesIn, "{frame}", "Frames of which anything arrived."),
            meter.CreateObservableCounter(
                "macaw.records", () => Enum.GetValues<EstimateStatus>().Select(status => Tagged(metrics[status], "status", StatusText.Of(status))),
                "{record}", "Records published, by status."),
            meter.CreateObservableCounter(
                "macaw.faults", () => Faults.All.Select(fault => Tagged(metrics[fault], "kind", fault.Name())), null, "Faults, by kind. The kind names what is counted."),
            meter.CreateObservableCounter("macaw.deadline.misses", () => metrics.MissedDeadlines, "{frame}", "Frames published late, or dropped."),
            meter.CreateObservableGauge("macaw.queue.depth", () => DepthsOf(metrics.Depths), "{frame}", "Frames in each queue."),
            meter.CreateObservableGauge("macaw.buffers.lent", () => metrics.Depths.BuffersLent, "{frame}", "Pooled frames in use."),
            Quantiles,
            ChainGauge("gain", "dB", "Each chain's error in gain, in the latest frame.", chain => chain.GainDb),
            ChainGauge("phase", "deg", "Each chain's error in phase, in the latest frame.", chain => chain.PhaseDegrees),
            ChainGauge("delay", "s", "Each chain's error in delay, in the latest frame.", chain => chain.DelaySeconds),
            ChainGauge("noise", "dB", "Each chain's noise over the rest, in the latest frame.", chain => chain.NoiseDb),
            ChainGauge("up", null, "0 for a chain that was left out of the latest frame, and 1 for the others.", chain => chain.IsLeftOut ? 0 : 1),
            meter.CreateObservableCounter(
                "macaw.chain.left_out", () => metrics.Hardware.Chains().Select(chain => Tagged(chain.FramesLeftOut, "chain", $"{chain.Latest.Index}")),
                "{frame}", "Frames in which each chain was left out."),
            meter.CreateObservableCounter(
                "macaw.gc.collections", () => Enumerable.Range(0, 3).Select(age => Tagged<long>(GC.CollectionCount(age), "generation", $"{age}")),
                "{collection}", "Garbage collections of each generation or older."),
            meter.CreateObservableCounter("macaw.gc.allocated", () => GC.GetTotalAllocatedBytes(), "By", "Managed memory allocated by the process."),
        ];
    }

    /// <summary>Every instrument that is read on demand.</summary>
    public IReadOnlyList<Instrument> Observed { get; }

    public Instrument Quantiles { get; }

    public Instrument Histogram { get; }

    public void Dispose() => meter.Dispose();

    private static Measurement<T> Tagged<T>(T value, string tag, string label)
        where T : struct => new(value, new KeyValuePair<string, object?>(tag, label));

    private static IEnumerable<Measurement<long>> DepthsOf(QueueDepths depths)
    {
        (string Name, long Depth)[] queues =
        [
            ("estimate", depths.Estimate), ("delays", depths.Delays), ("wavefronts", depths.Wavefronts),
            ("refine", depths.Refine), ("remainder", depths.Remainder), ("publish", depths.Publish),
        ];
        return queues.Select(queue => Tagged(queue.Depth, "queue", queue.Name));
    }

    private static Measurement<double>[] QuantilesOf(PipelineStage stage, LatencySummary latency)
    {
        Measurement<double> At(string quantile, double microseconds) => new(microseconds / 1e6, new("stage", stage.Name()), new("quantile", quantile));
        return latency.Count == 0 ? [] : [At("0.5", latency.P50), At("0.9", latency.P90), At("0.99", latency.P99), At("0.999", latency.P999), At("1", latency.Max)];
    }
}
