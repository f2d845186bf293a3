using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Blocks;

/// <summary>A pooled frame and its estimate. It has one owner at a time: source, queue, worker, publisher, pool.</summary>
internal sealed class Frame(RadioSystem system) : SampleFrame(system)
{
    private volatile bool estimated;

    /// <summary>Set by a source that knows the samples to be unusable: the frame is published as invalid, and not estimated.</summary>
    public StatusReasons Unusable { get; set; }

    public ChannelEstimate Estimate { get; } = new();

    public FrameTimes Times { get; set; }

    /// <summary>Set by the worker last of all, which hands the frame to the publisher.</summary>
    public bool Estimated
    {
        get => estimated;
        set => estimated = value;
    }
}
