using Macaw.Dsp;

namespace Macaw.Pipeline.Blocks;

/// <summary>How many frames each part of a pipeline may hold: what the options ask for, cut down for very large frames.</summary>
internal sealed class PipelineSizes
{
    /// <summary>Shed frames whose records may wait for a stalled consumer, over a minute's worth at 200 a second. Then input waits too.</summary>
    public const int Backlog = 16384;

    /// <summary>The most memory that one of the counts below may stand for: 512 reference frames, or 4 of the largest.</summary>
    private const long BytesPerCount = 128L << 20;

    public PipelineSizes(RadioSystem system, MacawOptions options)
    {
        int affordable = (int)Math.Min(BytesPerCount / (system.SamplesPerFrame * 8L), int.MaxValue / 2);
        Workers = Math.Min(options.Workers, affordable);
        Streams = Math.Min(options.MaxStreams, affordable);
        Queue = Math.Min(options.QueueFrames, affordable);
        bool mayOvertake = options.Overtaking && Streams > 1 && options.Raw is null;
        InBlocks = mayOvertake ? Workers + 1 : Workers;
        InFlight = mayOvertake ? Math.Min(2 * StreamInFlight, 2 * affordable) : StreamInFlight;
        Tickets = options.Overload == OverloadPolicy.Drop ? Backlog : Pool;
    }

    public int Workers { get; }

    public int Streams { get; }

    /// <summary>Frames of a single stream that may wait for a worker.</summary>
    public int Queue { get; }

    /// <summary>Frames of all streams that may wait: streams that interleave finish their frames together.</summary>
    public int Waiting => Queue + Streams - 1;

    /// <summary>Frames in the blocks, each with tens of megabytes of state: one for each worker, and one that has given way.</summary>
    public int InBlocks { get; }

    /// <summary>A stream's frames between the first block and publication. Two a worker let it go on while its last result waits its turn.</summary>
    public int StreamInFlight => 2 * Workers;

    /// <summary>The same for all streams. One stream whose records wait behind a hard frame leaves room for the others.</summary>
    public int InFlight { get; }

    /// <summary>Frames that have closed and have no record yet, shed ones included.</summary>
    public int Tickets { get; }

    /// <summary>Enough that the pool cannot run out. A stream holds an open frame, and one for blocks with an older number.</summary>
    public int Pool => 2 * Streams + Waiting + InFlight;
}
