using System.Net;
using System.Net.Sockets;
using Macaw.Dsp;

namespace Macaw.Host.Transports;

/// <summary>A listening TCP or Unix socket. Disposing it removes a Unix socket's file.</summary>
internal sealed class Listener : IDisposable
{
    private const int WaitingPeers = 128;

    /// <summary>SOL_SOCKET and SO_REUSEADDR. .NET's own option of that name would also let two listeners share a port.</summary>
    private const int SocketLevel = 1, ReuseAddress = 2;

    public Listener(Endpoint endpoint)
    {
        EndPoint address = endpoint.Kind == EndpointKind.Unix ? UnixAddress(endpoint) : endpoint.Resolve();
        Socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            if (address is IPEndPoint)
            {
                // The closed connections of the last run would otherwise hold the port for a minute.
                Socket.SetRawSocketOption(SocketLevel, ReuseAddress, BitConverter.GetBytes(1));
            }

            if (endpoint.Place == "*" && address.AddressFamily == AddressFamily.InterNetworkV6)
            {
                Socket.DualMode = true;
            }

            Socket.Bind(address);
            Socket.Listen(WaitingPeers);
            Socket.Blocking = false;
        }
        catch (SocketException failure)
        {
            Socket.Dispose();
            throw endpoint.Failed($"cannot listen: {failure.Message}");
        }

        Endpoint = Socket.LocalEndPoint is IPEndPoint bound ? endpoint with { Port = bound.Port } : endpoint;
    }

    public Socket Socket { get; }

    /// <summary>With the port that it really has.</summary>
    public Endpoint Endpoint { get; }

    /// <summary>The next connection; null if it has gone again, or the listener has been disposed.</summary>
    public Socket? TryAccept()
    {
        Socket? peer = null;
        try
        {
            peer = Socket.Accept();
            if (Endpoint.Kind != EndpointKind.Unix)
            {
                TcpLink.KeepAlive(peer);
            }

            return peer;
        }
        catch (Exception failure) when (failure is SocketException or ObjectDisposedException)
        {
            peer?.Dispose();
            return null;
        }
    }

    public void Dispose() => Socket.Dispose();

    /// <summary>Clears the path of a socket that a killed process left. Anything else there stays.</summary>
    private static UnixDomainSocketEndPoint UnixAddress(Endpoint endpoint)
    {
        const int LongestPathBytes = 107;
        if (System.Text.Encoding.UTF8.GetByteCount(endpoint.Place) > LongestPathBytes)
        {
            throw new InputException($"{endpoint}: the path of a socket is limited to {LongestPathBytes} bytes");
        }

        if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(endpoint.Place))))
        {
            throw new InputException($"{endpoint}: its folder does not exist");
        }

        UnixDomainSocketEndPoint address = new(endpoint.Place);
        if (!endpoint.IsSocketFile)
        {
            return Path.Exists(endpoint.Place) ? throw new InputException($"{endpoint}: exists, and is not a socket") : address;
        }

        using Socket probe = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified) { Blocking = false };
        try
        {
            probe.Connect(address);
        }
        catch (SocketException failure)
        {
            if (failure.SocketErrorCode == SocketError.ConnectionRefused)
            {
                File.Delete(endpoint.Place);
            }
        }

        return address;
    }
}
