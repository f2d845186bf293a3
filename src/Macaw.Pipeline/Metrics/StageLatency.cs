using HdrHistogram;

namespace Macaw.Pipeline.Metrics;

/// <summary>One stage's latency since the start, in microseconds, to 1 %. All zero before the first frame.</summary>
internal readonly record struct LatencySummary(long Count, double P50, double P90, double P99, double P999, double Max);

/// <summary>One stage's latency since the start, as a Prometheus histogram has it.</summary>
/// <param name="AtMost">The frames that took no longer than each of <see cref="Bounds"/>, and then all frames.</param>
/// <param name="SumSeconds">The time that they took together.</param>
internal readonly record struct LatencyBuckets(long[] AtMost, double SumSeconds)
{
    /// <summary>In seconds. They lie closest where deadlines do, from a tenth of a millisecond to twenty.</summary>
    public static double[] Bounds { get; } =
        [1e-5, 2e-5, 5e-5, 1e-4, 1.5e-4, 2e-4, 3e-4, 5e-4, 7e-4, 1e-3, 1.5e-3, 2e-3, 3e-3, 5e-3, 7e-3, 0.01, 0.015, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 10];

    public long Count => AtMost[^1];
}

/// <summary>Gathers one stage's latency without allocating. One thread at a time may use it.</summary>
internal sealed class StageLatency
{
    private const long LongestNanoseconds = 3_600_000_000_000;

    private readonly LongHistogram histogram = new(LongestNanoseconds, 2);
    private readonly long[] buckets = new long[LatencyBuckets.Bounds.Length + 1];
    private double sumSeconds;

    public void Record(long nanoseconds)
    {
        double seconds = nanoseconds / 1e9;
        int bucket = 0;
        while (bucket < LatencyBuckets.Bounds.Length && seconds > LatencyBuckets.Bounds[bucket])
        {
            bucket++;
        }

        histogram.RecordValue(Math.Min(nanoseconds, LongestNanoseconds));
        buckets[bucket]++;
        sumSeconds += seconds;
    }

    public LatencySummary Summarise()
    {
        double At(double percentile) => histogram.GetValueAtPercentile(percentile) / 1e3;
        return histogram.TotalCount == 0 ? default : new LatencySummary(histogram.TotalCount, At(50), At(90), At(99), At(99.9), At(100));
    }

    public LatencyBuckets Cumulate()
    {
        long total = 0;
        return new LatencyBuckets(Array.ConvertAll(buckets, count => total += count), sumSeconds);
    }
}
