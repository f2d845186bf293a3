using System.Buffers;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Macaw.Captures.Wire;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Metrics;
using NetMQ;
using NetMQ.Sockets;

namespace Macaw.Host.Transports;

/// <summary>Lends NetMQ its message buffers, which it would otherwise allocate one by one.</summary>
internal sealed class ZeroMqBuffers : IBufferPool
{
    /// <summary>The longest message that is accepted: twice the largest frame.</summary>
    public const int LongestMessage = 64 << 20;

    private static readonly ZeroMqBuffers Shared = new();

    private readonly ArrayPool<byte> pool = ArrayPool<byte>.Create(LongestMessage, maxArraysPerBucket: 64);

    public static void Install() => BufferPool.SetCustomBufferPool(Shared);

    public byte[] Take(int size) => pool.Rent(size);

    public void Return(byte[] buffer) => pool.Return(buffer);

    public void Dispose()
    {
    }
}

/// <summary>A PULL or SUB socket that connects, and reconnects, to a sender. Its messages are joined into one stream of bytes.</summary>
internal sealed class ZeroMqInput : IInput
{
    /// <summary>Few, because the pipeline has the queue that sheds, and a message may be large.</summary>
    private const int QueuedMessages = 32;

    /// <summary>NetMQ cannot wake a blocked receive, so a stop is noticed within this time.</summary>
    private const int LongestWaitMilliseconds = 100;

    private readonly NetMQSocket socket;
    private readonly Endpoint endpoint;
    private readonly GnuRadioTags? tags;

    public ZeroMqInput(Endpoint endpoint, GnuRadioTags? tags)
    {
        (this.endpoint, this.tags) = (endpoint, tags);
        IPEndPoint address = endpoint.Resolve();
        ZeroMqBuffers.Install();
        socket = endpoint.Kind == EndpointKind.ZmqSub ? new SubscriberSocket() : new PullSocket();
        socket.Options.ReceiveHighWatermark = QueuedMessages;
        socket.Options.MaxMsgSize = ZeroMqBuffers.LongestMessage;
        socket.Options.Linger = TimeSpan.Zero;
        socket.Options.IPv4Only = address.AddressFamily == AddressFamily.InterNetwork;
        (socket as SubscriberSocket)?.SubscribeToAnyTopic();
        socket.Connect($"tcp://{address}");
    }

    public string Name => endpoint.ToString();

    public void Run(FramePipeline pipeline, CancellationToken stop)
    {
        ByteFeed feed = new(pipeline);
        GnuRadioStream? tagged = tags is null ? null : new GnuRadioStream(feed, tags.ItemBytes);
        Msg message = default;
        message.InitEmpty();
        bool firstPart = true;
        for (long running = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(running) < DescriptorReader.DrainTime || !stop.IsCancellationRequested;)
        {
            bool stopped = stop.IsCancellationRequested;
            uint wait = stopped ? 0 : Math.Min((uint)feed.Ingest.MillisecondsToTimeOut(), LongestWaitMilliseconds);
            if (socket.TryReceive(ref message, TimeSpan.FromMilliseconds(wait)))
            {
                Take(message.Slice(), isTopic: firstPart && message.HasMore && endpoint.Kind == EndpointKind.ZmqSub, feed, tagged);
                firstPart = !message.HasMore;
            }
            else if (stopped)
            {
                break;
            }
            else
            {
                tagged?.Flush();
            }

            feed.Ingest.CloseExpired();
            running = stopped ? running : Stopwatch.GetTimestamp();
        }

        message.Close();
        tagged?.Flush();
        feed.Finish();
    }

    public void Dispose() => socket.Dispose();

    /// <summary>A publisher with a key sends it as a first part. A first part that is a block's header is data.</summary>
    private static void Take(ReadOnlySpan<byte> part, bool isTopic, ByteFeed feed, GnuRadioStream? tagged)
    {
        if (isTopic && !BlockHeader.TryRead(part, out _))
        {
            return;
        }

        if (tagged is null)
        {
            feed.Write(part);
        }
        else
        {
            tagged.Write(part);
        }
    }
}

/// <summary>A PUSH or PUB socket that binds, and sends each record as a message.</summary>
internal sealed class ZeroMqOutput : IOutput
{
    /// <summary>Past this PUSH waits, and a short queue keeps its records fresh. PUB discards, so it gets a longer one.</summary>
    private const int QueuedPushes = 64, QueuedPublications = 4096;

    private readonly NetMQSocket socket;
    private readonly PipelineMetrics metrics;
    private int topics;
    private bool sentAny;
    private volatile bool deserted;

    public ZeroMqOutput(Endpoint endpoint, PipelineMetrics metrics)
    {
        this.metrics = metrics;
        IPEndPoint address = endpoint.Resolve();
        ZeroMqBuffers.Install();

        // To a subscriber XPUB is PUB. It also says whether anyone is listening.
        socket = endpoint.Kind == EndpointKind.ZmqPub ? new XPublisherSocket() : new PushSocket();
        socket.Options.SendHighWatermark = socket is PushSocket ? QueuedPushes : QueuedPublications;
        socket.Options.Linger = Timeout.InfiniteTimeSpan;
        socket.Options.IPv4Only = address.AddressFamily == AddressFamily.InterNetwork;
        try
        {
            socket.Bind($"tcp://{address}");
        }
        catch (Exception failure) when (failure is NetMQException or SocketException)
        {
            socket.Dispose();
            throw endpoint.Failed($"cannot bind: {failure.InnerException?.Message ?? failure.Message}");
        }

        Endpoint = endpoint with { Port = new Uri(socket.Options.LastEndpoint!).Port };
    }

    /// <summary>With the port that it really has.</summary>
    public Endpoint Endpoint { get; }

    public string Name => Endpoint.ToString();

    /// <summary>PUSH cannot tell a consumer that has left from one that has stalled.</summary>
    public bool IsDeserted => deserted;

    public void Write(ReadOnlySpan<byte> line)
    {
        Msg message = default;
        if (socket is XPublisherSocket)
        {
            message.InitEmpty();
            while (socket.TryReceive(ref message, TimeSpan.Zero))
            {
                topics += message.Size == 0 ? 0 : message[0] switch { 1 => 1, 0 => -1, _ => 0 };
            }

            message.Close();
            metrics.Count(Fault.UnheardRecords, topics > 0 ? 0 : 1);
        }

        message.InitPool(line.Length);
        line.CopyTo(message.Slice());
        while (!socket.TrySend(ref message, TimeSpan.FromSeconds(10), more: false))
        {
            deserted = sentAny;
        }

        (sentAny, deserted) = (true, false);
        message.Close();
    }

    /// <summary>Waits until connected consumers have been sent every record.</summary>
    public void Dispose()
    {
        socket.Dispose();
        NetMQConfig.Cleanup(block: true);
    }
}
