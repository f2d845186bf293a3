using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Blocks;

/// <summary>A pooled frame on its way through the blocks. It has one owner at a time: source, queue, worker, publisher, pool.</summary>
internal sealed class Frame(RadioSystem system) : SampleFrame(system)
{
    /// <summary>Set by a source that knows the samples to be unusable: the frame is published as invalid, and not estimated.</summary>
    public StatusReasons Unusable { get; set; }

    public FrameTimes Times { get; set; }

    /// <summary>Its place in the order of publication, from when it is queued.</summary>
    public Ticket? Ticket { get; set; }

    /// <summary>What is kept about its stream, from when it is queued.</summary>
    public StreamLane? Lane { get; set; }

    /// <summary>The <see cref="StreamLane.Epoch"/> in which it was queued.</summary>
    public long Epoch { get; set; }

    /// <summary>The estimator's state, on loan from the first block to the last.</summary>
    public FrameWork? Work { get; set; }

    /// <summary>One for each user, on loan from the first block until publication.</summary>
    public ChannelEstimate[] Estimates { get; set; } = [];

    /// <summary>Receives the estimator's decisions, if anybody wants them.</summary>
    public EstimatorTrace? Trace { get; set; }

    public Progress Progress { get; set; }
}

/// <summary>How far a frame has come.</summary>
/// <param name="Next">The block that it goes to.</param>
/// <param name="Rounds">How often it has been through the refinement block.</param>
/// <param name="BusyTicks">The time that workers have spent on it.</param>
/// <param name="PassedOver">How often others have gone first since its last block.</param>
internal readonly record struct Progress(Stage Next, int Rounds, long BusyTicks, int PassedOver = 0);
