using System.Net;
using System.Net.Sockets;
using Macaw.Host.Tests.Live;
using Macaw.Host.Transports;
using Macaw.Pipeline;

namespace Macaw.Host.Tests.Transports;

public sealed class ListenerTests
{
    public ListenerTests() => Needs.Linux("macaw run");

    [Fact]
    public void A_port_is_free_again_as_soon_as_its_listener_closes_and_not_before()
    {
        using Listener first = new(new Endpoint(EndpointKind.Tcp, "127.0.0.1"));
        using NetworkStream peer = LiveRig.Connect(new IPEndPoint(IPAddress.Loopback, first.Endpoint.Port));
        Assert.True(first.Socket.Poll(MacawProcess.Patience, SelectMode.SelectRead));
        using Socket? served = first.TryAccept();

        Assert.Contains("cannot listen", Assert.Throws<IOException>(() => new Listener(first.Endpoint)).Message);
        MacawProcess.HangUp(first);
        using Listener second = new(first.Endpoint);
        Assert.Equal(first.Endpoint.Port, second.Endpoint.Port);
    }

    [Theory]
    [InlineData("127.0.0.1")]
    [InlineData("::1")]
    public void A_star_listens_on_both_families(string address)
    {
        Assert.SkipWhen(address == "::1" && !LiveRig.HasIPv6Loopback(), "This machine has no IPv6 loopback address.");
        using Listener listener = new(Endpoint.ParseAddress("*:0")!);
        using NetworkStream peer = LiveRig.Connect(new IPEndPoint(IPAddress.Parse(address), listener.Endpoint.Port));

        Assert.True(listener.Socket.Poll(MacawProcess.Patience, SelectMode.SelectRead));
        using Socket? served = listener.TryAccept();
        Assert.NotNull(served);
    }

    [Theory]
    [InlineData(SocketError.TryAgain)]
    [InlineData(SocketError.HostNotFound)]
    public void A_failed_look_up_ends_a_run_in_the_way_that_the_service_retries(SocketError error)
    {
        Endpoint endpoint = new(EndpointKind.ZmqPull, "radio", 5555) { LookUp = _ => throw new SocketException((int)error) };
        Func<IDisposable>[] openings =
        [
            () => new Listener(endpoint with { Kind = EndpointKind.Tcp }),
            () => new ZeroMqInput(endpoint, null, OverloadPolicy.Drop, _ => { }),
        ];
        using StringWriter errors = new();
        ILookup<string, string> unit = File.ReadLines(Path.Combine(MacawProcess.Repository, "config", "macaw.service"))
            .Select(line => line.Split('=', 2)).ToLookup(parts => parts[0], parts => parts[^1]);

        Assert.All(openings, open => Assert.Equal(1, ExitCodes.Report(Record.Exception(open)!, errors)));
        Assert.Contains("radio:5555: the host is not known", errors.ToString());
        string[] keys = ["Restart", "RestartPreventExitStatus", "RestartSec", "StartLimitIntervalSec", "Wants", "After"];
        Assert.Equal(
            ["on-failure", "2", "2", "0", "network-online.target", "network-online.target"], keys.SelectMany(key => unit[key]));
    }
}
