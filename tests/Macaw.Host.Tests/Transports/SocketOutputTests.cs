using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Macaw.Captures.Wire;
using Macaw.Host.Tests.Live;
using Macaw.Host.Transports;

namespace Macaw.Host.Tests.Transports;

/// <summary>The outputs here never tick, so whatever would wait for a tick never comes.</summary>
public sealed class SocketOutputTests : IDisposable
{
    /// <summary>More than the kernel's buffers take at once.</summary>
    private static readonly byte[] LongRecord = [.. Enumerable.Range(0, 24 << 20).Select(at => (byte)(at % 251))];

    private readonly ScratchFolder folder = new();
    private readonly FaultCounts faults = new();
    private readonly System.Collections.Concurrent.ConcurrentQueue<string> warnings = new();

    public SocketOutputTests() => Needs.Linux("macaw run");

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("unix")]
    [InlineData("tcp")]
    [InlineData("zmq-push")]
    public async Task A_record_is_out_only_when_its_end_is_and_the_next_consumer_gets_all_of_one_that_was_cut(string kind)
    {
        using SocketOutput output = Open(kind);
        Task writing = MacawProcess.OnOwnThread(() => output.Write(LongRecord));
        using (NetworkStream first = Join(output))
        {
            first.ReadExactly(new byte[100]);
            Assert.False(writing.IsCompleted);
            MacawProcess.HangUp(first);
        }

        using NetworkStream next = Join(output);
        AssertReads(next, output, LongRecord);
        await writing;
        Assert.Equal((1, 0), (faults[Fault.ConsumerDisconnects], output.Abandon()));
    }

    [Fact]
    public void A_subscriber_gets_the_end_of_a_long_record_with_no_further_record_to_push_it()
    {
        using SocketOutput output = Open("zmq-pub");
        using NetworkStream subscriber = Join(output);
        Publish(output, LongRecord);

        AssertReads(subscriber, output, LongRecord);
    }

    [Fact]
    public void Half_a_published_record_counts_as_discarded_at_a_stop()
    {
        using SocketOutput output = Open("zmq-pub");
        using NetworkStream subscriber = Join(output);
        Publish(output, LongRecord);

        Assert.Equal((0, 1), (output.Abandon(), faults[Fault.DiscardedRecords]));
    }

    [Fact]
    public void A_consumer_that_stalls_in_a_pushed_record_holds_no_other_up_and_its_record_counts_as_cut_short()
    {
        using SocketOutput output = Open("zmq-push");
        using NetworkStream first = Join(output), second = Join(output);
        Assert.True(SpinWait.SpinUntil(() => !warnings.IsEmpty, MacawProcess.Patience));
        output.Write(LongRecord);
        output.Write(LongRecord);
        AssertReads(second, output, LongRecord);
        output.Write("short"u8);
        AssertReads(second, output, "short"u8.ToArray());

        Assert.Equal(1, output.Abandon());
    }

    [Theory]
    [InlineData("unix")]
    [InlineData("tcp")]
    public async Task A_plain_consumer_that_talks_is_not_hung_up_on_until_it_leaves_or_falls_silent(string kind)
    {
        using SocketOutput output = Open(kind);
        Stopwatch silence = Stopwatch.StartNew();
        using NetworkStream consumer = Join(output);
        consumer.Write("hello"u8);
        output.Write("record"u8);
        Task completing = MacawProcess.OnOwnThread(output.Complete);

        AssertReads(consumer, output, "record"u8.ToArray());
        Assert.Equal(-1, consumer.ReadByte());
        Thread.Sleep(100);
        Assert.True(!completing.IsCompleted || silence.Elapsed > TimeSpan.FromSeconds(2));
        MacawProcess.HangUp(consumer);
        await completing;
    }

    [Fact]
    public async Task A_pushed_consumer_that_leaves_with_the_last_record_unread_fails_the_run()
    {
        const int TcpLevel = 6, Info = 11, CloseWait = 8;
        using SocketOutput output = Open("zmq-push");
        using NetworkStream consumer = Join(output);
        output.Write("record"u8);
        Task completing = MacawProcess.OnOwnThread(output.Complete);
        byte[] state = new byte[1];
        bool HasEnded() => consumer.Socket.GetRawSocketOption(TcpLevel, Info, state) > 0 && state[0] == CloseWait;
        Assert.True(SpinWait.SpinUntil(HasEnded, MacawProcess.Patience));

        // Leaving at once would look like a consumer that had read everything.
        Thread.Sleep(700);
        MacawProcess.HangUp(consumer.Socket);
        Assert.Contains("without the last records", (await Assert.ThrowsAsync<IOException>(() => completing)).Message);
    }

    [Theory]
    [InlineData("unix")]
    [InlineData("zmq-push")]
    public void Records_of_changing_sizes_allocate_nothing(string kind)
    {
        using SocketOutput output = Open(kind);
        using NetworkStream consumer = Join(output);
        _ = MacawProcess.OnOwnThread(() => consumer.CopyTo(Stream.Null));
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int at = 0; at < 200; at++)
            {
                output.Write(LongRecord.AsSpan(0, at % 20 == 0 ? 60_000 : 300));
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The first records meet the connection's own set-up, and the first wait for a lock makes its event.
        Assert.Contains(0, new[] { Allocated(), Allocated(), Allocated(), Allocated() });
    }

    [Fact]
    public void The_backlog_follows_the_size_of_the_records()
    {
        Backlog backlog = new(records: 4);
        int usual = backlog.Bytes;
        backlog.Note(40_960);
        Assert.Equal((8192, 4 * 40_960), (usual, backlog.Bytes));
        backlog.Note(100);
        Assert.InRange(backlog.Bytes, 3 * 40_960, 4 * 40_960);
        Enumerable.Repeat(100, 100).ToList().ForEach(backlog.Note);
        Assert.Equal(usual, backlog.Bytes);
    }

    /// <summary>Connects, and goes through ZeroMQ's handshake if there is one.</summary>
    private static NetworkStream Join(SocketOutput output)
    {
        Endpoint endpoint = output.Endpoint;
        NetworkStream consumer = LiveRig.Connect(endpoint.Kind == EndpointKind.Unix
            ? new UnixDomainSocketEndPoint(endpoint.Place)
            : new IPEndPoint(IPAddress.Loopback, endpoint.Port));
        if (endpoint.IsZeroMq)
        {
            bool pulls = endpoint.Kind == EndpointKind.ZmqPush;
            consumer.Write(pulls ? ZmtpTests.Handshake("PULL") : [.. ZmtpTests.Handshake("SUB"), 0, 1, 1]);
            ZmtpTests.SkipHandshake(consumer);
        }

        return consumer;
    }

    private static void AssertReads(Stream consumer, SocketOutput output, byte[] record)
    {
        byte[] expected = output.Endpoint.IsZeroMq ? ZmtpTests.Part(record) : record, read = new byte[expected.Length];
        consumer.ReadExactly(read);
        Assert.True(expected.AsSpan().SequenceEqual(read));
    }

    private SocketOutput Open(string kind)
    {
        Endpoint endpoint = Endpoint.Parse(kind == "unix" ? $"unix:{folder["out"]}" : $"{kind}://127.0.0.1:0", input: false)!;
        return new SocketOutput(endpoint, new Backlog(records: 4), faults, warnings.Enqueue, Timeout.Infinite);
    }

    /// <summary>A subscription takes effect a little after it is made, so the record is offered until it is heard.</summary>
    private void Publish(SocketOutput output, byte[] record)
    {
        for (long unheard = -1; unheard != faults[Fault.UnheardRecords];)
        {
            unheard = faults[Fault.UnheardRecords];
            output.Write(record);
        }
    }
}
