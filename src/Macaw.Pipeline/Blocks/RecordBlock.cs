using System.Threading.Channels;
using Macaw.Captures.Wire;
using Macaw.Pipeline.Threading;

namespace Macaw.Pipeline.Blocks;

/// <summary>
/// Copies each closed frame for a thread that stores it, so that a disk never delays an estimate. When its buffers are full it
/// follows the pipeline's overload policy: it counts the frame as unrecorded, or waits.
/// </summary>
internal sealed class RecordBlock
{
    /// <summary>Rides out a disk that stalls for over half a second, at a reference frame every 5 ms.</summary>
    private const int BufferBytes = 32 << 20;

    private const int MostFrames = 1024;

    private readonly FramePipeline pipeline;
    private readonly FramePool pool;
    private readonly Channel<Frame> copies;
    private readonly Signal filled = new();
    private readonly Signal freed = new();
    private readonly Thread thread;
    private volatile bool completed;
    private volatile Exception? failure;

    /// <summary>Taps <paramref name="pipeline"/>, and calls <paramref name="store"/> for each frame until it throws.</summary>
    public RecordBlock(FramePipeline pipeline, Action<Frame> store)
    {
        int frames = Math.Clamp(BufferBytes / (pipeline.System.SamplesPerFrame * 8), 2, MostFrames);
        (this.pipeline, pool, copies) = (pipeline, new FramePool(pipeline.System, frames, resident: 2), GrownChannel.Create<Frame>(frames));
        thread = new Thread(() => Run(store)) { Name = "macaw recorder", IsBackground = true };
        thread.Start();
        pipeline.Tap += Copy;
    }

    /// <summary>What ended the recording early. Frames since then count as unrecorded.</summary>
    public Exception? Failure => failure;

    /// <summary>Frames copied and not yet stored.</summary>
    public int Pending => pool.Lent;

    /// <summary>Stores the frames that remain. False if that takes longer than <paramref name="patience"/>.</summary>
    public bool TryComplete(TimeSpan patience)
    {
        completed = true;
        filled.Notify();
        return thread.Join(patience);
    }

    private void Copy(Frame frame)
    {
        Frame? copy;
        for (int seen = freed.Version; (copy = pool.TryRent()) is null; seen = freed.Version)
        {
            if (pipeline.Options.Overload == OverloadPolicy.Drop)
            {
                pipeline.Metrics.Count(Fault.UnrecordedFrames);
                return;
            }

            freed.Wait(seen);
        }

        copy.Id = frame.Id;
        frame.Samples.CopyTo(copy.Samples);
        frame.Present.CopyTo(copy.Present);
        copies.Writer.TryWrite(copy);
        filled.Notify();
    }

    private void Run(Action<Frame> store)
    {
        while (true)
        {
            (int seen, bool last) = (filled.Version, completed);
            while (copies.Reader.TryRead(out Frame? frame))
            {
                Store(frame, store);
                pool.Return(frame);
                freed.Notify();
            }

            if (last)
            {
                return;
            }

            filled.Wait(seen);
        }
    }

    private void Store(Frame frame, Action<Frame> store)
    {
        try
        {
            if (failure is null)
            {
                store(frame);
                return;
            }
        }
        catch (Exception exception)
        {
            // Estimates matter more than their recording, so the pipeline goes on.
            failure = exception;
        }

        pipeline.Metrics.Count(Fault.UnrecordedFrames);
    }
}
