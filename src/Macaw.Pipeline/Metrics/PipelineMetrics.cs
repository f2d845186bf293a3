using System.Diagnostics.Metrics;
using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Pipeline.Metrics;

/// <summary>What the pipeline holds at one moment.</summary>
/// <param name="Estimate">Frames that wait for a worker to begin on them.</param>
/// <param name="Publish">Frames being estimated, or whose records wait for the publisher.</param>
/// <param name="BuffersLent">Pooled frames in use anywhere.</param>
/// <param name="Delays">Frames that wait at the delays block.</param>
/// <param name="Wavefronts">Frames that wait at the wavefronts block.</param>
/// <param name="Refine">Frames that wait at the refinement block.</param>
/// <param name="Remainder">Frames that wait at the remainder's block.</param>
internal readonly record struct QueueDepths(
    int Estimate, int Publish, int BuffersLent, int Delays = 0, int Wavefronts = 0, int Refine = 0, int Remainder = 0);

/// <summary>A pipeline's counters and histograms. Counting allocates nothing, and any thread may read.</summary>
internal sealed class PipelineMetrics(RadioSystem system, TimeSpan? deadline, Func<QueueDepths> depths) : FaultCounts
{
    private static readonly KeyValuePair<string, object?>[] StageTags = [.. PipelineStages.All.Select(stage => new KeyValuePair<string, object?>("stage", stage.Name()))];

    private readonly Lock gate = new();
    private readonly long[] statuses = new long[Enum.GetValues<EstimateStatus>().Length];
    private readonly StageLatency[] latencies = [.. PipelineStages.All.Select(_ => new StageLatency())];
    private long framesIn;
    private long missedDeadlines;

    /// <summary>Frames closed.</summary>
    public long FramesIn => Volatile.Read(ref framesIn);

    /// <summary>Records, summed over statuses.</summary>
    public long Published => statuses.Sum();

    /// <summary>Records that are owed: 0 once the pipeline has drained.</summary>
    public long Unpublished => FramesIn * system.Users - Published;

    /// <summary>Frames published later than the deadline, or dropped; 0 without a deadline.</summary>
    public long MissedDeadlines => Volatile.Read(ref missedDeadlines);

    public QueueDepths Depths => depths();

    public HardwareHealth Hardware { get; } = new(system);

    /// <summary>Also gets each latency in seconds, while anyone listens to it.</summary>
    public Histogram<double>? Instrument { get; set; }

    public long this[EstimateStatus status] => Volatile.Read(ref statuses[(int)status]);

    public void CountFrame() => Interlocked.Increment(ref framesIn);

    public void CountRecord(EstimateStatus status) => Interlocked.Increment(ref statuses[(int)status]);

    /// <summary>Counts a frame's times, up to its last record. Dropped frames stay out of the histograms: shedding is quick, and would flatter them.</summary>
    public void CountTimes(in FrameTimes times, bool dropped)
    {
        if (deadline is { } limit && (dropped || times.Nanoseconds(PipelineStage.Total) > limit.TotalNanoseconds))
        {
            Interlocked.Increment(ref missedDeadlines);
        }

        if (dropped)
        {
            return;
        }

        lock (gate)
        {
            foreach (PipelineStage stage in PipelineStages.All)
            {
                if (times.Nanoseconds(stage) is { } nanoseconds)
                {
                    latencies[(int)stage].Record(nanoseconds);
                    Instrument?.Record(nanoseconds / 1e9, StageTags[(int)stage]);
                }
            }
        }
    }

    public LatencySummary Latency(PipelineStage stage)
    {
        lock (gate)
        {
            return latencies[(int)stage].Summarise();
        }
    }

    public LatencyBuckets Buckets(PipelineStage stage)
    {
        lock (gate)
        {
            return latencies[(int)stage].Cumulate();
        }
    }
}
