using System.Diagnostics;
using Macaw.Captures.Wire;

namespace Macaw.Host.Transports;

/// <summary>An output's listening socket and its connections, as they come and go. It is for one thread at a time.</summary>
/// <param name="listener">Stays the caller's to dispose.</param>
/// <param name="backlog">Is applied to each connection.</param>
/// <param name="faults">Counts consumers that leave.</param>
/// <param name="warn">Tells the user of a peer that is unfit, or of there being none.</param>
internal sealed class Consumers(Listener listener, Backlog backlog, FaultCounts faults, Action<string> warn)
{
    /// <summary>The length of a list for a poll: the listener, the most consumers, and a place for the caller.</summary>
    public const int LongestPoll = MostZeroMqConsumers + 2;

    private const int MostZeroMqConsumers = 256;

    private readonly Endpoint endpoint = listener.Endpoint;
    private readonly int listening = (int)listener.Socket.Handle;
    private readonly Libc.PollRequest[] requests = new Libc.PollRequest[LongestPoll];
    private readonly long openedAt = Stopwatch.GetTimestamp();
    private volatile int open;
    private volatile bool hadConsumer;
    private volatile bool finishing;
    private bool toldOfNone;

    public List<Consumer> All { get; } = [];

    /// <summary>How many can be sent records.</summary>
    public int Open => open;

    /// <summary>Whether a consumer has left and no other has come yet. Any thread may ask.</summary>
    public bool IsDeserted => hadConsumer && open == 0;

    /// <summary>Whether <see cref="TryFinish"/> has been called. Any thread may ask.</summary>
    public bool IsFinishing => finishing;

    /// <summary>Whether one has left since then without its last records.</summary>
    public bool LostRecords { get; private set; }

    /// <summary>Counts arrivals and departures, each of which outdates a list for a poll.</summary>
    public int Changes { get; private set; }

    /// <summary>A plain consumer that has closed its side has most likely gone, so it gives way to one that is waiting.</summary>
    private bool HasPlace =>
        !finishing && (endpoint.IsZeroMq ? All.Count < MostZeroMqConsumers : All is [] or [{ IsQuiet: true }]);

    /// <summary>Lists the listener and then each consumer for a poll, and returns their count.</summary>
    public int Prepare(Libc.PollRequest[] list, bool wantRoom)
    {
        list[0] = new Libc.PollRequest(listening, HasPlace ? Libc.Readable : default);
        for (int at = 0; at < All.Count; at++)
        {
            list[1 + at] = new Libc.PollRequest(All[at].Descriptor, All[at].Events(wantRoom));
        }

        return 1 + All.Count;
    }

    /// <summary>Sleeps until there is something to serve or, with <paramref name="wantRoom"/>, room for a record.</summary>
    public void Wait(bool wantRoom, int milliseconds) =>
        _ = Libc.Poll(ref requests[0], (nuint)Prepare(requests, wantRoom), milliseconds);

    /// <summary>Takes in what has happened: messages, room to send, departures and an arrival.</summary>
    public void Serve()
    {
        foreach (Consumer consumer in All)
        {
            consumer.LimitBacklog(backlog.Bytes);
        }

        int count = Prepare(requests, wantRoom: true);
        requests[0].Events = Libc.Readable;
        if (Libc.Poll(ref requests[0], (nuint)count, 0) < 0)
        {
            return;
        }

        int before = open, now = 0;
        for (int at = All.Count - 1; at >= 0; at--)
        {
            All[at].Serve(requests[1 + at].Returned);
            now += All[at] is { IsOpen: true, HasLeft: false } ? 1 : 0;
            if (All[at].HasLeft)
            {
                Remove(at);
            }
        }

        (open, hadConsumer) = (now, hadConsumer || now > 0);
        if (endpoint.Kind == EndpointKind.ZmqPush && now > Math.Max(before, 1))
        {
            warn($"{endpoint}: {now} consumers are connected, and each record goes to only one of them; zmq-pub sends it to all");
        }

        if ((requests[0].Returned & Libc.Readable) != 0 && HasPlace && listener.TryAccept() is { } socket)
        {
            if (!endpoint.IsZeroMq && All.Count > 0)
            {
                Remove(0);
            }

            All.Add(new Consumer(socket, endpoint.Kind));
            All[^1].LimitBacklog(backlog.Bytes);
            Changes++;
        }
    }

    /// <summary>Admits nobody more, and says whether every consumer <see cref="Consumer.TryFinish">is finished</see>.</summary>
    public bool TryFinish()
    {
        finishing = true;
        bool finished = true;
        foreach (Consumer consumer in All)
        {
            finished &= consumer.TryFinish();
        }

        return finished;
    }

    /// <summary>Warns, once, if nobody has connected for a while after the start.</summary>
    public void TellOfNone()
    {
        if (!hadConsumer && !toldOfNone && Stopwatch.GetElapsedTime(openedAt) > Endpoint.PeerPatience)
        {
            toldOfNone = true;
            warn($"{endpoint}: no consumer has connected yet");
        }
    }

    private void Remove(int at)
    {
        using Consumer consumer = All[at];
        All.RemoveAt(at);
        Changes++;
        if (consumer.Refusal is { } refusal)
        {
            warn($"{endpoint}: {refusal}");
        }

        bool missedTheEnd = consumer.IsOpen && finishing && consumer.MissedSome;
        LostRecords |= missedTheEnd;
        if (missedTheEnd || (consumer.IsOpen && (!finishing || consumer.BrokeOff)))
        {
            faults.Count(Fault.ConsumerDisconnects);
        }
    }
}
