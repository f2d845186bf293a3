using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using Macaw.Host.Live;
using Macaw.Host.Transports;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

public sealed class MetricsServerTests
{
    private readonly IPEndPoint address = new(IPAddress.Loopback, FreePort());

    public MetricsServerTests() => Needs.Linux("macaw run");

    /// <summary>The server waits for its clients for ever, so a request that had to wait its turn would get no answer.</summary>
    [Fact]
    public void Any_number_of_idle_clients_hold_nobody_up_and_the_oldest_are_cut_off()
    {
        using MetricsServer server = Serve();
        List<NetworkStream> idle = [];
        for (int batch = 0; batch < 6; batch++)
        {
            idle.AddRange(Enumerable.Range(0, MetricsServer.MostClients / 4).Select(_ => Connect(address)));
            idle[^1].Write("GET /met"u8);
            Assert.EndsWith("\r\n\r\npage", Ask("GET /metrics"));
        }

        Assert.True(idle[0].Socket.Poll(MacawProcess.Patience, SelectMode.SelectRead));
        idle[^1].Write("rics HTTP/1.1\r\n\r\n"u8);
        Assert.EndsWith("page", new StreamReader(idle[^1]).ReadToEnd());
        idle.ForEach(client => client.Dispose());
    }

    [Theory]
    [InlineData("GET /metrics/?name=x", "200", "page")]
    [InlineData("HEAD /metrics", "200", "")]
    [InlineData("GET /health", "200", "ok\n")]
    [InlineData("GET /", "404", "The pages are /metrics and /health.\n")]
    [InlineData("POST /metrics", "400", "Only GET and HEAD are served.\n")]
    public void Each_request_has_its_answer(string request, string status, string body)
    {
        using MetricsServer server = Serve();
        string[] answer = Ask(request).Split("\r\n\r\n");

        Assert.Equal((status, body), (answer[0].Split(' ')[1], answer[1]));
    }

    [Fact]
    public void A_run_is_healthy_from_ready_until_its_input_ends_and_the_next_has_its_ports_at_once()
    {
        int port = FreePort();
        for (int run = 0; run < 2; run++)
        {
            using MacawProcess macaw = Start("--metrics", $"{address}", "--out", $"tcp://127.0.0.1:{port}");
            Assert.StartsWith("HTTP/1.1 200", Ask("GET /health"));
            macaw.Input.Write(Blocks(0));
            macaw.Input.Close();
            macaw.WaitUntil(() => Ask("GET /health").StartsWith("HTTP/1.1 503", StringComparison.Ordinal));

            using StreamReader consumer = new(Connect(new IPEndPoint(IPAddress.Loopback, port)));
            Assert.Equal(("0:ok", 0), (MacawProcess.ParseRecords(consumer.ReadToEnd()).Brief(), macaw.WaitForExit()));
        }
    }

    [Fact]
    public void The_executable_needs_only_the_base_runtime()
    {
        string settings = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "macaw.runtimeconfig.json"));

        Assert.Equal(["Microsoft.NETCore.App"], Regex.Matches(settings, @"Microsoft\.\w+\.App").Select(name => name.Value));
    }

    private MetricsServer Serve() =>
        new(new Endpoint(EndpointKind.Tcp, "127.0.0.1", address.Port), () => "page", () => true, Timeout.InfiniteTimeSpan);

    private string Ask(string request)
    {
        using StreamReader client = new(Connect(address));
        client.BaseStream.Write(Encoding.ASCII.GetBytes($"{request} HTTP/1.1\r\nHost: localhost\r\n\r\n"));
        return client.ReadToEnd();
    }
}
