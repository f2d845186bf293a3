using System.Diagnostics;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Macaw.Host.Transports;

/// <summary>One connection to an output socket, plain or ZeroMQ. Nothing here ever waits.</summary>
internal sealed class Consumer : IDisposable
{
    private const int MostTopics = 256;

    /// <summary>A live peer answers within this time, so a peer that is silent at two such checks in a row has gone.</summary>
    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(500);

    private readonly Socket socket;
    private readonly ZmtpSession? zmtp;
    private readonly bool isTcp;
    private readonly List<byte[]> topics = [];
    private readonly long connectedAt = Stopwatch.GetTimestamp();

    /// <summary>What the kernel has not taken yet: the end of one record at most, and ZeroMQ's commands.</summary>
    private byte[] unsent = new byte[64 << 10];

    private int unsentCount;
    private long checkedAt;
    private bool wasSilent;
    private bool hasRoom;
    private bool finishing;
    private bool sendsHeartbeats;

    /// <param name="socket">A connection, which this object now owns.</param>
    /// <param name="kind">The output's transport.</param>
    /// <param name="backlogBytes">About how much the kernel may hold for a consumer that is behind.</param>
    public Consumer(Socket socket, EndpointKind kind, int backlogBytes)
    {
        (this.socket, Descriptor, isTcp) = (socket, (int)socket.Handle, kind != EndpointKind.Unix);
        socket.Blocking = false;

        // Over TCP the rest of the backlog lies in the consumer's own buffer. On a Unix socket the kernel doubles what it is told.
        if (isTcp)
        {
            TcpLink.LimitBacklog(socket, backlogBytes / 4);
        }
        else
        {
            socket.SendBufferSize = backlogBytes / 4;
        }

        zmtp = kind is EndpointKind.ZmqPush or EndpointKind.ZmqPub ? new ZmtpSession(kind, SendCommand, Subscribe) : null;
    }

    public int Descriptor { get; }

    /// <summary>Whether it can be sent records: any handshake is over.</summary>
    public bool IsOpen => zmtp?.IsOpen ?? true;

    public bool HasLeft { get; private set; }

    /// <summary>Why it never became a consumer, if it left during the handshake.</summary>
    public string? Refusal { get; private set; }

    /// <summary>Whether it has closed its sending side. A plain consumer may go on reading, and TCP does not say whether it does.</summary>
    public bool IsQuiet { get; private set; }

    /// <summary>Whether, having left, it certainly lacks some of what it was given. One that read everything may leave before acknowledging it.</summary>
    public bool MissedSome
    {
        get
        {
            // The end of the stream counts as a byte.
            (int unacknowledged, int neverSent) = isTcp ? Libc.Backlog(Descriptor) : default;
            return unsentCount > 0 || (wasSilent || IsQuiet ? unacknowledged : neverSent) > 1;
        }
    }

    /// <summary>The events that it needs serving for.</summary>
    public short Events(bool wantRoom) => (short)((IsQuiet ? 0 : Libc.Readable) | (unsentCount > 0 || (wantRoom && IsOpen) ? Libc.Writable : 0));

    /// <summary>Acts on what a poll returned.</summary>
    public void Serve(short events)
    {
        hasRoom = (events & Libc.Writable) != 0;
        HasLeft |= (events & Libc.Closed) != 0 || HasVanished();
        try
        {
            if ((events & Libc.Readable) != 0)
            {
                Receive();
            }
        }
        catch (InvalidDataException unfit)
        {
            (HasLeft, Refusal) = (true, unfit.Message);
        }

        Flush();
        if (!IsOpen && (HasLeft || Stopwatch.GetElapsedTime(connectedAt) > ZmtpSession.HandshakeTime))
        {
            (HasLeft, Refusal) = (true, Refusal ?? zmtp!.Unfinished);
        }
    }

