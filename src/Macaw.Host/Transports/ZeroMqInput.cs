using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Macaw.Captures.Wire;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;

namespace Macaw.Host.Transports;

/// <summary>A PULL or SUB socket that connects to a sender, again and again. Each connection is one writer, whose messages are joined into a stream of bytes.</summary>
internal sealed class ZeroMqInput : IInput
{
    /// <summary>Between tries, as libzmq's own. A host name is looked up for each try, so it gets a longer one.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100), NamedHostPause = TimeSpan.FromMilliseconds(500);

    private readonly Endpoint endpoint;
    private readonly GnuRadioTags? tags;
    private readonly Action<string> warn;

    /// <summary>For reading ahead. A pipeline that sheds frames takes messages as they come, with no thread in between.</summary>
    private readonly MessageRing? ring;

    /// <summary>That of the latest connection.</summary>
    private volatile ReadAhead? ahead;

    /// <exception cref="IOException">The host is not known.</exception>
    public ZeroMqInput(Endpoint endpoint, GnuRadioTags? tags, OverloadPolicy overload, Action<string> warn)
    {
        (this.endpoint, this.tags, this.warn) = (endpoint, tags, warn);
        _ = endpoint.Resolve();
        ring = overload == OverloadPolicy.Wait ? new MessageRing(ZmtpSession.LongestMessage) : null;
    }

    public string Name => endpoint.ToString();

    public void Run(FramePipeline pipeline, CancellationToken stop)
    {
        using DescriptorReader reader = new(pipeline, stop);
        long alone = Stopwatch.GetTimestamp();
        do
        {
            try
            {
                using Socket socket = Dialler.Connect(endpoint, stop);
                Read(socket, reader, stop);
                alone = Stopwatch.GetTimestamp();
            }
            catch (InvalidDataException unfit)
            {
                warn($"{endpoint}: {unfit.Message}");
            }
            catch (SocketException absent) when (Stopwatch.GetElapsedTime(alone) > Endpoint.PeerPatience)
            {
                warn($"{endpoint}: no sender is there ({absent.Message}); still trying");
            }
            catch (Exception failure) when (failure is SocketException or OperationCanceledException)
            {
                // A sender may take a moment to start, or to come back.
            }
        }
        while (!stop.WaitHandle.WaitOne(IPAddress.TryParse(endpoint.Place, out _) ? Pause : NamedHostPause));
    }

    public void Abandon()
    {
        if (ahead?.UnusedBytes is > 0 and var bytes)
        {
            warn($"{endpoint}: {bytes} bytes had been received and were still waiting, so their frames have no records");
        }
    }

    public void Dispose()
    {
    }

    private static void Feed(IMessageSource source, ZeroMqMessages messages, DescriptorReader reader)
    {
        do
        {
            if (messages.IsHolding && !Libc.AwaitReadable(source.Descriptor, (int)Pause.TotalMilliseconds))
            {
                messages.Flush();
            }

            reader.Feed.Ingest.CloseExpired();
        }
        while (reader.WaitForInput(source.Descriptor) && source.Receive());
    }

    /// <summary>Returns, with every frame closed, once the sender has left or the reader is stopped.</summary>
    private void Read(Socket socket, DescriptorReader reader, CancellationToken stop)
    {
        ZeroMqMessages messages = new(reader.Feed, tags, hasTopics: endpoint.Kind == EndpointKind.ZmqSub);
        ahead = ring is null ? null : new ReadAhead(ring, messages.Take);
        ZeroMqSender sender = new((int)socket.Handle, endpoint.Kind, ahead is null ? messages.Take : ahead.Add);
        try
        {
            while (!sender.IsOpen)
            {
                if (!Dialler.Await(socket, SelectMode.SelectRead, ZmtpSession.HandshakeTime, stop) || !sender.Receive())
                {
                    throw new InvalidDataException(sender.Unfinished);
                }
            }

            ahead?.Start(sender);
            Feed((IMessageSource?)ahead ?? sender, messages, reader);
        }
        finally
        {
            ahead?.Dispose();
            messages.Flush();
            reader.Feed.Finish();
        }

        if (!stop.IsCancellationRequested)
        {
            reader.Feed.Pipeline.Metrics.Count(Fault.WriterDisconnects);
            if (sender.BrokeOff)
            {
                warn($"{endpoint}: the sender broke its connection off, so its last messages may be lost");
            }
        }
    }
}
