using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Macaw.Host.Transports;

/// <summary>Makes a TCP connection in a way that a stop can cut short.</summary>
internal static class Dialler
{
    /// <summary>The kernel would try one address for two minutes, and ever more rarely.</summary>
    private static readonly TimeSpan ConnectTime = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan StopCheck = TimeSpan.FromMilliseconds(100);

    /// <summary>Tries each of the addresses that the host has now. The socket does not block.</summary>
    /// <exception cref="SocketException">The host is not known, or none of its addresses answers.</exception>
    public static Socket Connect(Endpoint endpoint, CancellationToken stop)
    {
        SocketError error = SocketError.HostNotFound;
        foreach (IPAddress address in endpoint.Addresses())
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

    /// <summary>False if the socket is not ready within <paramref name="patience"/>.</summary>
    public static bool Await(Socket socket, SelectMode mode, TimeSpan patience, CancellationToken stop)
    {
        long start = Stopwatch.GetTimestamp();
        for (; Stopwatch.GetElapsedTime(start) < patience; stop.ThrowIfCancellationRequested())
        {
            if (socket.Poll(StopCheck, mode) || socket.Poll(0, SelectMode.SelectError))
            {
                return true;
            }
        }

        return false;
    }

    private static SocketError Connect(Socket socket, IPEndPoint address, CancellationToken stop)
    {
        TcpLink.KeepAlive(socket);
        try
        {
            socket.Connect(address);
            return SocketError.Success;
        }
        catch (SocketException failure) when (failure.SocketErrorCode == SocketError.WouldBlock)
        {
            return Await(socket, SelectMode.SelectWrite, ConnectTime, stop)
                ? (SocketError)socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error)!
                : SocketError.TimedOut;
        }
        catch (SocketException failure)
        {
            return failure.SocketErrorCode;
        }
    }
}
