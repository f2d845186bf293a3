using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text.Json;
using Macaw.Host.Tests.Transports;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

/// <summary>Peers that lose power, and so never close their connections. Noticing takes 11 s, so the cases wait side by side.</summary>
public sealed class VanishingPeerTests
{
    [Fact]
    public async Task A_peer_that_vanishes_is_replaced_and_one_that_only_stalls_is_kept()
    {
        Needs.Linux("macaw run");
        await Task.WhenAll(new[] { RadioComesBack, NextConsumerIsServed, StalledConsumerIsKept }.Select(MacawProcess.OnOwnThread));
    }

    private static void RadioComesBack()
    {
        using TcpListener radio = new(IPAddress.Loopback, 0);
        radio.Start();
        using MacawProcess macaw = Start("--in", $"zmq-pull://127.0.0.1:{((IPEndPoint)radio.LocalEndpoint).Port}");
        using Socket first = radio.AcceptSocket();
        first.Send([.. ZmtpTests.Handshake("PUSH"), .. ZmtpTests.Part(Blocks(0))]);
        macaw.ReadRecord().AssertIsFrame(0);
        LosePower(first);

        macaw.WaitUntil(radio.Pending);
        using Socket second = radio.AcceptSocket();
        second.Send([.. ZmtpTests.Handshake("PUSH"), .. ZmtpTests.Part(Blocks(1))]);
        macaw.ReadRecord().AssertIsFrame(1);
    }

    private static void NextConsumerIsServed()
    {
        using MacawProcess macaw = Start("--out", "tcp://127.0.0.1:0");
        IPEndPoint address = new(IPAddress.Loopback, macaw.Port("writing"));
        using NetworkStream first = Connect(address);
        using StreamReader second = new(Connect(address));
        LosePower(first.Socket);
        macaw.Input.Write(Blocks(0));

        macaw.WaitForLog("consumer_disconnects 1");
        macaw.Input.Write(Blocks(1));
        JsonElement.Parse(second.ReadLine()!).AssertIsFrame(1);
    }

    private static void StalledConsumerIsKept()
    {
        using MacawProcess macaw = Start("--out", "tcp://127.0.0.1:0", "--overload", "wait", "--queue-frames", "40");
        using StreamReader consumer = new(Connect(new IPEndPoint(IPAddress.Loopback, macaw.Port("writing")), receiveBytes: 4096));
        macaw.Input.Write([.. Enumerable.Range(0, 40).SelectMany(frame => Blocks(frame))]);
        macaw.Input.Close();
        Thread.Sleep(TimeSpan.FromSeconds(15));

        Assert.Equal((40, 0), (MacawProcess.ParseRecords(consumer.ReadToEnd()).Length, macaw.WaitForExit()));
    }

    /// <summary>Gives our own socket a packet filter of the single instruction "accept nothing".</summary>
    private static void LosePower(Socket socket)
    {
        const int SocketLevel = 1, AttachFilter = 26, ReturnZero = 6;
        long[] program = GC.AllocateArray<long>(1, pinned: true);
        program[0] = ReturnZero;
        socket.SetRawSocketOption(SocketLevel, AttachFilter, MemoryMarshal.AsBytes<long>([1, Marshal.UnsafeAddrOfPinnedArrayElement(program, 0)]));
        GC.KeepAlive(program);
    }
}
