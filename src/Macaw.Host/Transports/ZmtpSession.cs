using System.Buffers.Binary;
using System.Text;
using Macaw.Dsp.Descriptions;

namespace Macaw.Host.Transports;

/// <summary>
/// Our side of one ZeroMQ connection: ZMTP 3.0 without security (rfc.zeromq.org/spec/23), and the answer to 3.1's heartbeat.
/// It does no I/O, so its owner sees overload, loss and a peer's departure on the socket itself.
/// </summary>
internal sealed class ZmtpSession
{
    /// <summary>The longest message part that is accepted from a sender: twice the largest frame.</summary>
    public const int LongestMessage = 64 << 20;

    public const int LongestHeader = 9;

    /// <summary>A peer that has not introduced itself by this time is not a ZeroMQ socket.</summary>
    public static readonly TimeSpan HandshakeTime = TimeSpan.FromSeconds(8);

    /// <summary>A consumer sends only commands and subscriptions.</summary>
    private const int LongestReply = 16 << 10;

    private const int GreetingBytes = 64, VersionAt = 10, MechanismAt = 12, MechanismBytes = 20;
    private const int LongestContext = 16;
    private const byte MoreFlag = 1, LongFlag = 2, CommandFlag = 4;

    private readonly (string Ours, string Theirs) types;
    private readonly int longestPart;
    private readonly Action<ReadOnlySpan<byte>> send;
    private readonly Action<ReadOnlySpan<byte>, bool> take;
    private readonly byte[] pong = [CommandFlag, 0, .. "\u0004PONG"u8, .. new byte[LongestContext]];
    private byte[] buffer;
    private int held;
    private bool versionsAgree;
    private bool greeted;

    /// <summary>
    /// Sends our greeting as far as its version. Given more, an old peer may hang up without having told us its own.
    /// </summary>
    /// <param name="kind">Which ZeroMQ socket we are.</param>
    /// <param name="send">Takes bytes for the peer.</param>
    /// <param name="take">Takes each message part, and whether more parts follow.</param>
    public ZmtpSession(EndpointKind kind, Action<ReadOnlySpan<byte>> send, Action<ReadOnlySpan<byte>, bool> take)
    {
        (this.send, this.take) = (send, take);
        (types, longestPart) = kind switch
        {
            EndpointKind.ZmqPull => (("PULL", "PUSH"), LongestMessage),
            EndpointKind.ZmqSub => (("SUB", "PUB"), LongestMessage),
            EndpointKind.ZmqPush => (("PUSH", "PULL"), LongestReply),
            _ => (("PUB", "SUB"), LongestReply),
        };
        buffer = new byte[Math.Min(longestPart, 1 << 20)];
        send([0xFF, .. new byte[8], 0x7F, 3]);
    }

    /// <summary>Whether the handshake is over, so that messages may pass.</summary>
    public bool IsOpen { get; private set; }

    /// <summary>
    /// Whether a heartbeat has come since the last <see cref="Answer"/>. The owner knows when it is safe to send one.
    /// </summary>
    public bool OwesAnswer { get; private set; }

    /// <summary>Whether only the start of a message has come.</summary>
    public bool IsMidMessage => held > 0;

    /// <summary>What to tell the user about a peer that left, or stayed silent, before the handshake was over.</summary>
    public string Unfinished =>
        $"the peer did not finish ZeroMQ's handshake; it must be a {types.Theirs} socket that speaks ZMTP 3";

    /// <summary>Writes the header of a message of one part, and returns its length.</summary>
    public static int WriteHeader(int messageBytes, Span<byte> destination)
    {
        if (messageBytes <= byte.MaxValue)
        {
            (destination[0], destination[1]) = (0, (byte)messageBytes);
            return 2;
        }

        destination[0] = LongFlag;
        BinaryPrimitives.WriteInt64BigEndian(destination[1..], messageBytes);
        return LongestHeader;
    }

    /// <summary>Room for the peer's next bytes; never empty.</summary>
    public Span<byte> GetSpan() => buffer.AsSpan(held);

    /// <summary>Acts on the <paramref name="count"/> bytes just written to <see cref="GetSpan"/>.</summary>
    /// <exception cref="InvalidDataException">The peer is not one that we can talk to. The connection is of no further use.</exception>
    public void Commit(int count)
    {
        ReadOnlySpan<byte> rest = buffer.AsSpan(0, held + count);
        for (int used = 1; used > 0; rest = rest[used..])
        {
            used = greeted ? ReadFrame(rest) : ReadGreeting(rest);
        }

        rest.CopyTo(buffer);
        held = rest.Length;
        if (held == buffer.Length)
        {
            Array.Resize(ref buffer, Math.Min(2 * held, longestPart + LongestHeader));
        }
    }

    /// <summary>Answers the latest heartbeat, which does for all before it.</summary>
    public void Answer()
    {
        OwesAnswer = false;
        send(pong.AsSpan(0, 2 + pong[1]));
    }

