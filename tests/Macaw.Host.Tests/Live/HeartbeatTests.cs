using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Macaw.Host.Tests.Transports;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

/// <summary>
/// A ZeroMQ heartbeat, or its answer, that meets a closed socket resets the connection, and what was on its way is lost.
/// </summary>
public sealed class HeartbeatTests : IDisposable
{
    private static readonly byte[] Ping = ZmtpTests.Part([.. "\u0004PING"u8, 0, 0], flags: 4);

    private readonly ScratchFolder folder = new();

    public HeartbeatTests() => Needs.Linux("macaw run");

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_slow_libzmq_consumer_whose_first_heartbeat_comes_after_the_input_has_ended_gets_every_record()
    {
        const string Script = """
            import json, sys, time, zmq
            pull = zmq.Context().socket(zmq.PULL)
            pull.rcvhwm, pull.rcvtimeo = 2, 100_000
            pull.heartbeat_ivl, pull.heartbeat_timeout = 1500, 100_000
            pull.connect(sys.argv[1])
            for number in range(40):
                print(json.loads(pull.recv())["frame"])
                time.sleep(2 if number == 0 else 0)
            """;
        NeedPyzmq();
        using MacawProcess macaw = Start("--out", "zmq-push://127.0.0.1:0", "--overload", "wait");
        using MacawProcess consumer = new(["-c", Script, $"tcp://127.0.0.1:{macaw.Port("writing")}"], program: Python);
        macaw.Finish([.. Enumerable.Range(0, 40).SelectMany(frame => Blocks(frame))]).Succeeded();

        Assert.Equal(string.Concat(Enumerable.Range(0, 40).Select(frame => $"{frame}\n")), consumer.Finish().Succeeded().Output);
    }

    [Theory]
    [InlineData("zmq-pull", "PUSH")]
    [InlineData("zmq-sub", "XPUB")]
    public void A_libzmq_sender_with_heartbeats_that_closes_while_the_run_is_behind_loses_no_frame(string kind, string type)
    {
        const string Script = """
            import sys, time, zmq
            context = zmq.Context()
            radio = context.socket(getattr(zmq, sys.argv[1]))
            radio.heartbeat_ivl, radio.heartbeat_timeout = 20, 100_000
            print(radio.bind_to_random_port("tcp://127.0.0.1"), flush=True)
            if radio.type == zmq.XPUB:
                radio.recv()
            frames = open(sys.argv[2], "rb").read()
            for number in range(120):
                radio.send(frames[number * len(frames) // 120:(number + 1) * len(frames) // 120])
                time.sleep(0.005)
            print("{}", flush=True)
            sys.stdin.read()
            radio.close()
            context.term()
            """;
        NeedPyzmq();
        File.WriteAllBytes(folder["frames"], [.. Enumerable.Range(0, 120).SelectMany(frame => Blocks(frame))]);
        using MacawProcess radio = new(["-c", Script, type, folder["frames"]], program: Python);
        using MacawProcess macaw = StartWithoutConsumer($"{kind}://127.0.0.1:{radio.ReadRecord()}");
        radio.ReadRecord();
        macaw.AssertIdle();
        radio.Finish().Succeeded();

        using StreamReader consumer = new(Connect(new UnixDomainSocketEndPoint(folder["out"])));
        Assert.All(Enumerable.Range(0, 120), frame => Assert.Equal($"{frame}:ok", Next().Brief()));

        JsonElement Next() => JsonElement.Parse(consumer.ReadLine()!);
    }

    [Fact]
    public void A_heartbeat_is_answered_while_the_run_is_held_up_and_a_stop_tells_of_what_was_read_ahead()
    {
        using TcpListener radio = new(IPAddress.Loopback, 0);
        radio.Start();
        using MacawProcess macaw = StartWithoutConsumer($"zmq-pull://{radio.LocalEndpoint}");
        using NetworkStream sender = Accept(radio);
        sender.Write([.. Enumerable.Range(0, 40).SelectMany(frame => ZmtpTests.Part(Blocks(frame))), .. Ping]);
        byte[] answer = new byte[7];
        sender.ReadExactly(answer);

        Assert.Equal(ZmtpTests.Part("\u0004PONG"u8.ToArray(), flags: 4), answer);
        Assert.Matches(@"\d{7} bytes had been received and were still waiting", macaw.Stop().Errors);
    }

    [Theory]
    [InlineData("drop", true)]
    [InlineData("wait", true)]
    [InlineData("drop", false)]
    [InlineData("wait", false)]
    public void A_sender_that_resets_or_leaves_in_a_message_is_told_of(string overload, bool resets)
    {
        using TcpListener radio = new(IPAddress.Loopback, 0);
        radio.Start();
        using MacawProcess macaw = Start("--in", $"zmq-pull://{radio.LocalEndpoint}", "--overload", overload);
        using NetworkStream sender = Accept(radio);
        sender.Write([.. ZmtpTests.Part(Blocks(0)), .. ZmtpTests.Part(Blocks(1))[..(resets ? 0 : 1000)]]);
        macaw.ReadRecord().AssertIsFrame(0);
        sender.Socket.LingerState = new LingerOption(resets, seconds: 0);
        MacawProcess.HangUp(sender.Socket);

        macaw.WaitForLog("its last messages may be lost");
    }

    private static NetworkStream Accept(TcpListener radio)
    {
        NetworkStream sender = new(radio.AcceptSocket(), ownsSocket: true);
        sender.ReadTimeout = (int)MacawProcess.Patience.TotalMilliseconds;
        sender.Write(ZmtpTests.Handshake("PUSH"));
        ZmtpTests.SkipHandshake(sender);
        return sender;
    }

    /// <summary>With nobody to take its records, the run takes in a dozen frames and then pushes back.</summary>
    private MacawProcess StartWithoutConsumer(string input) =>
        Start("--in", input, "--out", $"unix:{folder["out"]}", "--overload", "wait", "--max-streams", "1");
}
