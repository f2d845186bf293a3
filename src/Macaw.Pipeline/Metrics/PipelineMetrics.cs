using HdrHistogram;
using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Pipeline.Metrics;

/// <summary>What the pipeline holds at one moment.</summary>
/// <param name="Estimate">Frames that wait for a worker.</param>
/// <param name="Publish">Records being estimated or waiting for the publisher.</param>
/// <param name="BuffersLent">Pooled frames in use anywhere.</param>
internal readonly record struct QueueDepths(int Estimate, int Publish, int BuffersLent);

/// <summary>One stage's latency since the start, in microseconds, to 1 %. All zero before the first frame.</summary>
internal readonly record struct LatencySummary(long Count, double P50, double P90, double P99, double P999, double Max);

/// <summary>A pipeline's counters and histograms. Counting allocates nothing, and any thread may read.</summary>
internal sealed class PipelineMetrics(TimeSpan? deadline, Func<QueueDepths> depths) : FaultCounts
{
    private const long LongestNanoseconds = 3_600_000_000_000;

    private readonly Lock gate = new();
    private readonly long[] statuses = new long[Enum.GetValues<EstimateStatus>().Length];
    private readonly LongHistogram[] histograms = [.. Stages.All.Select(_ => new LongHistogram(LongestNanoseconds, 2))];
    private long framesIn;
    private long missedDeadlines;

    /// <summary>Frames closed. Once the pipeline has drained, it equals <see cref="Published"/>.</summary>
    public long FramesIn => Volatile.Read(ref framesIn);

    /// <summary>The sum over statuses.</summary>
    public long Published => statuses.Sum();

    /// <summary>Records later than the deadline, and dropped frames; 0 without a deadline.</summary>
    public long MissedDeadlines => Volatile.Read(ref missedDeadlines);

    public QueueDepths Depths => depths();

    public long this[EstimateStatus status] => Volatile.Read(ref statuses[(int)status]);

    public void CountFrame() => Interlocked.Increment(ref framesIn);

    /// <summary>Dropped frames stay out of the histograms: shedding is quick, and would flatter them.</summary>
    public void CountRecord(EstimateStatus status, in FrameTimes times)
    {
        if (deadline is { } limit && (status == EstimateStatus.Dropped || times.Nanoseconds(Stage.Total) > limit.TotalNanoseconds))
        {
            Interlocked.Increment(ref missedDeadlines);
        }

        if (status != EstimateStatus.Dropped)
        {
            lock (gate)
            {
                foreach (Stage stage in Stages.All)
                {
                    if (times.Nanoseconds(stage) is { } nanoseconds)
                    {
                        histograms[(int)stage].RecordValue(Math.Min(nanoseconds, LongestNanoseconds));
                    }
                }
            }
        }

        Interlocked.Increment(ref statuses[(int)status]);
    }

    public LatencySummary Latency(Stage stage)
    {
        LongHistogram histogram = histograms[(int)stage];
        double At(double percentile) => histogram.GetValueAtPercentile(percentile) / 1e3;
        lock (gate)
        {
            return histogram.TotalCount == 0 ? default : new LatencySummary(histogram.TotalCount, At(50), At(90), At(99), At(99.9), At(100));
        }
    }
}