    /// <summary>Whether it has subscribed to a start that <paramref name="line"/> has.</summary>
    public bool IsSubscribedTo(ReadOnlySpan<byte> line)
    {
        foreach (byte[] topic in topics)
        {
            if (line.StartsWith(topic))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Takes the whole record, or none of it if the consumer is behind or has left.</summary>
    public bool TrySend(ReadOnlySpan<byte> line)
    {
        // TCP would take tens of kilobytes past its limit, so it is asked first. A Unix socket keeps to its own.
        if (!IsOpen || HasLeft || unsentCount > 0 || (isTcp && !hasRoom))
        {
            return false;
        }

        unsentCount = zmtp is null ? 0 : ZmtpSession.WriteHeader(line.Length, unsent);
        Append(line);
        bool begun = Flush();
        unsentCount = begun ? unsentCount : 0;
        return begun;
    }

    /// <summary>After the last record, call it until it says that all that the consumer was given would outlast this process.</summary>
    public bool TryFinish()
    {
        finishing = true;
        if (sendsHeartbeats && unsentCount == 0)
        {
            // A closed socket would answer the next heartbeat with a reset, and that discards what the consumer has not read. So it must leave first.
            Libc.EndSending(Descriptor);
            return false;
        }

        return !IsOpen || (unsentCount == 0 && (!isTcp || Libc.Backlog(Descriptor).Unacknowledged == 0));
    }

    public void Dispose() => socket.Dispose();

    private bool HasVanished()
    {
        if (!isTcp || Stopwatch.GetElapsedTime(checkedAt) < CheckInterval)
        {
            return false;
        }

        bool before = wasSilent;
        (checkedAt, wasSilent) = (Stopwatch.GetTimestamp(), TcpLink.IsSilent(socket));
        return before && wasSilent;
    }

    /// <summary>What a plain consumer sends is read and ignored: closing a socket with unread bytes would discard its last records.</summary>
    private void Receive()
    {
        Span<byte> space = zmtp is null ? stackalloc byte[4096] : zmtp.GetSpan();
        int count = (int)Libc.Read(Descriptor, ref space[0], space.Length);
        IsQuiet |= count == 0;
        HasLeft |= count < 0 ? HasFailed() : count == 0 && zmtp is not null;
        zmtp?.Commit(Math.Max(count, 0));
    }

    /// <summary>Whether the kernel took any bytes.</summary>
    private bool Flush()
    {
        int sent = unsentCount == 0 || HasLeft ? 0 : Libc.Send(Descriptor, unsent.AsSpan(0, unsentCount));
        HasLeft |= sent < 0 && HasFailed();
        if (sent > 0)
        {
            unsent.AsSpan(sent..unsentCount).CopyTo(unsent);
            unsentCount -= sent;
        }

        return sent > 0;
    }

    private static bool HasFailed() => Marshal.GetLastPInvokeError() is not (Libc.WouldBlock or Libc.Interrupted);

    private void Append(ReadOnlySpan<byte> bytes)
    {
        if (unsentCount + bytes.Length > unsent.Length)
        {
            Array.Resize(ref unsent, 2 * (unsentCount + bytes.Length));
        }

        bytes.CopyTo(unsent.AsSpan(unsentCount));
        unsentCount += bytes.Length;
    }

    /// <summary>A consumer that is behind has no use for answers to its heartbeats, and they must not pile up.</summary>
    private void SendCommand(ReadOnlySpan<byte> command)
    {
        sendsHeartbeats |= zmtp is { IsOpen: true };
        if (!sendsHeartbeats || (unsentCount == 0 && !finishing))
        {
            Append(command);
        }
    }

    /// <summary>A subscriber sends 1 and a topic to subscribe, or 0 and the topic to cancel.</summary>
    private void Subscribe(ReadOnlySpan<byte> message, bool more)
    {
        if (message is not [0 or 1, ..])
        {
            return;
        }

        byte[] topic = message[1..].ToArray();
        topics.RemoveAll(known => known.AsSpan().SequenceEqual(topic));
        if (message[0] == 1)
        {
            topics.Add(topics.Count < MostTopics ? topic : throw new InvalidDataException($"a subscriber has more than {MostTopics} topics"));
        }
    }
}
