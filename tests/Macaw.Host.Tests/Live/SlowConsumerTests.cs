using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using NetMQ;
using NetMQ.Sockets;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

/// <summary>Consumers that read slowly or not at all, on every kind of output.</summary>
public sealed class SlowConsumerTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public SlowConsumerTests() => Needs.Linux("macaw run");

    public void Dispose() => folder.Dispose();

    /// <summary>Each frame is sent once the one before has its record, so the first without one shows how many records the output hides.</summary>
    [Theory]
    [InlineData("-")]
    [InlineData("fifo")]
    [InlineData("unix")]
    [InlineData("tcp")]
    [InlineData("zmq-push")]
    [InlineData("zmq-pub")]
    public async Task Under_drop_an_output_hides_only_a_few_records_from_the_overload_policy(string kind)
    {
        const int MostHidden = 40;
        string output = kind switch { "-" => "-", "fifo" => MakeFifo(folder["out"]), "unix" => $"unix:{folder["out"]}", _ => $"{kind}://127.0.0.1:0" };
        int port = FreePort();
        using MacawProcess macaw = Start("--out", output, "--queue-frames", "1", "--metrics", $"127.0.0.1:{port}");
        using IDisposable? consumer = kind switch
        {
            "-" => null,
            "fifo" => File.OpenRead(output),
            "unix" => Connect(new UnixDomainSocketEndPoint(folder["out"])),
            _ => Stall(macaw.Port("writing"), kind),
        };

        int sent = 0;
        for (string page = ""; sent <= MostHidden && !IsBehind(page); page = await ScrapeAsync($"127.0.0.1:{port}"))
        {
            macaw.Input.Write(Blocks(sent++));
            macaw.AssertIdle();
        }

        Assert.InRange(sent, 2, MostHidden);

        static bool IsBehind(string page) => Series(page, "macaw_buffers_lent{}") > 0 || Series(page, "macaw_faults_total{kind=\"discarded_records\"}") > 0;
    }

    [Fact]
    public void A_slow_libzmq_consumer_with_heartbeats_gets_every_pushed_record()
    {
        const string Script = """
            import json, sys, time, zmq
            pull = zmq.Context().socket(zmq.PULL)
            pull.rcvhwm, pull.rcvbuf, pull.rcvtimeo = 2, 4096, 100_000
            pull.heartbeat_ivl, pull.heartbeat_timeout = 20, 5000
            pull.connect(sys.argv[1])
            print(json.loads(pull.recv())["frame"], flush=True)
            for _ in range(149):
                time.sleep(0.005)
                print(json.loads(pull.recv())["frame"])
            """;
        NeedPyzmq();
        using MacawProcess macaw = Start("--out", "zmq-push://127.0.0.1:0", "--overload", "wait");
        using MacawProcess consumer = new(["-c", Script, $"tcp://127.0.0.1:{macaw.Port("writing")}"], program: Python);
        macaw.Finish([.. Enumerable.Range(0, 150).SelectMany(frame => Blocks(frame))]).Succeeded();

        Assert.Equal(string.Concat(Enumerable.Range(0, 150).Select(frame => $"{frame}\n")), consumer.Finish().Succeeded().Output);
    }

    [Theory]
    [InlineData("unix")]
    [InlineData("tcp")]
    public void At_a_stop_only_whole_records_count_as_published(string kind)
    {
        // With its beam, a record of the reference system has over 20 kB.
        const int Frames = 12;
        string system = Path.Combine(MacawProcess.Repository, "config", "reference.json");
        byte[] frames = MacawProcess.Run("simulate", "--system", system, "--frames", $"{Frames}").Succeeded().OutputBytes;
        string output = kind == "unix" ? $"unix:{folder["out"]}" : "tcp://127.0.0.1:0";
        using MacawProcess macaw = new(["run", "--system", system, "--beams", "--queue-frames", "1", "--out", output]);
        macaw.WaitForLog("ready:");
        using StreamReader consumer = new(
            kind == "unix" ? Connect(new UnixDomainSocketEndPoint(folder["out"])) : Stall(macaw.Port("writing"), kind));
        foreach (byte[] frame in frames.Chunk(frames.Length / Frames))
        {
            macaw.Input.Write(frame);
            macaw.AssertIdle();
        }

        string log = macaw.Stop().Errors;
        Assert.Contains($"unpublished {Frames - consumer.ReadToEnd().Count('\n')}:", log);
    }

    [Fact]
    public void A_stalled_subscriber_does_not_keep_a_run_from_ending()
    {
        using MacawProcess macaw = Start("--out", "zmq-pub://127.0.0.1:0", "--overload", "wait");
        using NetworkStream subscriber = Stall(macaw.Port("writing"), "zmq-pub");
        macaw.AssertIdle();

        Assert.Contains("a subscriber has stopped reading", macaw.Finish([.. Enumerable.Range(0, 40).SelectMany(frame => Blocks(frame))]).Succeeded().Errors);
    }

    [Fact]
    public void Pushed_records_are_shared_and_a_consumer_that_leaves_is_told_of()
    {
        string metrics = $"127.0.0.1:{FreePort()}";
        using MacawProcess macaw = Start("--out", "zmq-push://127.0.0.1:0", "--overload", "wait", "--metrics", metrics);
        string address = $">tcp://127.0.0.1:{macaw.Port("writing")}";
        using (PullSocket first = new(address), second = new(address))
        {
            macaw.WaitForLog("each record goes to only one of them");
            macaw.Input.Write([.. Blocks(0), .. Blocks(1)]);
            Assert.Equal(["0:ok", "1:ok"], new[] { first, second }.Select(consumer => JsonElement.Parse(consumer.ReceiveFrameString()).Brief()).Order());
        }

        // NetMQ closes its connections in the background, and the log tells of the first alone.
        macaw.WaitForLog("consumer_disconnects");
        macaw.WaitUntil(() => Series(ScrapeAsync(metrics).Result, "macaw_faults_total{kind=\"consumer_disconnects\"}") == 2);
        Assert.Contains("the consumer has gone", macaw.Finish(Blocks(2)).Errors);
    }

    /// <summary>A consumer with the smallest buffer, which introduces itself if ZeroMQ wants that and then reads nothing.</summary>
    private static NetworkStream Stall(int port, string kind)
    {
        NetworkStream consumer = Connect(new IPEndPoint(IPAddress.Loopback, port), receiveBytes: 4096);
        consumer.Write(kind switch { "zmq-push" => Transports.ZmtpTests.Handshake("PULL"), "zmq-pub" => [.. Transports.ZmtpTests.Handshake("SUB"), 0, 1, 1], _ => [] });
        return consumer;
    }
}