    /// <summary>
    /// The version that a greeting's start shows, if it is older than 3. Version 1.0 has no signature, and 2.0 is revision 1.
    /// </summary>
    private static string? OldVersion(ReadOnlySpan<byte> bytes) =>
        bytes is [not 0xFF, ..] ? "ZMTP 1.0, or not ZeroMQ's protocol at all"
        : bytes.Length >= VersionAt && bytes[VersionAt - 1] % 2 == 0 ? "ZMTP 1.0"
        : bytes.Length > VersionAt && bytes[VersionAt] < 3 ? "ZMTP 2.0"
        : null;

    private static string Text(ReadOnlySpan<byte> bytes) => UserText.Quote(Encoding.ASCII.GetString(bytes));

    private static ReadOnlySpan<byte> SocketType(ReadOnlySpan<byte> properties)
    {
        while (!properties.IsEmpty)
        {
            int valueAt = 1 + properties[0] + sizeof(uint);
            long length = valueAt <= properties.Length ? BinaryPrimitives.ReadUInt32BigEndian(properties[(valueAt - sizeof(uint))..]) : 0;
            if (valueAt + length > properties.Length)
            {
                throw new InvalidDataException("the peer's ZeroMQ handshake is malformed");
            }

            if (Ascii.EqualsIgnoreCase(properties.Slice(1, properties[0]), "Socket-Type"u8))
            {
                return properties.Slice(valueAt, (int)length);
            }

            properties = properties[(valueAt + (int)length)..];
        }

        return [];
    }

    /// <summary>Like <see cref="ReadFrame"/>, it returns the bytes used, or 0 to wait for more.</summary>
    private int ReadGreeting(ReadOnlySpan<byte> bytes)
    {
        if (OldVersion(bytes) is { } version)
        {
            throw new InvalidDataException(
                $"the peer speaks {version}; it needs a ZeroMQ library that speaks ZMTP 3, such as libzmq 4.0 or later");
        }

        if (bytes.Length > VersionAt && !versionsAgree)
        {
            versionsAgree = true;
            send([0, .. "NULL"u8, .. new byte[GreetingBytes - MechanismAt - 4]]);
        }

        if (bytes.Length < GreetingBytes)
        {
            return 0;
        }

        ReadOnlySpan<byte> mechanism = bytes.Slice(MechanismAt, MechanismBytes).TrimEnd((byte)0);
        if (!mechanism.SequenceEqual("NULL"u8))
        {
            throw new InvalidDataException($"the peer asks for ZeroMQ's {Text(mechanism)} security, which is not supported");
        }

        byte[] ready = [.. "\u0005READY\u000BSocket-Type"u8, 0, 0, 0, (byte)types.Ours.Length, .. Encoding.ASCII.GetBytes(types.Ours)];
        send([CommandFlag, (byte)ready.Length, .. ready]);
        greeted = true;
        return GreetingBytes;
    }

    private int ReadFrame(ReadOnlySpan<byte> bytes)
    {
        int header = !bytes.IsEmpty && (bytes[0] & LongFlag) != 0 ? LongestHeader : 2;
        if (bytes.Length < header)
        {
            return 0;
        }

        ulong length = header == LongestHeader ? BinaryPrimitives.ReadUInt64BigEndian(bytes[1..]) : bytes[1];
        if (length > (ulong)longestPart)
        {
            throw new InvalidDataException($"the peer sent a message of {length} bytes, and the limit is {longestPart}");
        }

        if (bytes.Length < header + (int)length)
        {
            return 0;
        }

        ReadOnlySpan<byte> body = bytes.Slice(header, (int)length);
        bool isCommand = (bytes[0] & CommandFlag) != 0;
        if (!IsOpen)
        {
            Open(isCommand ? body : []);
        }
        else if (isCommand)
        {
            NoteHeartbeat(body);
        }
        else
        {
            take(body, (bytes[0] & MoreFlag) != 0);
        }

        return header + body.Length;
    }

    private void Open(ReadOnlySpan<byte> command)
    {
        ReadOnlySpan<byte> ready = "\u0005READY"u8;
        ReadOnlySpan<byte> type = command.StartsWith(ready) ? SocketType(command[ready.Length..]) : throw new InvalidDataException(Unfinished);

        // XPUB and XSUB are PUB and SUB on the wire.
        if (!type.IsEmpty && !Ascii.Equals(type.TrimStart((byte)'X'), types.Theirs))
        {
            throw new InvalidDataException($"the peer is a ZeroMQ {Text(type)} socket, and it must be a {types.Theirs} socket");
        }

        IsOpen = true;
        if (types.Ours == "SUB")
        {
            // A message of the single byte 1 subscribes to every topic.
            send([0, 1, 1]);
        }
    }

    /// <summary>A PING holds two bytes of time to live, and then up to 16 that the PONG must repeat.</summary>
    private void NoteHeartbeat(ReadOnlySpan<byte> command)
    {
        const int ContextAt = 7;
        if (command.StartsWith("\u0004PING"u8) && command.Length is >= ContextAt and <= ContextAt + LongestContext)
        {
            command[ContextAt..].CopyTo(pong.AsSpan(ContextAt));
            (pong[1], OwesAnswer) = ((byte)(command.Length - 2), true);
        }
    }
}
