using System.Diagnostics;
using System.Net.Sockets;

namespace Macaw.Host.Transports;

/// <summary>One connection to an output socket, plain or ZeroMQ. Nothing here ever waits.</summary>
internal sealed class Consumer : IDisposable
{
    /// <summary>A live peer answers within this time, so a peer that is silent at two such checks in a row has gone.</summary>
    private static readonly TimeSpan AnswerTime = TimeSpan.FromMilliseconds(500);

    /// <summary>A plain consumer that has sent nothing for this long is taken to have no more to say.</summary>
    private static readonly TimeSpan TalkPause = TimeSpan.FromSeconds(2);

    private readonly Socket socket;
    private readonly ZmtpSession? zmtp;
    private readonly bool isTcp;
    private readonly long connectedAt = Stopwatch.GetTimestamp();

    /// <summary>Holds the end of one record at most, or ZeroMQ's commands.</summary>
    private readonly Outbox outbox;

    private int backlogBytes;
    private long checkedAt;
    private long? heardAt;
    private long? endedAt;
    private bool wasSilent;
    private bool hasRoom;
    private bool finishing;

    /// <param name="socket">A connection, which this object now owns.</param>
    /// <param name="kind">The output's transport.</param>
    public Consumer(Socket socket, EndpointKind kind)
    {
        (this.socket, Descriptor, isTcp) = (socket, (int)socket.Handle, kind != EndpointKind.Unix);
        socket.Blocking = false;
        outbox = new Outbox(Descriptor);
        if (isTcp)
        {
            TcpLink.KeepProbing(socket);
        }

        if (kind is EndpointKind.ZmqPush or EndpointKind.ZmqPub)
        {
            zmtp = new ZmtpSession(kind, outbox.Add, (message, _) => Topics.Take(message));
        }
    }

    public int Descriptor { get; }

    public Subscriptions Topics { get; } = new();

    /// <summary>Whether it can be sent records: any handshake is over.</summary>
    public bool IsOpen => zmtp?.IsOpen ?? true;

    /// <summary>Whether the kernel has taken only the start of its last record.</summary>
    public bool IsMidRecord { get; private set; }

    public bool HasUnsentBytes => !outbox.IsEmpty;

    public bool HasLeft { get; private set; }

    /// <summary>Whether it left without an orderly close, as a peer does that has bytes unread.</summary>
    public bool BrokeOff { get; private set; }

    /// <summary>Why it never became a consumer, if it left during the handshake.</summary>
    public string? Refusal { get; private set; }

    /// <summary>Whether it has closed its sending side. A plain consumer may go on reading, and TCP does not say whether it does.</summary>
    public bool IsQuiet { get; private set; }

    /// <summary>
    /// Whether, having left, it certainly lacks some of what it was given. One that has just read everything may leave before
    /// acknowledging it, and some libraries always break off.
    /// </summary>
    public bool MissedSome
    {
        get
        {
            // The end of the stream counts as a byte.
            (int unacknowledged, int neverSent) = isTcp ? Libc.Backlog(Descriptor) : default;
            bool neverReadTheEnd = BrokeOff && endedAt is { } end && Stopwatch.GetElapsedTime(end) > AnswerTime;
            return IsMidRecord || neverReadTheEnd || (wasSilent || IsQuiet ? unacknowledged : neverSent) > 1;
        }
    }

    /// <summary>Any ZeroMQ peer may send a heartbeat, even if it has sent none yet.</summary>
    private bool MayTalk => zmtp is not null || (!IsQuiet && heardAt is { } heard && Stopwatch.GetElapsedTime(heard) < TalkPause);

    /// <summary>The events that it needs serving for.</summary>
    public short Events(bool wantRoom) =>
        (short)((IsQuiet ? 0 : Libc.Readable) | (HasUnsentBytes || (wantRoom && IsOpen) ? Libc.Writable : 0));

    /// <summary>Sets about how much the kernel may hold for it when it is behind.</summary>
    public void LimitBacklog(int bytes)
    {
        if (bytes == backlogBytes)
        {
            return;
        }

        // Over TCP the rest of the backlog lies in the consumer's own buffer. On a Unix socket the kernel doubles what it is
        // told.
        backlogBytes = bytes;
        if (isTcp)
        {
            TcpLink.LimitBacklog(socket, bytes / 4);
        }
        else
        {
            socket.SendBufferSize = bytes / 4;
        }
    }

    /// <summary>Acts on what a poll returned.</summary>
    public void Serve(short events)
    {
        hasRoom = (events & Libc.Writable) != 0;
        BrokeOff |= (events & Libc.Failed) != 0;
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
        if (zmtp is { OwesAnswer: true } && outbox.IsEmpty && !finishing)
        {
            zmtp.Answer();
            Flush();
        }

        if (!IsOpen && (HasLeft || Stopwatch.GetElapsedTime(connectedAt) > ZmtpSession.HandshakeTime))
        {
            (HasLeft, Refusal) = (true, Refusal ?? zmtp!.Unfinished);
        }
    }

    /// <summary>Takes the whole record, or none of it if the consumer is behind or has left.</summary>
    public bool TrySend(ReadOnlySpan<byte> line)
    {
        // TCP would take tens of kilobytes past its limit, so it is asked first. A Unix socket keeps to its own.
        if (!IsOpen || HasLeft || HasUnsentBytes || (isTcp && !hasRoom))
        {
            return false;
        }

        Span<byte> header = stackalloc byte[ZmtpSession.LongestHeader];
        outbox.Add(header[..(zmtp is null ? 0 : ZmtpSession.WriteHeader(line.Length, header))]);
        outbox.Add(line);
        if (!Flush())
        {
            outbox.Clear();
            return false;
        }

        IsMidRecord = HasUnsentBytes;
        return true;
    }

    /// <summary>After the last record, call it until it says that all that the consumer was given would outlast this process.</summary>
    public bool TryFinish()
    {
        finishing = true;
        if (IsOpen && endedAt is null)
        {
            if (HasUnsentBytes || (isTcp && Libc.Backlog(Descriptor).Unacknowledged > 0))
            {
                return false;
            }

            endedAt = Stopwatch.GetTimestamp();
            Libc.EndSending(Descriptor);
        }

        // A closed socket answers with a reset, and the consumer then gives up what it has not read. So one that talks leaves
        // first.
        return !IsOpen || !MayTalk;
    }

    public void Dispose()
    {
        HasLeft = true;
        socket.Dispose();
    }

    private bool HasVanished()
    {
        if (!isTcp || Stopwatch.GetElapsedTime(checkedAt) < AnswerTime)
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
        BrokeOff |= count < 0 && !Libc.ShouldRetry;
        IsQuiet |= count == 0;
        HasLeft |= BrokeOff || (IsQuiet && zmtp is not null);
        if (count > 0)
        {
            heardAt = Stopwatch.GetTimestamp();
            zmtp?.Commit(count);
        }
    }

    /// <summary>Whether the kernel took any bytes.</summary>
    private bool Flush()
    {
        bool took = !HasLeft && outbox.Flush();
        HasLeft |= outbox.HasFailed;
        IsMidRecord &= HasUnsentBytes;
        return took;
    }
}
