using System.Text.Json;

namespace Macaw.Pipeline;

/// <summary>A span of a frame's latency. In snake case, the names are record fields and metric labels. Later releases may add stages.</summary>
public enum PipelineStage
{
    /// <summary>From the frame's last byte to publication: every stage but <see cref="Publish"/>.</summary>
    Total = 0,

    /// <summary>From the last byte to the queue. For a frame that lacks symbols it includes the wait for them.</summary>
    Ingest = 1,

    /// <summary>Waiting for a worker, at first and between blocks.</summary>
    EstimateWait = 2,

    /// <summary>The whole of the estimator; the next four are its parts.</summary>
    Estimate = 3,

    /// <summary>Checking, scaling and laying out the samples.</summary>
    Prepare = 4,

    /// <summary>Separating paths by delay, summed over the rounds.</summary>
    Delays = 5,

    /// <summary>Finding directions and curvatures, summed over the rounds.</summary>
    Wavefronts = 6,

    /// <summary>The joint fit, summed over the rounds.</summary>
    Refine = 7,

    /// <summary>Waiting for the publisher, and for the earlier records of the stream.</summary>
    PublishWait = 8,

    /// <summary>Finding the remainder, if that was asked for.</summary>
    Remainder = 9,

    /// <summary>Building and writing the channel, if that was asked for.</summary>
    Reconstruct = 10,

    /// <summary>Forming the beam, if that was asked for.</summary>
    Beam = 11,

    /// <summary>The time in the subscribers. It follows publication, so it is in the metrics but in no record.</summary>
    Publish = 12,
}

internal static class PipelineStages
{
    public static PipelineStage[] All { get; } = Enum.GetValues<PipelineStage>();

    public static string Name(this PipelineStage stage) => JsonNamingPolicy.SnakeCaseLower.ConvertName(stage.ToString());
}
