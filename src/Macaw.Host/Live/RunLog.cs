using System.Diagnostics;
using System.Globalization;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Settings;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Metrics;
using Serilog;
using Serilog.Core;
using Serilog.Formatting;
using Serilog.Formatting.Compact;
using Serilog.Formatting.Display;

namespace Macaw.Host.Live;

/// <summary>Every line that a live run logs.</summary>
internal sealed class RunLog(ILogger log)
{
    private const string TextTemplate = "{Timestamp:yyyy-MM-dd HH:mm:ss.fff} {Level:u3} {Message:l}{NewLine}";

    /// <summary>A peer that keeps coming back with the same fault is told of this often.</summary>
    private static readonly TimeSpan RepeatTime = TimeSpan.FromMinutes(1);

    private readonly Dictionary<string, long> warnedAt = [];

    /// <summary>Logs to standard error from a thread of its own, so that a reader that stalls holds up nothing else.</summary>
    public static Logger Create(RunSettings settings)
    {
        ITextFormatter format = settings.JsonLog ? new RenderedCompactJsonFormatter() : new MessageTemplateTextFormatter(TextTemplate, CultureInfo.InvariantCulture);
        return new LoggerConfiguration()
            .MinimumLevel.Is(settings.LogLevel)
            .WriteTo.Async(sink => sink.Console(new Journal(format), standardErrorFromLevel: Serilog.Events.LogEventLevel.Verbose), bufferSize: 1000)
            .CreateLogger();
    }

    /// <summary>Builds every event, and writes none.</summary>
    public static Logger CreateSilent() => new LoggerConfiguration().CreateLogger();

    public void Ready(string input, string output, FramePipeline pipeline) => log.Information(
        "ready: reading {Input:l}, writing {Output:l}; workers {Workers}, threads {Threads}, queue_frames {Queue}, max_streams {Streams}, overload {Overload:l}",
        input, output, pipeline.Sizes.Workers, pipeline.Options.Estimator.Threads, pipeline.Sizes.Queue, pipeline.Sizes.Streams,
        pipeline.Options.Overload.ToString().ToLowerInvariant());

    public void Fault(string name, long total, string meaning) => log.Warning("{Fault:l} {Total}: {Meaning:l}", name, total, meaning);

    /// <summary>Logs a warning, unless the same one has been logged lately. Any thread may call it.</summary>
    public void Warn(string warning)
    {
        const int MostRemembered = 100;
        lock (warnedAt)
        {
            foreach (string old in warnedAt.Where(told => Stopwatch.GetElapsedTime(told.Value) > RepeatTime).Select(told => told.Key).ToList())
            {
                warnedAt.Remove(old);
            }

            if (warnedAt.Count < MostRemembered && warnedAt.TryAdd(warning, Stopwatch.GetTimestamp()))
            {
                log.Warning("{Warning:l}", warning);
            }
        }
    }

    public void Recording(string name) => log.Information("recording to {Capture:l}", UserText.OneLine(name));

    public void RecordingFailed(string cause) => log.Error("the recording has stopped, and estimation goes on: {Cause:l}", UserText.OneLine(cause));

    public void FailedWhileStopping(string cause) => log.Error("while stopping: {Cause:l}", UserText.OneLine(cause));

    public void Unpublished(long records) => log.Error("unpublished {Unpublished}: the output did not take these records", records);

    public void Latency(PipelineStage stage, LatencySummary latency) => log.Information(
        "latency_us {Stage,-13:l} p50 {P50,8:F0}  p90 {P90,8:F0}  p99 {P99,8:F0}  p99.9 {P999,8:F0}  max {Max,8:F0}",
        stage.Name(), latency.P50, latency.P90, latency.P99, latency.P999, latency.Max);

    public void Statistics(string heading, PipelineMetrics metrics)
    {
        (LatencySummary total, QueueDepths depths) = (metrics.Latency(PipelineStage.Total), metrics.Depths);
        log.Information(
            "{Heading:l}: frames_in {FramesIn}, ok {Ok}, degraded {Degraded}, no_signal {NoSignal}, invalid {Invalid}, dropped {Dropped}; "
            + "missed_deadlines {MissedDeadlines}; latency_us p50 {P50:F0}, p99 {P99:F0}, max {Max:F0}; "
            + "queued {EstimateQueue} + {PublishQueue}, buffers_lent {BuffersLent}; gc {Collections}, allocated_bytes {AllocatedBytes}",
            heading, metrics.FramesIn, metrics[EstimateStatus.Ok], metrics[EstimateStatus.Degraded], metrics[EstimateStatus.NoSignal],
            metrics[EstimateStatus.Invalid], metrics[EstimateStatus.Dropped], metrics.MissedDeadlines, total.P50, total.P99, total.Max,
            depths.Estimate, depths.Publish, depths.BuffersLent, GC.CollectionCount(0), GC.GetTotalAllocatedBytes());
    }
}
