namespace Macaw.Host.Transports;

/// <summary>
/// Receives from a ZeroMQ sender on a thread of its own, while the pipeline pushes back. A heartbeat lies behind the messages
/// that were sent before it. If it waits there, the sender either gives us up, or has closed by the time that we answer.
/// </summary>
/// <param name="ring">An empty queue, which is left empty again.</param>
/// <param name="take">Takes each message part on the thread that calls <see cref="Receive"/>.</param>
internal sealed class ReadAhead(MessageRing ring, Action<ReadOnlySpan<byte>, bool> take) : IMessageSource, IDisposable
{
    private readonly object gate = new();

    /// <summary>Is set while a part is queued, and after the last.</summary>
    private readonly Wakeup news = new();

    private IMessageSource? source;
    private Task receiving = Task.CompletedTask;
    private bool ended;
    private volatile bool closed;

    public int Descriptor => news.Descriptor;

    /// <summary>The bytes that have been received and not handed over.</summary>
    public long UnusedBytes { get; private set; }

    /// <summary>Starts the thread. <paramref name="sender"/> is a socket that gives its parts to <see cref="Add"/>.</summary>
    public void Start(IMessageSource sender)
    {
        source = sender;
        receiving = Task.Factory.StartNew(
            ReceiveAll, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>Waits while the queue is full.</summary>
    public void Add(ReadOnlySpan<byte> part, bool more)
    {
        lock (gate)
        {
            while (!closed && !ring.TryAdd(part, more))
            {
                Monitor.Wait(gate);
            }

            UnusedBytes += part.Length;
            news.Set();
        }
    }

    public bool Receive()
    {
        if (TryPeek(out ReadOnlySpan<byte> part, out bool more))
        {
            take(part, more);
            Remove();
            return true;
        }

        // With nothing queued, the news is that the thread has ended. This throws what ended it.
        receiving.GetAwaiter().GetResult();
        return false;
    }

    public void Dispose()
    {
        lock (gate)
        {
            closed = true;
            Monitor.Pulse(gate);
        }

        if (source is not null)
        {
            Libc.EndReceiving(source.Descriptor);
        }

        Task.WaitAny(receiving);
        while (!ring.IsEmpty)
        {
            ring.Remove();
        }

        news.Dispose();
    }

    private void ReceiveAll()
    {
        try
        {
            while (!closed && source!.Receive())
            {
                Libc.AwaitReadable(source.Descriptor, Timeout.Infinite);
            }
        }
        finally
        {
            lock (gate)
            {
                ended = true;
                news.Set();
            }
        }
    }

    private bool TryPeek(out ReadOnlySpan<byte> part, out bool more)
    {
        lock (gate)
        {
            more = false;
            part = ring.IsEmpty ? default : ring.Peek(out more);
            return !ring.IsEmpty;
        }
    }

    private void Remove()
    {
        lock (gate)
        {
            UnusedBytes -= ring.Remove();
            Monitor.Pulse(gate);
            if (ring.IsEmpty && !ended)
            {
                news.Clear();
            }
        }
    }
}
