using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Pipeline;

namespace Macaw.Captures.Wire;

/// <summary>
/// Gathers symbols into frames, for each stream. A block with an old frame number may be a straggler or the start of a new
/// numbering, so such blocks are gathered aside until what follows shows which. One thread uses it.
/// </summary>
internal sealed class FrameAssembler(IFrameSink sink, int symbols, int maxStreams, TimeSpan? timeout, FaultCounts faults)
{
    public const int DefaultStreams = 64;

    /// <summary>The most memory that open frames may take: 512 reference frames, or 4 of the largest.</summary>
    private const long MostBytes = 128L << 20;

    /// <summary>No link holds a block back for more frames than this.</summary>
    private const ulong LongestDelayFrames = 16;

    private readonly StreamState[] states = [.. Enumerable.Range(0, maxStreams).Select(_ => new StreamState())];
    private readonly long? timeoutTicks = (long?)(timeout?.TotalSeconds * Stopwatch.Frequency);
    private int streamCount;
    private long arrived;
    private long heard;

    /// <summary>Time spent pushing back. The sender could not be heard then, so it does not count toward a time-out.</summary>
    private long deafTicks;

    private Span<StreamState> Streams => states.AsSpan(0, streamCount);

    /// <summary>How many streams may be gathered at once: those <paramref name="wanted"/>, cut down for very large frames.</summary>
    public static int StreamsFor(RadioSystem system, int wanted) => (int)Math.Min(wanted, MostBytes / (system.SamplesPerFrame * 8L));

    /// <summary>Sets when the bytes that follow arrived, in Stopwatch ticks.</summary>
    public void SetArrival(long ticks) => (arrived, heard) = (ticks, ticks - deafTicks);

    public void Add(FrameId id, int symbol, WireFormat format, ReadOnlySpan<byte> samples, uint checksum)
    {
        if (Find(id.Stream) is not { } stream)
        {
            return;
        }

        PartialFrame place = Place(stream, id);
        place.Add(id, symbol, format, samples, checksum, faults);
        if (place.Symbols < symbols)
        {
            return;
        }

        if (place == stream.Open)
        {
            Close(stream, place);
        }
        else
        {
            Settle(stream, restart: place.Number != stream.LastClosed || place.Digest != stream.LastDigest);
        }
    }

    /// <summary>Takes a frame of which no more will come, and closes it.</summary>
    public void AddFrame(FrameId id, ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent)
    {
        if (Find(id.Stream) is { } stream)
        {
            PartialFrame place = Place(stream, id);
            samples.CopyTo(place.Frame!.Samples);
            symbolsPresent.CopyTo(place.Frame.Present);
            Close(stream, place);
        }
    }

    /// <summary>Notes a symbol that arrived unusable: its frame gets a record even if nothing else of it comes.</summary>
    public void AddDamaged(FrameId id)
    {
        if (Find(id.Stream) is { } stream)
        {
            Place(stream, id);
        }
    }

    /// <summary>Notes that a symbol of this frame is still coming in, which holds off its time-out.</summary>
    public void KeepOpen(FrameId id)
    {
        foreach (StreamState stream in Streams)
        {
            if (stream.Id == id.Stream && stream.Open.Number == id.Number)
            {
                stream.Open.Heard = heard;
            }
        }
    }

    /// <summary>Closes the frames that have been silent too long. Call it after adding input or waiting for it in vain, never with input known to be unread.</summary>
    public void CloseExpired(long now)
    {
        long? cutoff = now - deafTicks - timeoutTicks;
        foreach (StreamState stream in Streams)
        {
            if (stream.Open.Frame is not null && stream.Open.Heard <= cutoff)
            {
                faults.Count(Fault.TimedOutFrames);
                Close(stream, stream.Open);
            }

            if (stream.Aside.Frame is not null && stream.Aside.Heard <= cutoff)
            {
                Settle(stream, LooksLikeRestart(stream));
            }
        }
    }

