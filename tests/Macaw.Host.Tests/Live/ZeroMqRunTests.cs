using System.Text.Json;
using NetMQ;
using NetMQ.Sockets;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

public sealed class ZeroMqRunTests : IDisposable
{
    private const string Compiler = "/usr/bin/grcc";

    private readonly ScratchFolder folder = new();

    public ZeroMqRunTests() => Needs.Linux("macaw run");

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Pulled_messages_of_any_size_become_pushed_records()
    {
        using PushSocket radio = new();
        using MacawProcess macaw = Start("--in", $"zmq-pull://127.0.0.1:{radio.BindRandomPort("tcp://127.0.0.1")}", "--out", "zmq-push://127.0.0.1:0");
        foreach (byte[] message in Blocks(0).Concat(Blocks(1)).Chunk(999).Append([.. Blocks(2), .. Blocks(3)]))
        {
            Assert.True(radio.TrySendFrame(MacawProcess.Patience, message));
        }

        using PullSocket consumer = new($">tcp://127.0.0.1:{macaw.Port("writing")}");
        Assert.All([0, 1, 2, 3], frame => Receive(consumer).AssertIsFrame(frame));
        macaw.AssertIdle();
        macaw.Stop();
    }

    [Fact]
    public void Subscribed_samples_with_a_topic_and_a_gap_become_published_records()
    {
        using XPublisherSocket radio = new();
        using MacawProcess macaw = Start(
            "--in", $"zmq-sub://127.0.0.1:{radio.BindRandomPort("tcp://127.0.0.1")}", "--out", "zmq-pub://127.0.0.1:0", "--raw", "cf32_le", "--gr-tags");
        Assert.True(radio.TrySkipFrame(MacawProcess.Patience));
        void Send(int frame, Range bytes) =>
            radio.SendMoreFrame("pilots").SendFrame(Transports.GnuRadioTests.Message((ulong)(frame * LiveRig.System.SamplesPerFrame + bytes.Start.Value / 8), Raw(frame)[bytes]));

        Send(0, ..);
        macaw.WaitForLog("unheard_records 1");

        // A subscription takes effect a little after it is made, so frames are sent until one is heard.
        using SubscriberSocket consumer = new($">tcp://127.0.0.1:{macaw.Port("writing")}");
        consumer.SubscribeToAnyTopic();
        int next = 1;
        macaw.WaitUntil(() =>
        {
            Send(next++, ..);
            return consumer.TrySkipFrame(TimeSpan.FromMilliseconds(300));
        });
        Send(next, ..1000);
        Send(next, 9000..);
        Send(next + 1, ..);

        JsonElement damaged = Enumerable.Range(0, next).Select(_ => Receive(consumer)).First(record => record.GetProperty("frame").GetInt32() == next);
        Assert.Equal(($"{next}:degraded", 3), (damaged.Brief(), damaged.GetProperty("missing_symbols").GetInt32()));
        Receive(consumer).AssertIsFrame(next + 1);
        macaw.WaitForLog("lost_samples 1000");
        macaw.Stop();
    }

    [Fact]
    public void The_last_pushed_records_are_delivered_when_the_input_ends()
    {
        using MacawProcess macaw = Start("--out", "zmq-push://127.0.0.1:0", "--overload", "wait");
        using PullSocket consumer = new($">tcp://127.0.0.1:{macaw.Port("writing")}");
        macaw.Finish([.. Enumerable.Range(0, 20).SelectMany(frame => Blocks(frame))]).Succeeded();

        Assert.All(Enumerable.Range(0, 20), frame => Assert.Equal($"{frame}:ok", Receive(consumer).Brief()));
    }

    [Fact]
    public void A_peer_of_the_wrong_type_and_then_none_at_all_are_told_of()
    {
        PublisherSocket radio = new();
        int port = radio.BindRandomPort("tcp://127.0.0.1");
        using MacawProcess macaw = Start("--in", $"zmq-pull://127.0.0.1:{port}", "--out", "zmq-push://127.0.0.1:0");
        using SubscriberSocket consumer = new($">tcp://127.0.0.1:{macaw.Port("writing")}");
        macaw.WaitForLog("must be a PUSH socket");
        radio.Dispose();

        Assert.All(["must be a PULL socket", "no sender is there", "no consumer has connected yet"], macaw.WaitForLog);

        // Each peer tries again ten times a second. How a try fails varies, but no warning may come twice.
        Assert.Distinct(macaw.Stop().Errors.Split('\n').Select(line => line.Split(" WRN ")).Where(parts => parts.Length == 2).Select(parts => parts[1]));
    }

    [Fact]
    public void A_libzmq_sender_with_heartbeats_keeps_its_connection_and_its_tag_headers_name_the_flag()
    {
        const string Script = """
            import sys, time, zmq
            push = zmq.Context().socket(zmq.PUSH)
            push.heartbeat_ivl, push.heartbeat_timeout = 20, 1500
            push.bind(sys.argv[1])
            push.send(open(sys.argv[2], "rb").read())
            time.sleep(2)
            print("{}", flush=True)
            sys.stdin.read()
            """;
        NeedPyzmq();
        int port = FreePort();
        File.WriteAllBytes(folder["message"], Transports.GnuRadioTests.Message(0, Raw(0)));
        using MacawProcess macaw = Start("--in", $"zmq-pull://127.0.0.1:{port}", "--raw", "cf32_le");
        using MacawProcess radio = new(["-c", Script, $"tcp://127.0.0.1:{port}", folder["message"]], program: Python);
        radio.ReadRecord();

        macaw.WaitForLog("pass --gr-tags");
        Assert.DoesNotContain("writer_disconnects", macaw.Stop().Errors);
    }

    [Fact]
    public void The_sample_flowgraph_feeds_a_run_from_the_real_GNU_Radio()
    {
        Assert.SkipUnless(File.Exists(Compiler), "GNU Radio is not installed (Debian: apt-get install gnuradio).");
        using (MacawProcess compiler = new(["-o", folder.Root, Path.Combine(MacawProcess.Repository, "samples", "gnuradio", "pilots_to_macaw.grc")], program: Compiler))
        {
            compiler.Finish().Succeeded();
        }

        int port = FreePort();
        File.WriteAllBytes(folder["samples"], Raw([.. Enumerable.Range(0, SceneCount)]));
        using MacawProcess macaw = Start("--in", $"zmq-pull://127.0.0.1:{port}", "--raw", "cf32_le", "--gr-tags", "--overload", "wait");
        string[] flowgraph = [folder["pilots_to_macaw.py"], "--samples", folder["samples"], "--address", $"tcp://127.0.0.1:{port}", "--frame-samples", $"{LiveRig.System.SamplesPerFrame}"];
        using MacawProcess radio = new(flowgraph, program: Python);

        Assert.All(Enumerable.Range(0, 10), frame => macaw.ReadRecord().AssertIsFrame(frame));
        Assert.DoesNotContain("bad_messages", macaw.Stop().Errors, StringComparison.Ordinal);
    }

    private static JsonElement Receive(NetMQSocket socket)
    {
        Assert.True(socket.TryReceiveFrameString(MacawProcess.Patience, out string? line));
        return JsonElement.Parse(line);
    }
}
