using System.Diagnostics;
using System.Runtime.InteropServices;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;

namespace Macaw.Host.Transports;

/// <summary>Feeds the pipeline from file descriptors on the calling thread. It sleeps in the kernel until there are bytes, a frame times out, or it is stopped.</summary>
internal sealed class DescriptorReader : IDisposable
{
    /// <summary>How long after a stop the bytes that have arrived already are still taken in.</summary>
    private static readonly TimeSpan DrainTime = TimeSpan.FromMilliseconds(100);

    /// <summary>This many blocks for another system, and none for ours, are a wrong description and not a glitch.</summary>
    private const int HopelessBlocks = 64;

    private readonly Wakeup stopEvent = new();
    private readonly CancellationToken stop;
    private readonly CancellationTokenRegistration stopping;
    private long stoppedAt;

    public DescriptorReader(FramePipeline pipeline, CancellationToken stop)
    {
        (Feed, this.stop) = (new ByteFeed(pipeline), stop);
        stopping = stop.Register(stopEvent.Set);
    }

    public ByteFeed Feed { get; }

    /// <summary>Reads an input that has one writer, such as standard input, until it ends or is stopped.</summary>
    /// <exception cref="InputException">It held bytes, but no block that fits the system.</exception>
    public static void ReadOnce(FramePipeline pipeline, int descriptor, string name, CancellationToken stop)
    {
        using DescriptorReader reader = new(pipeline, stop);
        int error = reader.Read(descriptor, readFirst: false, refuseEarly: true);
        if (error != 0)
        {
            throw new IOException($"{name}: {Marshal.GetPInvokeErrorMessage(error)}");
        }

        if (!stop.IsCancellationRequested && reader.Feed.Ingest.Refusal is { } refusal)
        {
            throw new InputException($"{name}: {refusal}");
        }
    }

    /// <summary>Reads one of a series of writers until it leaves, cleanly or not, or the reader is stopped.</summary>
    /// <param name="descriptor">A socket or a FIFO.</param>
    /// <param name="readFirst">For a descriptor that does not block. A FIFO's poll stays silent about a writer that left before it was opened; a read does not.</param>
    public void ReadWriter(int descriptor, bool readFirst)
    {
        Read(descriptor, readFirst, refuseEarly: false);
        if (!stop.IsCancellationRequested)
        {
            Feed.Pipeline.Metrics.Count(Fault.WriterDisconnects);
        }
    }

    /// <summary>Waits until a read will not block. False once stopped, when nothing more is there or the time to take it in has passed.</summary>
    public bool WaitForInput(int descriptor)
    {
        Span<Libc.PollRequest> requests = [new(descriptor, Libc.Readable), new(stopEvent.Descriptor, Libc.Readable)];
        while (!IsOutOfTime())
        {
            if (Libc.Poll(ref requests[0], 2, Feed.Ingest.MillisecondsToTimeOut()) > 0)
            {
                return requests[0].Returned != 0;
            }

            Feed.Ingest.CloseExpired();
        }

        return false;
    }

    public void Dispose()
    {
        stopping.Dispose();
        stopEvent.Dispose();
    }

    /// <summary>Returns with every frame closed: 0, or the error that ended the input.</summary>
    private int Read(int descriptor, bool readFirst, bool refuseEarly)
    {
        Libc.WidenPipe(descriptor);
        int error = 0;
        for (bool ready = readFirst; ready ? !IsOutOfTime() : WaitForInput(descriptor); ready = readFirst && error == 0)
        {
            Span<byte> space = Feed.GetSpan();
            int count = (int)Libc.Read(descriptor, ref space[0], space.Length);
            error = count < 0 ? Marshal.GetLastPInvokeError() : 0;
            Feed.Commit(Math.Max(count, 0));
            if (count == 0 || error is not (0 or Libc.WouldBlock or Libc.Interrupted)
                || (refuseEarly && Feed.Pipeline.Metrics[Fault.MismatchedBlocks] >= HopelessBlocks && Feed.Ingest.Refusal is not null))
            {
                break;
            }

            Feed.Ingest.CloseExpired();
        }

        Feed.Finish();
        return error is Libc.WouldBlock or Libc.Interrupted ? 0 : error;
    }

    private bool IsOutOfTime()
    {
        if (!stop.IsCancellationRequested)
        {
            return false;
        }

        stoppedAt = stoppedAt == 0 ? Stopwatch.GetTimestamp() : stoppedAt;
        return Stopwatch.GetElapsedTime(stoppedAt) > DrainTime;
    }
}
