using System.Diagnostics;
using Macaw.Captures.Wire;

namespace Macaw.Host.Transports;

/// <summary>
/// A listening socket that sends records. TCP and Unix sockets serve one consumer after another, <c>zmq-push</c> gives each record to
/// one of its consumers in turn, and <c>zmq-pub</c> offers it to all of them and never waits. The publisher's thread tends the
/// connections while it has a record, and a thread of their own tends them in between.
/// </summary>
internal sealed class SocketOutput : IOutput
{
    /// <summary>At the end, how long a subscriber that is behind gets to catch up.</summary>
    private static readonly TimeSpan SubscriberTime = TimeSpan.FromSeconds(2);

    private readonly Lock gate = new();
    private readonly Listener listener;
    private readonly Backlog backlog;
    private readonly FaultCounts faults;
    private readonly Action<string> warn;
    private readonly Consumers consumers;
    private readonly int tickMilliseconds;

    /// <summary>Tells the tending thread that what it waits for is out of date.</summary>
    private readonly Wakeup outdated = new();

    private int turn;

    /// <summary>The consumer that has the start of the record that <see cref="Write"/> is busy with.</summary>
    private Consumer? taker;

    /// <summary>The records that <see cref="Write"/> has returned from, and whose ends are still here.</summary>
    private volatile int halfSent;

    private volatile bool disposed;

    /// <param name="endpoint">Where to listen.</param>
    /// <param name="backlog">About how much the kernel may hold for a consumer that is behind.</param>
    /// <param name="faults">Counts consumers that leave, and records that nobody got.</param>
    /// <param name="warn">Tells the user of a peer that is unfit, or of there being none.</param>
    /// <param name="tickMilliseconds">Time-outs are checked this often. Nothing else waits for a tick.</param>
    public SocketOutput(Endpoint endpoint, Backlog backlog, FaultCounts faults, Action<string> warn, int tickMilliseconds = 250)
    {
        (listener, this.backlog, this.faults, this.warn) = (new Listener(endpoint), backlog, faults, warn);
        (consumers, this.tickMilliseconds) = (new Consumers(listener, backlog, faults, warn), tickMilliseconds);
        new Thread(Tend) { Name = "macaw consumers", IsBackground = true }.Start();
    }

    /// <inheritdoc cref="Listener.Endpoint"/>
    public Endpoint Endpoint => listener.Endpoint;

    public string Name => Endpoint.ToString();

    public bool IsDeserted => !Broadcasts && consumers.IsDeserted;

    private bool Broadcasts => Endpoint.Kind == EndpointKind.ZmqPub;

    public void Write(ReadOnlySpan<byte> line)
    {
        lock (gate)
        {
            int changes = consumers.Changes;
            backlog.Note(line.Length);
            for (Serve(); !(Broadcasts ? Broadcast(line) : Deal(line)); Serve())
            {
                consumers.TellOfNone();
                consumers.Wait(wantRoom: true, tickMilliseconds);
            }

            taker = null;
            CountHalfSent();
            bool isOutdated = consumers.Changes != changes;
            foreach (Consumer consumer in consumers.All)
            {
                isOutdated |= consumer.HasUnsentBytes;
            }

            if (isOutdated)
            {
                outdated.Set();
            }
        }
    }

    public void Complete()
    {
        // No event says that bytes have been acknowledged.
        const int LookMilliseconds = 5;
        lock (gate)
        {
            long start = Stopwatch.GetTimestamp();
            for (Serve(); !consumers.TryFinish(); Serve())
            {
                if (Broadcasts && Stopwatch.GetElapsedTime(start) > SubscriberTime)
                {
                    warn($"{Endpoint}: a subscriber has stopped reading, and may miss the last records");
                    return;
                }

                consumers.Wait(wantRoom: false, LookMilliseconds);
            }

            if (consumers.LostRecords && !Broadcasts)
            {
                throw Endpoint.Failed("the consumer has gone without the last records");
            }
        }
    }

    public int Abandon()
    {
        if (!disposed && consumers is { IsFinishing: true, Open: > 0 })
        {
            warn($"{Endpoint}: a consumer is still behind, and may miss the last records");
        }

        Dispose();
        faults.Count(Fault.DiscardedRecords, Broadcasts ? halfSent : 0);
        return Broadcasts ? 0 : halfSent;
    }

    /// <summary>Any thread may call it. If the publisher is waiting for a consumer, the process's end closes the connections.</summary>
    public void Dispose()
    {
        disposed = true;
        listener.Dispose();
        if (gate.TryEnter(TimeSpan.FromMilliseconds(10)))
        {
            consumers.All.ForEach(consumer => consumer.Dispose());
            consumers.All.Clear();
            outdated.Set();
            gate.Exit();
        }
    }

    private void Tend()
    {
        Libc.PollRequest[] awaited = new Libc.PollRequest[Consumers.LongestPoll];
        while (true)
        {
            int count;
            lock (gate)
            {
                if (disposed)
                {
                    outdated.Dispose();
                    return;
                }

                outdated.Clear();
                consumers.Serve();
                CountHalfSent();
                if (Endpoint.IsZeroMq)
                {
                    consumers.TellOfNone();
                }

                count = consumers.Prepare(awaited, wantRoom: false);
            }

            awaited[count] = new Libc.PollRequest(outdated.Descriptor, Libc.Readable);
            _ = Libc.Poll(ref awaited[0], (nuint)count + 1, tickMilliseconds);
        }
    }

    private void Serve()
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        consumers.Serve();
        CountHalfSent();
    }

    /// <summary>
    /// Whether the record is out. If its consumer leaves part-way through it, the next gets all of it. Among several consumers
    /// its end is left to follow, so that one which has stalled does not hold up the others.
    /// </summary>
    private bool Deal(ReadOnlySpan<byte> line)
    {
        taker = taker is { HasLeft: true, IsMidRecord: true } ? null : taker;
        for (int tried = 0; taker is null && tried < consumers.All.Count; tried++)
        {
            turn = (turn + 1) % consumers.All.Count;
            taker = consumers.All[turn].TrySend(line) ? consumers.All[turn] : null;
        }

        return taker is not null && (!taker.IsMidRecord || consumers.Open > 1);
    }

    private bool Broadcast(ReadOnlySpan<byte> line)
    {
        bool heard = false;
        foreach (Consumer consumer in consumers.All)
        {
            if (consumer.Topics.Cover(line))
            {
                heard = true;
                faults.Count(Fault.DiscardedRecords, consumer.TrySend(line) ? 0 : 1);
            }
        }

        faults.Count(Fault.UnheardRecords, heard ? 0 : 1);
        return true;
    }

    private void CountHalfSent()
    {
        int count = 0;
        foreach (Consumer consumer in consumers.All)
        {
            count += consumer.IsMidRecord && consumer != taker ? 1 : 0;
        }

        halfSent = count;
    }
}
