using System.Buffers.Binary;
using System.Net;
using System.Text;
using CsCheck;
using Macaw.Host.Tests.Live;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using NetMQ;
using NetMQ.Sockets;

namespace Macaw.Host.Tests.Transports;

public sealed class ZmtpTests
{
    /// <summary>A greeting and a READY command, as the specification's grammar has them.</summary>
    internal static byte[] Handshake(string type, string mechanism = "NULL", byte version = 3) =>
    [
        0xFF, 0, 0, 0, 0, 0, 0, 0, 1, 0x7F, version, 1, .. Encoding.ASCII.GetBytes(mechanism.PadRight(52, '\0')),
        .. Part(Encoding.ASCII.GetBytes($"\u0005READY\u0008Identity\0\0\0\0\u000Bsocket-type\0\0\0{(char)type.Length}{type}"), flags: 4),
    ];

    internal static byte[] Part(byte[] body, byte flags = 0) => body.Length < 256
        ? [flags, (byte)body.Length, .. body]
        : [(byte)(flags | 2), .. BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness((long)body.Length)), .. body];

    /// <summary>Reads past the other side's greeting and READY command.</summary>
    internal static void SkipHandshake(Stream connection)
    {
        byte[] start = new byte[64 + 2];
        connection.ReadExactly(start);
        connection.ReadExactly(new byte[start[^1]]);
    }

    [Fact]
    public void Messages_come_out_whole_however_their_bytes_are_cut() => Seeded.Sample(Gen.Select(Gen.Select(Gen.Byte.Array[0, 600], Gen.Bool).Array[0, 5], Gen.Int[1, 700]), input =>
    {
        ((byte[] Body, bool More)[] parts, int piece) = input;
        byte[] ping = Part([.. "\u0004PING"u8, 0, 9, .. "abc"u8], flags: 4);
        (List<string> taken, byte[] replies) = Feed([.. Handshake("XPUB"), .. parts.SelectMany(part => Part(part.Body, part.More ? (byte)1 : (byte)0)), .. ping], piece);

        Assert.Equal(parts.Select(part => $"{Convert.ToHexString(part.Body)} {part.More}"), taken);
        Assert.Equal([.. Part("\u0005READY\u000BSocket-Type\0\0\0\u0003SUB"u8.ToArray(), 4), .. Part([1]), .. Part("\u0004PONGabc"u8.ToArray(), 4)], replies[64..]);
    });

    [Fact]
    public void A_message_may_outgrow_the_buffer_but_not_the_limit()
    {
        Assert.Equal(6_000_000 + " False".Length, Assert.Single(Feed([.. Handshake("PUB"), .. Part(new byte[3_000_000])], 1 << 16).Taken).Length);
        Assert.Contains("limit", Assert.Throws<InvalidDataException>(() => Feed([.. Handshake("PUB"), 2, 0xFF, 0, 0, 0, 0, 0, 0, 0], 9)).Message);
    }

    [Theory]
    [InlineData("PUSH", "NULL", 3, "\"PUSH\" socket, and it must be a PUB socket")]
    [InlineData("PUB", "CURVE", 3, "\"CURVE\" security")]
    public void An_unfit_peer_is_named(string type, string mechanism, byte version, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidDataException>(() => Feed(Handshake(type, mechanism, version), 1)).Message);

    [Theory]
    [InlineData("FF00000000000000017F0107", "speaks ZMTP 2.0;")]
    [InlineData("0100", "speaks ZMTP 1.0, or not ZeroMQ")]
    [InlineData("FF000000000000010000", "speaks ZMTP 1.0;")]
    public void An_old_peer_is_told_its_version_and_not_blamed_for_its_type(string greeting, string message)
    {
        string refusal = Assert.Throws<InvalidDataException>(() => Feed(Convert.FromHexString(greeting), 1)).Message;

        Assert.Contains(message, refusal);
        Assert.Contains("ZMTP 3", refusal);
        Assert.DoesNotContain("PUB", refusal);
    }

    /// <summary>JeroMQ 0.3.6 reads a twelfth byte as a socket type, and hangs up before it has sent its version.</summary>
    [Fact]
    public void Our_greeting_stops_at_its_version_until_the_peer_has_given_its_own() =>
        Assert.Equal((11, 64), (Feed(Handshake("PUB")[..10], 1).Replies.Length, Feed(Handshake("PUB")[..11], 1).Replies.Length));

    [Fact]
    public void Damage_is_refused_or_passes_unnoticed_and_never_crashes() => Seeded.Sample(Gen.Select(Gen.Int[0, 999], Gen.Byte).Array[1, 4], changes =>
    {
        byte[] bytes = [.. Handshake("PUB"), .. Part([.. "\u0004PING"u8, 0, 0], 4), .. Part(new byte[300])];
        Array.ForEach(changes, change => bytes[change.Item1 % 130] = change.Item2);

        Assert.True(Record.Exception(() => Feed(bytes, 7)) is null or InvalidDataException);
    });

    [Fact]
    public void A_host_name_is_looked_up_again_for_each_try()
    {
        Needs.Linux("macaw run");
        using PushSocket radio = new();
        int lookUps = 0;
        Endpoint endpoint = new(EndpointKind.ZmqPull, "radio", radio.BindRandomPort("tcp://127.0.0.1"))
        {
            LookUp = _ => ++lookUps is 2 or 3 ? [] : [IPAddress.Loopback],
        };
        using ZeroMqInput input = new(endpoint, null, OverloadPolicy.Drop, _ => { });
        using CancellationTokenSource heard = new(MacawProcess.Patience);
        using FramePipeline pipeline = new(LiveRig.System, new MacawOptions()) { Tap = _ => heard.Cancel() };
        _ = MacawProcess.OnOwnThread(() => radio.TrySendFrame(MacawProcess.Patience, LiveRig.Blocks(0)));
        input.Run(pipeline, heard.Token);

        Assert.Equal((4, 1), (lookUps, pipeline.Metrics.FramesIn));
    }

    private static (List<string> Taken, byte[] Replies) Feed(byte[] bytes, int piece)
    {
        (List<string> taken, List<byte> replies) = ([], []);
        ZmtpSession session = new(EndpointKind.ZmqSub, reply => replies.AddRange(reply), (part, more) => taken.Add($"{Convert.ToHexString(part)} {more}"));
        for (int at = 0, count; at < bytes.Length; at += count)
        {
            count = Math.Min(Math.Min(piece, bytes.Length - at), session.GetSpan().Length);
            bytes.AsSpan(at, count).CopyTo(session.GetSpan());
            session.Commit(count);
        }

        if (session.OwesAnswer)
        {
            session.Answer();
        }

        return (taken, [.. replies]);
    }
}
