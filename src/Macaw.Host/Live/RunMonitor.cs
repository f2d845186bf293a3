using System.Diagnostics;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Metrics;

namespace Macaw.Host.Live;

/// <summary>Watches the counters and tells the log, so that the frame path only counts and a flood of faults is not a flood of lines.</summary>
internal sealed class RunMonitor(FramePipeline pipeline, RunLog log, TimeSpan? statsInterval)
{
    /// <summary>Each kind of fault is logged when it is first seen, and then at most this often.</summary>
    private static readonly TimeSpan QuietTime = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan LongestInterval = TimeSpan.FromMilliseconds(500), ShortestInterval = TimeSpan.FromMilliseconds(10);

    private readonly PipelineMetrics metrics = pipeline.Metrics;
    private readonly Watch[] faults = new Watch[Faults.All.Length];
    private readonly Action<string> warn = log.Warn;
    private Watch drops;
    private Watch misses;
    private bool toldOfRecorder;
    private long lastStats = Stopwatch.GetTimestamp();

    /// <summary>How often to call <see cref="Report"/>.</summary>
    public TimeSpan Interval { get; } = TimeSpan.FromTicks(Math.Clamp((statsInterval ?? LongestInterval).Ticks, ShortestInterval.Ticks, LongestInterval.Ticks));

    public void Report(RecordBlock? recorder)
    {
        ReportFaults(recorder, QuietTime);
        if (Stopwatch.GetElapsedTime(lastStats) >= statsInterval)
        {
            lastStats = Stopwatch.GetTimestamp();
            log.Statistics("so far", metrics);
        }
    }

    /// <summary>The account at exit: faults not yet told, anything that was lost, latency by stage, and the totals.</summary>
    /// <param name="recorder">The recording, if there is one.</param>
    /// <param name="cutShort">Records that the pipeline counts as published, and whose ends were never sent.</param>
    public void Summarise(RecordBlock? recorder, int cutShort)
    {
        metrics.Count(Fault.UnrecordedFrames, recorder?.Pending ?? 0);
        ReportFaults(recorder, TimeSpan.Zero);
        if (metrics.Unpublished + cutShort is > 0 and var unpublished)
        {
            log.Unpublished(unpublished);
        }

        foreach (PipelineStage stage in PipelineStages.All)
        {
            if (metrics.Latency(stage) is { Count: > 0 } latency)
            {
                log.Latency(stage, latency);
            }
        }

        log.Statistics("summary", metrics);
    }

    private void ReportFaults(RecordBlock? recorder, TimeSpan quiet)
    {
        if (recorder?.Failure is { } failure && !toldOfRecorder)
        {
            toldOfRecorder = true;
            log.RecordingFailed(failure.Message);
        }

        metrics.Hardware.TellNews(warn);
        foreach (Fault fault in Faults.All)
        {
            long total = metrics[fault];
            if (faults[(int)fault].IsDue(total, quiet))
            {
                log.Fault(fault.Name(), total, fault == Fault.MismatchedBlocks ? metrics.LastMismatch!.Value.Mismatch(pipeline.System) : fault.Meaning());
            }
        }

        if (metrics[EstimateStatus.Dropped] is var dropped && drops.IsDue(dropped, quiet))
        {
            log.Fault("dropped", dropped, "frames were shed, because they came faster than they could be estimated and published");
        }

        if (metrics.MissedDeadlines is var missed && misses.IsDue(missed, quiet))
        {
            log.Fault("missed_deadlines", missed, "frames were published late, or dropped");
        }
    }

    private struct Watch
    {
        private long told;
        private long toldAt;

        public bool IsDue(long total, TimeSpan quiet)
        {
            if (total == told || (told > 0 && Stopwatch.GetElapsedTime(toldAt) < quiet))
            {
                return false;
            }

            (told, toldAt) = (total, Stopwatch.GetTimestamp());
            return true;
        }
    }
}
