using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Macaw.Host.Transports;

/// <summary>What Linux's TCP can be told and asked about a peer.</summary>
internal static class TcpLink
{
    /// <summary>A peer that vanishes without closing is given up after 5 + 3 x 2 seconds.</summary>
    private const int IdleSeconds = 5, ProbeSeconds = 2, Probes = 3;

    private const int SilenceMilliseconds = 1000 * (IdleSeconds + Probes * ProbeSeconds);

    // The level, and the options TCP_INFO, TCP_NOTSENT_LOWAT and TCP_RTO_MAX_MS.
    private const int Level = 6, Info = 11, UnsentLimit = 25, LongestRetry = 44;

    /// <summary>Makes the kernel notice a peer that vanishes while nothing is being sent to it.</summary>
    public static void KeepAlive(Socket socket)
    {
        socket.NoDelay = true;
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, IdleSeconds);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, ProbeSeconds);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, Probes);
    }

    /// <summary>Makes the socket writable only while fewer than <paramref name="bytes"/> wait to be sent. Those on the wire do not count.</summary>
    /// <remarks>The kernel wakes a writer at half of the limit that it is told.</remarks>
    public static void LimitBacklog(Socket socket, int bytes) =>
        socket.SetRawSocketOption(Level, UnsentLimit, MemoryMarshal.AsBytes<int>([2 * bytes]));

    /// <summary>A stalled peer is otherwise asked for room ever more rarely, down to once in two minutes.</summary>
    public static void KeepProbing(Socket socket)
    {
        try
        {
            socket.SetRawSocketOption(Level, LongestRetry, BitConverter.GetBytes(1000 * IdleSeconds));
        }
        catch (SocketException)
        {
            // Linux has the option from 6.15.
        }
    }

    /// <summary>
    /// Whether the peer has been silent too long and owes an answer. Keep-alive stops while data is waiting, and the kernel's
    /// TCP_USER_TIMEOUT would also cut off a consumer that is alive but not reading.
    /// </summary>
    public static bool IsSilent(Socket socket)
    {
        // Places in struct tcp_info: a count of unanswered probes, of unacknowledged segments, and two ages in milliseconds.
        const int ProbesAt = 3, UnacknowledgedAt = 24, LastSentAt = 44, LastAnswerAt = 56;
        Span<byte> info = stackalloc byte[LastAnswerAt + sizeof(uint)];
        socket.GetRawSocketOption(Level, Info, info);
        (uint lastSent, uint lastAnswer) = (MemoryMarshal.Read<uint>(info[LastSentAt..]), MemoryMarshal.Read<uint>(info[LastAnswerAt..]));
        bool owesAnswer = info[ProbesAt] > 0 || (MemoryMarshal.Read<uint>(info[UnacknowledgedAt..]) > 0 && lastSent <= lastAnswer);
        return owesAnswer && lastAnswer > SilenceMilliseconds;
    }
}
