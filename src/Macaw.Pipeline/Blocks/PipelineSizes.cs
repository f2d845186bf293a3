using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Pipeline.Blocks;

/// <summary>How many frames each part of a pipeline may hold: what the options ask for, cut down for very large frames.</summary>
internal sealed class PipelineSizes
{
    /// <summary>The most memory that one of the counts below may stand for: 512 reference frames, or 4 of the largest.</summary>
    private const long BytesPerCount = 128L << 20;

    public PipelineSizes(RadioSystem system, MacawOptions options)
    {
        int affordable = (int)Math.Min(BytesPerCount / (system.SamplesPerFrame * 8L), int.MaxValue);
        Workers = Math.Min(options.Workers, affordable);
        Streams = FrameAssembler.StreamsFor(system, options.MaxStreams);
        Queue = Math.Min(options.QueueFrames, affordable);
    }

    public int Workers { get; }

    public int Streams { get; }

    /// <summary>Frames of a single stream that may wait for a worker.</summary>
    public int Queue { get; }

    /// <summary>Frames of all streams that may wait: streams that interleave finish their frames together.</summary>
    public int Waiting => Queue + Streams - 1;

    /// <summary>Frames between the start of estimation and publication. Two a worker let it go on while its last result waits its turn.</summary>
    public int InFlight => 2 * Workers;

    /// <summary>Enough that the pool cannot run out. A stream holds an open frame, and one for blocks with an older number.</summary>
    public int Pool => 2 * Streams + Waiting + InFlight;
}
