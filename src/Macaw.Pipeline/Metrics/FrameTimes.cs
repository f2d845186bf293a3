using System.Diagnostics;
using System.Text.Json;
using Macaw.Dsp;

namespace Macaw.Pipeline.Metrics;

/// <summary>A span of a frame's latency. The names, in snake case, are record fields and metric labels.</summary>
internal enum Stage
{
    /// <summary>Last byte to publication: the sum of ingest, the two waits, estimate and reconstruct.</summary>
    Total,

    /// <summary>Last byte to the queue. For a frame that lacks symbols it includes the wait for them.</summary>
    Ingest,

    EstimateWait,

    /// <summary>The whole of the estimator; the next four are its parts.</summary>
    Estimate,

    Prepare,
    Delays,
    Wavefronts,
    Refine,
    PublishWait,
    Reconstruct,

    /// <summary>The time in the subscribers. It follows publication, so it is in the metrics but in no record.</summary>
    Publish,
}

internal static class Stages
{
    public static Stage[] All { get; } = Enum.GetValues<Stage>();

    public static string Name(this Stage stage) => JsonNamingPolicy.SnakeCaseLower.ConvertName(stage.ToString());
}

/// <summary>When a frame passed each point, in Stopwatch ticks; 0 for a point that it did not reach.</summary>
/// <param name="Arrived">Its last byte arrived, or was due.</param>
/// <param name="Queued">It was closed.</param>
/// <param name="Started">A worker began on it.</param>
/// <param name="Estimated">The worker finished.</param>
/// <param name="Taken">The publisher took it.</param>
/// <param name="Published">The subscribers were called.</param>
/// <param name="Delivered">The subscribers returned.</param>
/// <param name="Stages">The time within the estimator.</param>
/// <param name="Worker">Which worker estimated it, from 0.</param>
internal readonly record struct FrameTimes(
    long Arrived, long Queued, long Started, long Estimated, long Taken, long Published, long Delivered, StageTicks Stages, int Worker)
{
    private static readonly double NanosecondsPerTick = 1e9 / Stopwatch.Frequency;

    /// <summary>Null for a stage that the frame did not go through.</summary>
    public long? Nanoseconds(Stage stage) => Ticks(stage) is { } ticks ? (long)(Math.Max(ticks, 0) * NanosecondsPerTick) : null;

    private long? Ticks(Stage stage) => stage switch
    {
        Stage.Total => Published - Arrived,
        Stage.Publish => Delivered == 0 ? null : Delivered - Published,
        Stage.Reconstruct => Published == Taken ? null : Published - Taken,
        _ when Started == 0 => null,
        Stage.Ingest => Queued - Arrived,
        Stage.EstimateWait => Started - Queued,
        Stage.Estimate => Estimated - Started,
        Stage.Prepare => Stages.Prepare,
        Stage.Delays => Stages.Delays,
        Stage.Wavefronts => Stages.Wavefronts,
        Stage.Refine => Stages.Refine,
        _ => Taken - Estimated,
    };
}
