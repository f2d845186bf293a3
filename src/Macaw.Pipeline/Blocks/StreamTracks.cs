using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Pipeline.Blocks;

/// <summary>A frame's turn at its stream's last estimate.</summary>
/// <param name="Track">The stream's track.</param>
/// <param name="Turn">The count of frames that use the track before this one.</param>
/// <param name="Continues">False if the track holds another stream's paths, or those from before a restart.</param>
internal readonly record struct TrackTurn(StreamTrack Track, long Turn, bool Continues);

/// <summary>One stream's last estimate, which workers use strictly in turn.</summary>
internal sealed class StreamTrack
{
    private readonly ChannelEstimate last = new();
    private readonly Signal passed = new();
    private long turnsDone;

    /// <summary>Waits for the stream's earlier frames, and returns the paths that they left.</summary>
    public ReadOnlySpan<PropagationPath> Enter(in TrackTurn turn)
    {
        for (int seen = passed.Version; Volatile.Read(ref turnsDone) != turn.Turn; seen = passed.Version)
        {
            passed.Wait(seen);
        }

        if (!turn.Continues)
        {
            last.Clear(EstimateStatus.NoSignal, StatusReasons.None);
        }

        return last.Paths;
    }

    /// <summary>Ends the turn. An unusable frame says nothing about the scene, so it leaves the paths as they were.</summary>
    public void Leave(ChannelEstimate estimate)
    {
        if (estimate.Status != EstimateStatus.Invalid)
        {
            estimate.CopyTo(last);
        }

        Interlocked.Increment(ref turnsDone);
        passed.Notify();
    }
}

/// <summary>Deals out turns in the order that frames closed, so tracking does not depend on the number of workers.</summary>
internal sealed class StreamTracks(int capacity)
{
    private readonly Entry[] entries = [.. Enumerable.Range(0, capacity).Select(_ => new Entry())];
    private long clock;

    /// <summary>A stream without a track takes over the one that has been unused longest.</summary>
    public TrackTurn NextTurn(in FrameId id)
    {
        Entry chosen = entries[0];
        foreach (Entry entry in entries)
        {
            if (entry.Last?.Stream == id.Stream)
            {
                chosen = entry;
                break;
            }

            chosen = entry.LastUsed < chosen.LastUsed ? entry : chosen;
        }

        bool continues = chosen.Last is { } last && last.Stream == id.Stream && last.Number < id.Number;
        (chosen.Last, chosen.LastUsed) = (id, ++clock);
        return new TrackTurn(chosen.Track, chosen.Turns++, continues);
    }

    private sealed class Entry
    {
        public StreamTrack Track { get; } = new();

        public FrameId? Last { get; set; }

        public long LastUsed { get; set; }

        public long Turns { get; set; }
    }
}
