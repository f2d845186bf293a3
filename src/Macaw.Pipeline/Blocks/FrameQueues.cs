using Macaw.Dsp;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Threading;

namespace Macaw.Pipeline.Blocks;

/// <summary>
/// Every queue between ingest, the workers and the publisher, under one lock. A worker hands its frame in and takes the next in
/// one step, so a lone frame comes straight back to the same worker, and no other thread is woken.
/// </summary>
internal sealed class FrameQueues
{
    private readonly Lock gate = new();
    private readonly Signal room = new();
    private readonly Signal work;
    private readonly Signal results = new();
    private readonly MacawOptions options;
    private readonly FramePool pool;
    private readonly StreamLanes lanes;
    private readonly WaitingFrames waiting;
    private readonly BlockChannels blocks;
    private readonly RecordOrder order;
    private readonly Stack<FrameWork> freeWork;
    private readonly Stack<ChannelEstimate[]> freeEstimates;

    /// <summary>The lane of the frame that ingest is waiting to add.</summary>
    private StreamLane? heldUp;

    private int idleWorkers;
    private bool completed;
    private bool hurried;
    private bool aborted;

    public FrameQueues(RadioSystem system, MacawOptions options, PipelineSizes sizes, FramePool pool)
    {
        (this.options, this.pool) = (options, pool);
        work = new Signal(options.Estimator.BusyWait);
        lanes = new StreamLanes(sizes.Streams, system, options);
        waiting = new WaitingFrames(sizes, options.IsTracking);
        blocks = new BlockChannels(sizes.InBlocks);
        order = new RecordOrder(sizes.Tickets, sizes.Waiting + sizes.InFlight, options.Overtaking);
        freeWork = new Stack<FrameWork>(sizes.InBlocks);
        freeEstimates = new Stack<ChannelEstimate[]>(
            Enumerable.Range(0, sizes.InFlight).Select(_ => ChannelEstimate.ForUsers(system.Users)));
        foreach (ChannelEstimate[] estimates in options.Estimator.Remainder ? freeEstimates : [])
        {
            RemainderTones.Reserve(system, estimates);
        }
    }

    public QueueDepths Depths
    {
        get
        {
            lock (gate)
            {
                return new QueueDepths(
                    waiting.Count, order.Count - waiting.Count, pool.Lent,
                    blocks.Depth(Stage.Delays), blocks.Depth(Stage.Wavefronts), blocks.Depth(Stage.Refine),
                    blocks.Depth(Stage.Remainder));
            }
        }
    }

    /// <summary>Whether no more frames will need a worker. The publisher's work may not be over.</summary>
    private bool IsOver => aborted || hurried || (completed && waiting.Count == 0 && blocks.Count == 0);

    private bool CanBegin => freeWork.Count > 0 && freeEstimates.Count > 0;

    /// <summary>Adds the state for one more frame in the blocks.</summary>
    public void Supply(FrameWork state)
    {
        lock (gate)
        {
            freeWork.Push(state);
        }

        work.Notify();
    }

    /// <summary>Queues a frame, shedding another or waiting if there is no room. After <see cref="Abort"/> the frame goes back to the pool.</summary>
    public void Add(Frame frame)
    {
        for (bool added = false; !added;)
        {
            int seen = room.Version;
            News news;
            lock (gate)
            {
                added = TryAdd(frame);
                news = Look();
            }

            Tell(news);
            if (!added)
            {
                room.Wait(seen);
            }
        }
    }

    /// <summary>Takes back the frame whose block a worker has just run, if any, and returns the one to run next.</summary>
    /// <param name="last">The frame to take back.</param>
    /// <param name="wait">Whether to wait for a frame. Then null means that there will be no more.</param>
    public Frame? NextWork(Frame? last, bool wait)
    {
        for (bool slept = false; ; (last, slept) = (null, true))
        {
            int seen = work.Version;
            Frame? next;
            News news;
            lock (gate)
            {
                idleWorkers -= slept ? 1 : 0;
                TakeBack(last);
                next = IsOver ? null : Choose(last);
                wait &= next is null && !IsOver;
                idleWorkers += wait ? 1 : 0;
                news = Look();
            }

            Tell(news);
            if (!wait)
            {
                return next;
            }

            work.Wait(seen);
        }
    }

