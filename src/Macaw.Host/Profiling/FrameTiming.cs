using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Pipeline;
using Macaw.Pipeline.Metrics;

namespace Macaw.Host.Profiling;

/// <summary>What became of one frame. Times are Stopwatch ticks.</summary>
/// <param name="Due">Its place in the schedule.</param>
/// <param name="Sent">The sender began to write it.</param>
/// <param name="Status">Its record's status; dropped if it had no record.</param>
/// <param name="Times">Its way through the pipeline, up to the end of its record's line of JSON.</param>
internal readonly record struct FrameTiming(long Due, long Sent, EstimateStatus Status, FrameTimes Times)
{
    public bool Dropped => Status == EstimateStatus.Dropped;

    /// <summary>Microseconds from when it was due until its record was out. A dropped frame's estimate never comes, so that is infinite.</summary>
    public double EndToEnd => Dropped ? double.PositiveInfinity : Microseconds(Due, Times.Delivered);

    public static double Microseconds(long from, long to) => (to - from) * 1e6 / Stopwatch.Frequency;
}

/// <summary>A row of the profile's table.</summary>
/// <param name="Name">The name in the table and the JSON.</param>
/// <param name="Depth">How far it is indented under the row that it is a part of.</param>
/// <param name="Microseconds">Its length for a frame; null for a frame that did not go through it.</param>
internal sealed record ProfileStage(string Name, int Depth, Func<FrameTiming, double?> Microseconds)
{
    public static ProfileStage EndToEnd { get; } = new("end_to_end", 0, frame => frame.EndToEnd);

    /// <summary>From the last byte to publication, as in a record of <c>macaw run</c>.</summary>
    public static ProfileStage Total { get; } = Of(PipelineStage.Total, 1);

    public static ProfileStage Estimate { get; } = Of(PipelineStage.Estimate, 2);

    public static ProfileStage Remainder { get; } = Of(PipelineStage.Remainder, 2);

    public static ProfileStage Beam { get; } = Of(PipelineStage.Beam, 2);

    public static IReadOnlyList<ProfileStage> All { get; } =
    [
        EndToEnd,
        new("send_wait", 1, frame => frame.Dropped ? null : FrameTiming.Microseconds(frame.Due, frame.Sent)),
        new("transfer", 1, frame => frame.Dropped ? null : FrameTiming.Microseconds(frame.Sent, frame.Times.Arrived)),
        Total,
        Of(PipelineStage.Ingest, 2),
        Of(PipelineStage.EstimateWait, 2),
        Estimate,
        Of(PipelineStage.Prepare, 3),
        Of(PipelineStage.Delays, 3),
        Of(PipelineStage.Wavefronts, 3),
        Of(PipelineStage.Refine, 3),
        Remainder,
        Of(PipelineStage.PublishWait, 2),
        Beam,
        Of(PipelineStage.Publish, 1),
    ];

    private static ProfileStage Of(PipelineStage stage, int depth) => new(stage.Name(), depth, frame => frame.Dropped ? null : frame.Times.Nanoseconds(stage) / 1e3);
}

/// <summary>Times in microseconds. Every one is kept, so percentiles are exact.</summary>
internal sealed class Distribution(IEnumerable<double> values)
{
    private readonly double[] sorted = [.. values.Order()];

    /// <summary>The percentiles of every table, with their names.</summary>
    public static IReadOnlyList<(string Name, double Percent)> Columns { get; } = [("p50", 50), ("p90", 90), ("p99", 99), ("p99.9", 99.9), ("max", 100)];

    public int Count => sorted.Length;

    /// <summary>Over the finite values; NaN if there are none.</summary>
    public double Mean => sorted.Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();

    /// <summary>The least value that <paramref name="percent"/> of them do not exceed; NaN if there are none.</summary>
    public double this[double percent] => Count == 0 ? double.NaN : sorted[Math.Clamp((int)Math.Ceiling((decimal)percent * Count / 100), 1, Count) - 1];
}