    /// <summary>How long input may be waited for before a frame times out; <see cref="Timeout.Infinite"/> if none can.</summary>
    public int MillisecondsToTimeOut(long now)
    {
        long oldest = long.MaxValue;
        foreach (StreamState stream in Streams)
        {
            oldest = stream.Open.Frame is null ? oldest : Math.Min(oldest, stream.Open.Heard);
            oldest = stream.Aside.Frame is null ? oldest : Math.Min(oldest, stream.Aside.Heard);
        }

        return oldest == long.MaxValue || timeoutTicks is not { } allowed
            ? Timeout.Infinite
            : (int)Math.Max(Math.Ceiling(Stopwatch.GetElapsedTime(now - deafTicks, oldest + allowed).TotalMilliseconds), 0);
    }

    /// <summary>Closes every frame and forgets every numbering: the input has ended, or its writer has left.</summary>
    public void CloseAll()
    {
        foreach (StreamState stream in Streams)
        {
            Settle(stream, LooksLikeRestart(stream));
            Close(stream, stream.Open);
        }

        streamCount = 0;
    }

    /// <summary>A stream's state. A new stream past the limit replaces the one that has been between frames longest, or is refused.</summary>
    private StreamState? Find(uint id)
    {
        StreamState? spare = null;
        foreach (StreamState stream in Streams)
        {
            if (stream.Id == id)
            {
                return stream;
            }

            spare = stream.Open.Frame is null && (spare is null || stream.Open.Heard < spare.Open.Heard) ? stream : spare;
        }

        spare = streamCount < states.Length ? states[streamCount++] : spare;
        if (spare is null)
        {
            faults.Count(Fault.RefusedBlocks);
            return null;
        }

        Settle(spare, LooksLikeRestart(spare));
        (spare.Id, spare.LastClosed) = (id, null);
        return spare;
    }

    /// <summary>The place for a block of this frame, after closing whatever its arrival ends.</summary>
    private PartialFrame Place(StreamState stream, FrameId id)
    {
        if (stream.Aside.Number is { } aside && aside != id.Number)
        {
            Settle(stream, restart: stream.IsOld(id.Number) && id.Number > aside && LooksLikeRestart(stream));
        }

        PartialFrame place = stream.IsOld(id.Number) ? stream.Aside : stream.Open;
        if (place.Number != id.Number)
        {
            Close(stream, place);
            if (place == stream.Open && stream.LastClosed is { } last)
            {
                faults.Count(Fault.SkippedFrames, (long)Math.Min(id.Number - last - 1, int.MaxValue));
            }

            place.Open(sink.Rent(), id);
        }

        (place.Arrived, place.Heard) = (arrived, heard);
        return place;
    }

    /// <summary>Judges a frame set aside that will not become whole.</summary>
    private bool LooksLikeRestart(StreamState stream) =>
        stream.Aside.Number is { } number && number != stream.LastClosed
        && (2 * stream.Aside.Symbols >= symbols || (stream.Open.Number ?? stream.LastClosed) - number > LongestDelayFrames);

    /// <summary>Publishes the frame set aside as the first of a new numbering, or counts its blocks as late.</summary>
    private void Settle(StreamState stream, bool restart)
    {
        if (restart)
        {
            faults.Count(Fault.Restarts);
            Close(stream, stream.Open);
            Close(stream, stream.Aside);
        }
        else if (stream.Aside.Frame is not null)
        {
            faults.Count(Fault.LateBlocks, stream.Aside.Symbols);
            sink.Return(stream.Aside.Take());
        }
    }

    private void Close(StreamState stream, PartialFrame place)
    {
        if (place.Frame is null)
        {
            return;
        }

        (stream.LastClosed, stream.LastDigest) = (place.Number, place.Digest);
        long start = Stopwatch.GetTimestamp();
        sink.Submit(place.Take(), place.Arrived);
        deafTicks += Stopwatch.GetTimestamp() - start;
    }

    private sealed class StreamState
    {
        public uint Id { get; set; }

        public PartialFrame Open { get; } = new();

        /// <summary>Blocks with an old frame number.</summary>
        public PartialFrame Aside { get; } = new();

        public ulong? LastClosed { get; set; }

        public ulong LastDigest { get; set; }

        public bool IsOld(ulong number) => number <= LastClosed || number < Open.Number;
    }
}
