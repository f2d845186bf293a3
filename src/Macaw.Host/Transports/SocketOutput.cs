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
    private const int MostZeroMqConsumers = 256;

    /// <summary>Time-outs are checked this often.</summary>
    private const int TickMilliseconds = 250;

    /// <summary>At the end, how long a subscriber that is behind gets to catch up.</summary>
    private static readonly TimeSpan SubscriberTime = TimeSpan.FromSeconds(2);

    private readonly Lock gate = new();
    private readonly Listener listener;
    private readonly int listening;
    private readonly int backlogBytes;
    private readonly FaultCounts faults;
    private readonly Action<string> warn;
    private readonly List<Consumer> consumers = [];
    private readonly Libc.PollRequest[] requests = new Libc.PollRequest[1 + MostZeroMqConsumers];
    private readonly long openedAt = Stopwatch.GetTimestamp();
    private int turn;
    private int open;
    private bool hadConsumer;
    private bool toldOfNone;
    private bool completing;
    private bool lostRecords;
    private volatile bool disposed;

    /// <param name="endpoint">Where to listen.</param>
    /// <param name="backlogBytes">About how much the kernel may hold for a consumer that is behind.</param>
    /// <param name="faults">Counts consumers that leave, and records that nobody got.</param>
    /// <param name="warn">Tells the user of a peer that is unfit, or of there being none.</param>
    public SocketOutput(Endpoint endpoint, int backlogBytes, FaultCounts faults, Action<string> warn)
    {
        (listener, this.backlogBytes, this.faults, this.warn) = (new Listener(endpoint), backlogBytes, faults, warn);
        listening = (int)listener.Socket.Handle;
        new Thread(Tend) { Name = "macaw consumers", IsBackground = true }.Start();
    }

    /// <inheritdoc cref="Listener.Endpoint"/>
    public Endpoint Endpoint => listener.Endpoint;

    public string Name => Endpoint.ToString();

    public bool IsDeserted => !Broadcasts && Volatile.Read(ref hadConsumer) && Volatile.Read(ref open) == 0;

    private bool Broadcasts => Endpoint.Kind == EndpointKind.ZmqPub;

    /// <summary>A plain consumer that has closed its side has most likely gone, so it gives way to one that is waiting.</summary>
    private bool HasPlace => !completing && (Endpoint.IsZeroMq ? consumers.Count < MostZeroMqConsumers : consumers is [] or [{ IsQuiet: true }]);

    public void Write(ReadOnlySpan<byte> line)
    {
        lock (gate)
        {
            for (Serve(); !(Broadcasts ? Broadcast(line) : Deal(line)); Serve())
            {
                ObjectDisposedException.ThrowIf(disposed, this);
                TellOfNone();
                _ = Libc.Poll(ref requests[0], Prepare(requests, wantRoom: true), TickMilliseconds);
            }
        }
    }

    public void Complete()
    {
        lock (gate)
        {
            completing = true;
            long start = Stopwatch.GetTimestamp();
            for (Serve(); !disposed && consumers.ConvertAll(consumer => consumer.TryFinish()).Contains(false); Serve())
            {
                if (Broadcasts && Stopwatch.GetElapsedTime(start) > SubscriberTime)
                {
                    warn($"{Endpoint}: a subscriber has stopped reading, and may miss the last records");
                    return;
                }

                // No event says that bytes have been acknowledged.
                Thread.Sleep(5);
            }

            if (lostRecords && !Broadcasts)
            {
                throw Endpoint.Failed("the consumer has gone without the last records");
            }
        }
    }

    /// <summary>Any thread may call it. If the publisher is waiting for a consumer, the process's end closes the connections.</summary>
    public void Dispose()
    {
        disposed = true;
        listener.Dispose();
        if (gate.TryEnter(TimeSpan.FromMilliseconds(10)))
        {
            consumers.ForEach(consumer => consumer.Dispose());
            consumers.Clear();
            gate.Exit();
        }
    }

    private void Tend()
    {
        Libc.PollRequest[] awaited = new Libc.PollRequest[requests.Length];
        while (!disposed)
        {
            nuint count;
            lock (gate)
            {
                Serve();
                if (Endpoint.IsZeroMq)
                {
                    TellOfNone();
                }

                count = Prepare(awaited, wantRoom: false);
            }

            _ = Libc.Poll(ref awaited[0], count, TickMilliseconds);
        }
    }

    private bool Deal(ReadOnlySpan<byte> line)
    {
        for (int tried = 0; tried < consumers.Count; tried++)
        {
            turn = (turn + 1) % consumers.Count;
            if (consumers[turn].TrySend(line))
            {
                return true;
            }
        }

        return false;
    }

    private bool Broadcast(ReadOnlySpan<byte> line)
    {
        bool heard = false;
        foreach (Consumer consumer in consumers)
        {
            if (consumer.IsSubscribedTo(line))
            {
                heard = true;
                faults.Count(Fault.DiscardedRecords, consumer.TrySend(line) ? 0 : 1);
            }
        }

        faults.Count(Fault.UnheardRecords, heard ? 0 : 1);
        return true;
    }

    /// <summary>Lists the listener and then each consumer for a poll, and returns their count.</summary>
    private nuint Prepare(Libc.PollRequest[] list, bool wantRoom)
    {
        list[0] = new Libc.PollRequest(listening, HasPlace ? Libc.Readable : default);
        for (int at = 0; at < consumers.Count; at++)
        {
            list[1 + at] = new Libc.PollRequest(consumers[at].Descriptor, consumers[at].Events(wantRoom));
        }

        return (nuint)(1 + consumers.Count);
    }

    /// <summary>Takes in what has happened: messages, room to send, departures and an arrival.</summary>
    private void Serve()
    {
        nuint count = Prepare(requests, wantRoom: true);
        requests[0].Events = Libc.Readable;
        if (disposed || Libc.Poll(ref requests[0], count, 0) < 0)
        {
            return;
        }

        int before = open, now = 0;
        for (int at = consumers.Count - 1; at >= 0; at--)
        {
            consumers[at].Serve(requests[1 + at].Returned);
            now += consumers[at] is { IsOpen: true, HasLeft: false } ? 1 : 0;
            if (consumers[at].HasLeft)
            {
                Remove(at);
            }
        }

        (open, hadConsumer) = (now, hadConsumer || now > 0);
        if (Endpoint.Kind == EndpointKind.ZmqPush && now > Math.Max(before, 1))
        {
            warn($"{Endpoint}: {now} consumers are connected, and each record goes to only one of them; zmq-pub sends it to all");
        }

        if ((requests[0].Returned & Libc.Readable) != 0 && HasPlace && listener.TryAccept() is { } socket)
        {
            if (!Endpoint.IsZeroMq && consumers.Count > 0)
            {
                Remove(0);
            }

            consumers.Add(new Consumer(socket, Endpoint.Kind, backlogBytes));
        }
    }

    private void Remove(int at)
    {
        using Consumer consumer = consumers[at];
        consumers.RemoveAt(at);
        if (consumer.Refusal is { } refusal)
        {
            warn($"{Endpoint}: {refusal}");
        }

        if (consumer.IsOpen && (!completing || consumer.MissedSome))
        {
            faults.Count(Fault.ConsumerDisconnects);
            lostRecords = completing;
        }
    }

    private void TellOfNone()
    {
        if (!hadConsumer && !toldOfNone && Stopwatch.GetElapsedTime(openedAt) > Endpoint.PeerPatience)
        {
            toldOfNone = true;
            warn($"{Endpoint}: no consumer has connected yet");
        }
    }
}
