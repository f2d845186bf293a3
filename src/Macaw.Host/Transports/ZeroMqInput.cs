using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;

namespace Macaw.Host.Transports;

/// <summary>A PULL or SUB socket that connects to a sender, again and again. Each connection is one writer, whose messages are joined into a stream of bytes.</summary>
internal sealed class ZeroMqInput : IInput
{
    /// <summary>Between tries, as libzmq's own. A host name is looked up for each try, so it gets a longer one.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100), NamedHostPause = TimeSpan.FromMilliseconds(500);

    /// <summary>The kernel would try one address for two minutes, and ever more rarely.</summary>
    private static readonly TimeSpan ConnectTime = TimeSpan.FromSeconds(3);

    private readonly Endpoint endpoint;
    private readonly GnuRadioTags? tags;
    private readonly Action<string> warn;

    /// <exception cref="InputException">The host is not known.</exception>
    public ZeroMqInput(Endpoint endpoint, GnuRadioTags? tags, Action<string> warn)
    {
        (this.endpoint, this.tags, this.warn) = (endpoint, tags, warn);
        _ = endpoint.Resolve();
        LookUp = endpoint.Addresses;
    }

    public string Name => endpoint.ToString();

    /// <summary>Gives the addresses that the host has now.</summary>
    public Func<IPAddress[]> LookUp { get; init; }

    public void Run(FramePipeline pipeline, CancellationToken stop)
    {
        using DescriptorReader reader = new(pipeline, stop);
        long alone = Stopwatch.GetTimestamp();
        do
        {
            try
            {
                using Socket sender = Connect(stop);
                Read(sender, reader, stop);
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

    public void Dispose()
    {
    }

    /// <summary>False if the socket is not ready within <paramref name="patience"/>.</summary>
    private static bool Await(Socket socket, SelectMode mode, TimeSpan patience, CancellationToken stop)
    {
        for (long start = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(start) < patience; stop.ThrowIfCancellationRequested())
        {
            if (socket.Poll(Pause, mode) || socket.Poll(0, SelectMode.SelectError))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>False once the sender has left.</summary>
    private static bool Receive(int descriptor, ZmtpSession session)
    {
        Span<byte> space = session.GetSpan();
        int count = (int)Libc.Read(descriptor, ref space[0], space.Length);
        if (count > 0)
        {
            session.Commit(count);
        }

        return count > 0 || (count < 0 && Marshal.GetLastPInvokeError() is Libc.WouldBlock or Libc.Interrupted);
    }

    /// <summary>Tries each of the addresses that the host has now.</summary>
    private Socket Connect(CancellationToken stop)
    {
        SocketError error = SocketError.HostNotFound;
        foreach (IPAddress address in LookUp())
        {
            Socket socket = new(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { Blocking = false };
            try
            {
                error = Connect(socket, new IPEndPoint(address, endpoint.Port), stop);
                if (error == SocketError.Success)
                {
                    return socket;
                }
            }
            catch (OperationCanceledException)
            {
                socket.Dispose();
                throw;
            }

            socket.Dispose();
        }

        throw new SocketException((int)error);
    }

    private static SocketError Connect(Socket socket, IPEndPoint address, CancellationToken stop)
    {
        TcpLink.KeepAlive(socket);
        try
        {
            socket.Connect(address);
            return SocketError.Success;
        }
        catch (SocketException failure)
        {
            return failure.SocketErrorCode != SocketError.WouldBlock ? failure.SocketErrorCode
                : Await(socket, SelectMode.SelectWrite, ConnectTime, stop) ? (SocketError)socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error)!
                : SocketError.TimedOut;
        }
    }

    /// <summary>Returns, with every frame closed, once the sender has left or the reader is stopped.</summary>
    private void Read(Socket sender, DescriptorReader reader, CancellationToken stop)
    {
        int descriptor = (int)sender.Handle;
        ZeroMqMessages messages = new(reader.Feed, tags, hasTopics: endpoint.Kind == EndpointKind.ZmqSub);
        ZmtpSession session = new(endpoint.Kind, bytes => Libc.Send(descriptor, bytes), messages.Take);
        try
        {
            while (!session.IsOpen)
            {
                if (!Await(sender, SelectMode.SelectRead, ZmtpSession.HandshakeTime, stop) || !Receive(descriptor, session))
                {
                    throw new InvalidDataException(session.Unfinished);
                }
            }

            do
            {
                if (messages.IsHolding && !sender.Poll(Pause, SelectMode.SelectRead))
                {
                    messages.Flush();
                }

                reader.Feed.Ingest.CloseExpired();
            }
            while (reader.WaitForInput(descriptor) && Receive(descriptor, session));
        }
        finally
        {
            messages.Flush();
            reader.Feed.Finish();
        }

        reader.Feed.Pipeline.Metrics.Count(Fault.WriterDisconnects, stop.IsCancellationRequested ? 0 : 1);
    }
}
