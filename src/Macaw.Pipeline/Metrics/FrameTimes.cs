using System.Diagnostics;
using Macaw.Dsp;

namespace Macaw.Pipeline.Metrics;

/// <summary>When a frame passed each point, in Stopwatch ticks; 0 for a point that it did not reach.</summary>
/// <param name="Arrived">Its last byte arrived, or was due.</param>
/// <param name="Queued">It was closed.</param>
/// <param name="Started">A worker began on it.</param>
/// <param name="Estimated">A worker finished it.</param>
/// <param name="Taken">The publisher took it.</param>
/// <param name="Published">The subscribers were called.</param>
/// <param name="Delivered">The subscribers returned.</param>
/// <param name="Stages">The time within the estimator.</param>
/// <param name="Worker">Which worker finished it, from 0.</param>
internal readonly record struct FrameTimes(
    long Arrived, long Queued, long Started, long Estimated, long Taken, long Published, long Delivered, StageTicks Stages, int Worker)
{
    private static readonly double NanosecondsPerTick = 1e9 / Stopwatch.Frequency;

    /// <summary>The ticks that it spent set aside between <see cref="Started"/> and <see cref="Estimated"/>, while other frames went first.</summary>
    public long SetAside { get; init; }

    /// <summary>When <see cref="Worker"/> took it up for the last time: <see cref="Started"/>, unless it was set aside.</summary>
    public long Resumed { get; init; }

    /// <summary>The ticks in each optional block; null for one that did not run.</summary>
    public (long? Reconstruct, long? Beam) Optional { get; init; }

    /// <summary>Null for a stage that the frame did not go through.</summary>
    public long? Nanoseconds(PipelineStage stage) => Ticks(stage) is { } ticks ? (long)(Math.Max(ticks, 0) * NanosecondsPerTick) : null;

    private long? Ticks(PipelineStage stage) => stage switch
    {
        PipelineStage.Total => Published - Arrived,
        PipelineStage.Publish => Delivered == 0 ? null : Delivered - Published,
        PipelineStage.Remainder => Stages.Remainder == 0 ? null : Stages.Remainder,
        PipelineStage.Reconstruct => Optional.Reconstruct,
        PipelineStage.Beam => Optional.Beam,
        _ when Started == 0 => null,
        PipelineStage.Ingest => Queued - Arrived,
        PipelineStage.EstimateWait => Started - Queued + SetAside,
        PipelineStage.Estimate => Estimated - Started - SetAside - Stages.Remainder,
        PipelineStage.Prepare => Stages.Prepare,
        PipelineStage.Delays => Stages.Delays,
        PipelineStage.Wavefronts => Stages.Wavefronts,
        PipelineStage.Refine => Stages.Refine,
        PipelineStage.PublishWait => Taken - Estimated,
        _ => null,
    };
}