    /// <summary>Takes back the ticket that the publisher has just published, if any, and returns the next.</summary>
    /// <param name="last">The ticket to take back.</param>
    /// <param name="wait">Whether to wait for a ticket. Then null means that there will be no more.</param>
    public Ticket? NextResult(Ticket? last, bool wait)
    {
        for (; ; last = null)
        {
            int seen = results.Version;
            Ticket? next;
            News news;
            lock (gate)
            {
                Release(last);
                next = aborted ? null : order.TakeReady();
                wait &= next is null && !aborted && !(completed && order.Count == 0);
                news = Look() with { Results = false };
            }

            Tell(news);
            if (!wait)
            {
                return next;
            }

            results.Wait(seen);
        }
    }

    /// <summary>No more frames will be added.</summary>
    public void Complete() => Change(() => completed = true);

    /// <summary>From now on every frame without an estimate is published as shed. One that is in the blocks is left there.</summary>
    public void Hurry() => Change(() =>
    {
        hurried = true;
        while (waiting.Count > 0)
        {
            Shed(waiting.Stalest(null));
        }

        order.ShedAll();
    });

    /// <summary>Releases every waiting thread; nothing more is published.</summary>
    public void Abort() => Change(() => aborted = true);

    private void Change(Action change)
    {
        lock (gate)
        {
            change();
        }

        Tell(new News(Room: true, Work: true, Results: true));
    }

    /// <summary>Which threads have something to wake for. They are told outside the lock, which they would at once wait for.</summary>
    private News Look() => new(
        Room: heldUp is { } lane && !order.IsFull && (options.Overload == OverloadPolicy.Drop || waiting.HasRoomFor(lane)),
        Work: idleWorkers > 0 && (IsOver || blocks.Count > 0 || (CanBegin && waiting.Next() is not null)),
        Results: order.HasReady);

    private void Tell(News news)
    {
        (news.Work ? work : null)?.Notify();
        (news.Results ? results : null)?.Notify();
        (news.Room ? room : null)?.Notify();
    }

    private bool TryAdd(Frame frame)
    {
        if (aborted)
        {
            pool.Return(frame);
            return true;
        }

        StreamLane lane = lanes.Find(frame.Id.Stream);
        while (options.Overload == OverloadPolicy.Drop && !order.IsFull && !waiting.HasRoomFor(lane))
        {
            Shed(waiting.Stalest(lane));
        }

        heldUp = order.IsFull || !waiting.HasRoomFor(lane) ? lane : null;
        if (heldUp is not null)
        {
            return false;
        }

        lanes.Enter(frame, lane);
        frame.Ticket = order.Issue(frame.Id, frame.Times.Arrived);
        waiting.Add(frame);
        if (hurried)
        {
            Shed(frame);
        }

        return true;
    }

    private void Shed(Frame frame)
    {
        waiting.Remove(frame);
        order.Settle(frame.Ticket!, null);
        pool.Return(frame);
    }

    private void TakeBack(Frame? frame)
    {
        if (frame is null || hurried)
        {
            return;
        }

        if (frame.Progress.Next != Stage.Done)
        {
            blocks.Add(frame);
            return;
        }

        StreamLane lane = frame.Lane!;
        (lane.Active, lane.LastBusyTicks) = (lane.Active - 1, frame.Progress.BusyTicks);
        freeWork.Push(frame.Work!);
        order.Settle(frame.Ticket!, frame);
    }

    /// <summary>The frame furthest downstream, unless that is between rounds and another stream's has no worker to go to.</summary>
    private Frame? Choose(Frame? last)
    {
        Frame? begun = blocks.Take(last);
        bool givesWay = options.Overtaking && idleWorkers == 0 && begun?.Progress is { Next: Stage.Delays, Rounds: > 0, PassedOver: < BlockChannels.MostPassedOver };
        if ((begun is not null && !givesWay) || !CanBegin || waiting.Next(ahead: begun) is not { } fresh)
        {
            return begun;
        }

        if (begun is not null)
        {
            blocks.PassOver(begun);
        }

        waiting.Remove(fresh);
        (fresh.Work, fresh.Estimates, fresh.Progress) = (freeWork.Pop(), freeEstimates.Pop(), new Progress(Stage.Prepare, 0, 0));
        fresh.Lane!.Active++;
        fresh.Lane.InFlight++;
        return fresh;
    }

    private void Release(Ticket? ticket)
    {
        if (ticket?.Frame is { } frame)
        {
            frame.Lane!.InFlight--;
            freeEstimates.Push(frame.Estimates);
            pool.Return(frame);
        }

        if (ticket is not null)
        {
            order.Return(ticket);
        }
    }

    private readonly record struct News(bool Room, bool Work, bool Results);
}
