using System.Diagnostics;
using Macaw.Captures;
using Macaw.Pipeline.Blocks;

namespace Macaw.Host.Replay;

/// <summary>Feeds a capture to a started pipeline, reading each frame straight into the pipeline's own buffer.</summary>
internal sealed class CaptureFeed(Capture capture, FramePipeline pipeline)
{
    public FrameRange Range { get; init; } = FrameRange.All;

    /// <summary>Keeps real time, and makes latency count from when each frame was due. As fast as the pipeline takes them when null.</summary>
    public ReplayClock? Clock { get; init; }

    /// <summary>Sees each frame that can be estimated, before the pipeline does.</summary>
    public Action<Frame>? Tap { get; init; }

    /// <summary>Runs on this thread until the capture ends or <paramref name="stop"/> is cancelled.</summary>
    public void Run(CancellationToken stop)
    {
        Pacer? nanoseconds = null;
        while (!stop.IsCancellationRequested && capture.MoveNext())
        {
            if (!Range.Contains(capture.Id.Number))
            {
                continue;
            }

            Frame frame = pipeline.Rent();
            frame.Id = capture.Id;
            if (capture.Read(frame.Samples, frame.Present))
            {
                Tap?.Invoke(frame);
            }
            else
            {
                frame.Unusable = capture.Unusable;
            }

            long arrived = Stopwatch.GetTimestamp();
            if (Clock is not null)
            {
                nanoseconds ??= new Pacer(1e-9, arrived);
                long due = (long)(Clock.Due(frame.Id) * 1e9);
                arrived = nanoseconds.Due(due);
                if (!nanoseconds.WaitFor(due, stop))
                {
                    pipeline.Return(frame);
                    return;
                }
            }

            pipeline.Submit(frame, arrived);
        }
    }
}
