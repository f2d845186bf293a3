using Macaw.Pipeline;

namespace Macaw.Captures.Wire;

/// <summary>A frame that is being gathered, or the empty place for one.</summary>
internal sealed class PartialFrame
{
    private int earliestSymbol;
    private int latestSymbol;

    public SampleFrame? Frame { get; private set; }

    /// <summary>The frame's number; null while the place is empty.</summary>
    public ulong? Number => Frame?.Id.Number;

    public int Symbols { get; private set; }

    /// <summary>The sum of the symbols' checksums, which tells a repeat of a frame from a new one with its number.</summary>
    public ulong Digest { get; private set; }

    /// <summary>When its latest byte arrived, in Stopwatch ticks.</summary>
    public long Arrived { get; set; }

    /// <summary>The same moment on the clock that time-outs use.</summary>
    public long Heard { get; set; }

    public void Open(SampleFrame frame, FrameId id)
    {
        frame.Id = id;
        frame.Present.Clear();
        (Frame, Symbols, Digest, earliestSymbol, latestSymbol) = (frame, 0, 0, int.MaxValue, -1);
    }

    public void Add(FrameId id, int symbol, WireFormat format, ReadOnlySpan<byte> samples, uint checksum, FaultCounts faults)
    {
        SampleFrame frame = Frame!;
        if (frame.Present[symbol])
        {
            faults.Count(Fault.RepeatedBlocks);
            return;
        }

        if (symbol < latestSymbol)
        {
            faults.Count(Fault.ReorderedBlocks);
        }

        if (symbol < earliestSymbol)
        {
            (frame.Id, earliestSymbol) = (id, symbol);
        }

        faults.Count(Fault.ClippedSamples, WireSamples.Decode(format, samples, frame.Symbol(symbol)));
        frame.Present[symbol] = true;
        latestSymbol = Math.Max(latestSymbol, symbol);
        Symbols++;
        Digest += checksum + id.TimestampNs;
    }

    /// <summary>Empties the place, and returns its frame.</summary>
    public SampleFrame Take()
    {
        SampleFrame frame = Frame!;
        Frame = null;
        return frame;
    }
}
