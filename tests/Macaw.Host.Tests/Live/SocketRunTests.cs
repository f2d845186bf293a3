using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Host.Transports;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

public sealed class SocketRunTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public SocketRunTests() => Needs.Linux("macaw run");

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Writers_and_consumers_come_and_go(bool tcpIn)
    {
        const string Tcp = "tcp://127.0.0.1:0";
        string path = folder["socket"], unix = $"unix:{path}";
        using MacawProcess macaw = Start("--in", tcpIn ? Tcp : unix, "--out", tcpIn ? unix : Tcp);
        EndPoint tcp = new IPEndPoint(IPAddress.Loopback, macaw.Port(tcpIn ? "reading" : "writing")), local = new UnixDomainSocketEndPoint(path);
        (EndPoint input, EndPoint output) = tcpIn ? (tcp, local) : (local, tcp);

        // The first writer sends single bytes and then leaves mid-symbol, before there is any consumer.
        using (NetworkStream writer = Connect(input))
        {
            byte[] bytes = [.. Blocks(0), .. Blocks(1)[..^(BlockBytes + 100)]];
            Array.ForEach(bytes[..200], writer.WriteByte);
            writer.Write(bytes.AsSpan(200));
        }

        using (StreamReader consumer = new(Connect(output)))
        {
            JsonElement.Parse(consumer.ReadLine()!).AssertIsFrame(0);
            Assert.Equal("1:degraded", JsonElement.Parse(consumer.ReadLine()!).Brief());
            MacawProcess.HangUp(consumer);
        }

        macaw.AssertIdle();
        using StreamReader next = new(Connect(output));
        using NetworkStream restarted = Connect(input);
        restarted.Write(Blocks(0));
        JsonElement.Parse(next.ReadLine()!).AssertIsFrame(0);

        string log = macaw.Stop().Errors;
        Assert.All(["writer_disconnects 1", "consumer_disconnects 1", "truncated_blocks 1"], fault => Assert.Contains(fault, log, StringComparison.Ordinal));
        Assert.Null(next.ReadLine());
        Assert.False(Path.Exists(path));
    }

    [Fact]
    public async Task Prometheus_sees_the_counters_and_a_consumer_that_never_returns_fails_the_run()
    {
        int port = FreePort();
        using MacawProcess macaw = Start("--out", $"unix:{folder["out"]}", "--metrics", $"127.0.0.1:{port}");
        using (StreamReader consumer = new(Connect(new UnixDomainSocketEndPoint(folder["out"]))))
        {
            macaw.Input.Write([.. "junk"u8, .. Blocks(0)]);
            Assert.NotNull(consumer.ReadLine());
            MacawProcess.HangUp(consumer);
        }

        macaw.WaitForLog("so far: frames_in 1, ok 1,");
        macaw.AssertIdle();
        string page = await ScrapeAsync($"127.0.0.1:{port}");
        string[] series =
        [
            "macaw_frames_in_total{} 1", "macaw_records_total{status=\"ok\"} 1", "macaw_faults_total{kind=\"garbage_bytes\"} 4", "macaw_deadline_misses_total{} 0",
            "macaw_queue_depth{queue=\"estimate\"} 0", "macaw_buffers_lent{} 0", "macaw_latency_seconds{quantile=\"0.999\",stage=\"estimate_wait\"} ",
            "macaw_gc_collections_total{generation=\"0\"} ", "macaw_gc_allocated_bytes_total{} ",
        ];
        Assert.All(series, line => Assert.Contains("\n" + line, page, StringComparison.Ordinal));

        MacawResult run = macaw.Finish(Blocks(1));
        Assert.Equal(1, run.ExitCode);
        Assert.Contains("the consumer has gone", run.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void Systemd_is_told_once_the_run_is_listening_and_when_it_stops()
    {
        using Socket systemd = new(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified) { ReceiveTimeout = (int)MacawProcess.Patience.TotalMilliseconds };
        systemd.Bind(new UnixDomainSocketEndPoint(folder["notify"]));
        using MacawProcess macaw = new(Arguments("--in", $"unix:{folder["in"]}"), new Dictionary<string, string> { ["NOTIFY_SOCKET"] = folder["notify"] });
        byte[] message = new byte[64];

        Assert.Equal("READY=1"u8, message.AsSpan(0, systemd.Receive(message)));
        Assert.True(Path.Exists(folder["in"]));
        macaw.Stop();
        Assert.Equal("STOPPING=1"u8, message.AsSpan(0, systemd.Receive(message)));
    }

    [Fact]
    public void A_dead_socket_is_replaced_and_a_live_one_or_a_file_is_left_alone()
    {
        Endpoint endpoint = new(EndpointKind.Unix, folder["socket"]);
        using Socket dead = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        dead.Bind(new UnixDomainSocketEndPoint(endpoint.Place));
        using Listener live = new(endpoint);

        Assert.Contains("cannot listen", Assert.Throws<IOException>(() => new Listener(endpoint)).Message);
        Connect(new UnixDomainSocketEndPoint(endpoint.Place)).Dispose();
        Assert.Contains("not a socket", Assert.Throws<InputException>(() => new Listener(endpoint with { Place = folder.Write("file", "") })).Message);
    }
}
