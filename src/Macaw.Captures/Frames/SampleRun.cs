namespace Macaw.Captures;

/// <summary>Samples that lie together in a file and followed one another in time. A sample here is one chain's.</summary>
/// <param name="Offset">The first byte in the file.</param>
/// <param name="Count">How many samples.</param>
/// <param name="Position">The first one's place in its stream: frame number times frame length, plus its place in the frame.</param>
internal sealed record SampleRun(long Offset, long Count, Int128 Position)
{
    public uint Stream { get; init; }

    /// <summary>The timestamp of the frame that the run starts in.</summary>
    public ulong TimestampNs { get; init; }

    /// <summary>Whether the radio was tuned to another carrier than the system's.</summary>
    public bool Retuned { get; init; }

    /// <summary>Symbols of the frame that the run starts in which are stored only as filler.</summary>
    public int[] MissingSymbols { get; init; } = [];
}
