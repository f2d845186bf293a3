using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using Macaw.Captures.Wire;

namespace Macaw.Pipeline.Blocks;

/// <summary>A frame's place in the order of publication.</summary>
/// <param name="Id">Which frame.</param>
/// <param name="Arrived">When its last byte arrived, in Stopwatch ticks.</param>
/// <param name="Frame">The frame with its estimate; null if it was shed.</param>
internal readonly record struct Ticket(FrameId Id, long Arrived, Frame? Frame);

/// <summary>
/// The two bounded channels that link ingest to the workers and the workers to the publisher. A frame gets its ticket in the
/// second as it leaves the first, to be estimated or shed, so records are published in the order that frames closed.
/// </summary>
internal sealed class FrameQueues
{
    /// <summary>Records of shed frames that may wait for a stalled consumer, over a minute's worth at 200 a second. Then input waits too.</summary>
    public const int Backlog = 16384;

    private readonly Lock gate = new();
    private readonly Channel<Frame> waiting;
    private readonly Channel<Ticket> tickets;
    private readonly Dictionary<uint, int> waitingByStream;
    private readonly Signal room = new();
    private readonly Signal work;
    private readonly Signal results = new();
    private readonly PipelineSizes sizes;
    private readonly FramePool pool;
    private readonly StreamTracks? tracks;
    private readonly bool shedWhenFull;
    private int inFlight;
    private bool completed;
    private bool hurried;
    private bool aborted;

    public FrameQueues(MacawOptions options, PipelineSizes sizes, FramePool pool)
    {
        (this.sizes, this.pool) = (sizes, pool);
        shedWhenFull = options.Overload == OverloadPolicy.Drop;
        work = new Signal(options.Estimator.BusyWait);
        tracks = options.Track ? new StreamTracks(sizes.Streams) : null;
        waiting = GrownChannel.Create<Frame>(sizes.Waiting);
        tickets = GrownChannel.Create<Ticket>(shedWhenFull ? Backlog : sizes.Pool);
        waitingByStream = new Dictionary<uint, int>(sizes.Waiting);
    }

    public int WaitingForWorker => waiting.Reader.Count;

    public int WaitingForPublisher => tickets.Reader.Count;

    /// <summary>Queues a frame, shedding the oldest or waiting if there is no room. After <see cref="Abort"/> the frame goes back to the pool.</summary>
    public void Add(Frame frame)
    {
        while (true)
        {
            int seen = room.Version;
            bool shed, added;
            lock (gate)
            {
                if (aborted)
                {
                    pool.Return(frame);
                    return;
                }

                shed = !HasRoom(frame.Id.Stream) && (shedWhenFull || hurried) && TryShedOldest();
                added = HasRoom(frame.Id.Stream) && waiting.Writer.TryWrite(frame);
                if (added)
                {
                    waitingByStream[frame.Id.Stream] = waitingByStream.GetValueOrDefault(frame.Id.Stream) + 1;
                }
            }

            if (shed || hurried)
            {
                results.Notify();
            }

            if (added)
            {
                work.Notify();
                return;
            }

            if (!shed)
            {
                room.Wait(seen);
            }
        }
    }

    /// <summary>Waits for a frame to estimate, with its turn at its stream's track when tracking. False when there will be no more.</summary>
    public bool TakeWork([NotNullWhen(true)] out Frame? frame, out TrackTurn? turn)
    {
        while (true)
        {
            int seen = work.Version;
            lock (gate)
            {
                if (aborted || hurried || (completed && WaitingForWorker == 0))
                {
                    (frame, turn) = (null, null);
                    return false;
                }

                if (inFlight < sizes.InFlight && TryIssueTicket(shed: false, out frame))
                {
                    inFlight++;
                    turn = tracks?.NextTurn(frame.Id);
                    break;
                }
            }

            work.Wait(seen);
        }

        room.Notify();
        return true;
    }

    public void FinishWork(Frame frame)
    {
        frame.Estimated = true;
        results.Notify();
    }

    /// <summary>Waits for the next record in order. False when there will be no more.</summary>
    public bool TakeResult(out Ticket ticket)
    {
        while (true)
        {
            int seen = results.Version;
            lock (gate)
            {
                if (hurried && WaitingForPublisher == 0)
                {
                    TryShedOldest();
                }

                bool any = tickets.Reader.TryPeek(out ticket);
                if (aborted || (!any && completed && WaitingForWorker == 0))
                {
                    return false;
                }

                if (any && (ticket.Frame is not { Estimated: false } || hurried))
                {
                    // In a hurry an unfinished frame stays with its worker, and is published as shed.
                    tickets.Reader.TryRead(out _);
                    ticket = ticket.Frame is { Estimated: true } ? ticket : ticket with { Frame = null };
                    return true;
                }
            }

            results.Wait(seen);
        }
    }

    /// <summary>Takes back the frame of a published ticket.</summary>
    public void Release(in Ticket ticket)
    {
        bool wasHeldUp;
        lock (gate)
        {
            wasHeldUp = inFlight == sizes.InFlight || WaitingForPublisher >= Backlog - sizes.InFlight - 1;
            if (ticket.Frame is { } frame)
            {
                inFlight--;
                pool.Return(frame);
            }
        }

        if (wasHeldUp || hurried)
        {
            work.Notify();
            room.Notify();
        }
    }

    /// <summary>No more frames will be added.</summary>
    public void Complete() => Set(ref completed);

    /// <summary>From now on every frame without an estimate is published as shed.</summary>
    public void Hurry() => Set(ref hurried);

    /// <summary>Releases every waiting thread; nothing more is published.</summary>
    public void Abort() => Set(ref aborted);

    private void Set(ref bool flag)
    {
        lock (gate)
        {
            flag = true;
        }

        room.Notify();
        work.Notify();
        results.Notify();
    }

    private bool HasRoom(uint stream)
    {
        int otherStreams = waitingByStream.Count - (waitingByStream.ContainsKey(stream) ? 1 : 0);
        return WaitingForWorker < Math.Min(sizes.Queue + otherStreams, sizes.Waiting);
    }

    private bool TryShedOldest()
    {
        // Places are kept for the workers, or a full backlog would leave nothing but shed frames for good.
        if (WaitingForPublisher >= Backlog - sizes.InFlight || !TryIssueTicket(shed: true, out Frame? frame))
        {
            return false;
        }

        pool.Return(frame);
        return true;
    }

    private bool TryIssueTicket(bool shed, [NotNullWhen(true)] out Frame? frame)
    {
        if (!waiting.Reader.TryPeek(out frame) || !tickets.Writer.TryWrite(new Ticket(frame.Id, frame.Times.Arrived, shed ? null : frame)))
        {
            return false;
        }

        waiting.Reader.TryRead(out _);
        if (--waitingByStream[frame.Id.Stream] == 0)
        {
            waitingByStream.Remove(frame.Id.Stream);
        }

        return true;
    }
}
