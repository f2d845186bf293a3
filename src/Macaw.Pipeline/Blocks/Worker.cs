using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Tracks;

namespace Macaw.Pipeline.Blocks;

/// <summary>Runs whichever block the queues give it a frame for, with stages of its own. Make it on the thread that will run it.</summary>
internal sealed class Worker : IDisposable
{
    private readonly Stages stages;
    private readonly FrameQueues queues;
    private readonly int number;

    /// <summary>Builds and warms the stages, and the state for <paramref name="frames"/> frames, which any worker may then use.</summary>
    public Worker(RadioSystem system, EstimatorOptions options, FrameQueues queues, int number, int frames)
    {
        // Threads are numbered across the whole pipeline: each worker, then its stages' extra threads.
        int firstThread = number * options.Threads;
        Action<int>? started = options.ThreadStarted;
        stages = new Stages(system, options with { ThreadStarted = started is null ? null : extra => started(firstThread + extra) });
        (this.queues, this.number) = (queues, number);
        started?.Invoke(firstThread);
        for (int made = 0; made < frames; made++)
        {
            FrameWork work = stages.CreateWork();
            stages.WarmUp(work);
            queues.Supply(work);
        }
    }

    /// <summary>Runs blocks until there is none to run now or, if it may <paramref name="wait"/>, until there will be no more.</summary>
    public void Run(bool wait)
    {
        Frame? unfinished = null;
        for (Frame? last = null; queues.NextWork(last, wait) is { } frame; last = frame)
        {
            long start = Stopwatch.GetTimestamp();
            Progress before = frame.Progress;
            if (before.Next == Stage.Prepare)
            {
                frame.Times = frame.Times with { Started = start, Resumed = start };
            }
            else if (frame != unfinished)
            {
                frame.Times = frame.Times with { SetAside = start - frame.Times.Started - before.BusyTicks, Resumed = start };
            }

            Stage next = RunBlock(frame);
            long end = Stopwatch.GetTimestamp();
            frame.Progress = new Progress(next, before.Rounds + (before.Next == Stage.Refine ? 1 : 0), end - frame.Times.Started - frame.Times.SetAside);
            unfinished = next == Stage.Done ? null : frame;
            if (next == Stage.Done)
            {
                frame.Times = frame.Times with { Estimated = end, Stages = frame.Estimates[0].Ticks, Worker = number };
            }
        }
    }

    public void Dispose() => stages.Dispose();

    /// <summary>Returns where the frame goes next. If that is nowhere, its estimates have been written.</summary>
    private Stage RunBlock(Frame frame)
    {
        (FrameWork work, StreamTrack? track) = (frame.Work!, frame.Lane!.TrackFor(frame));
        if (frame.Progress.Next != Stage.Prepare)
        {
            stages.Run(work);
        }
        else if (!Prepare(frame, track))
        {
            return Stage.Done;
        }

        if (work.Next == Stage.Done)
        {
            stages.Write(work, frame.Estimates);
            track?.Learn(work, frame.Estimates);
            foreach (ChannelEstimate estimate in frame.Estimates)
            {
                track?.Predict(track.HorizonSeconds, estimate);
            }
        }

        return work.Next;
    }

    /// <summary>False if the frame cannot be used. Its estimates then say why.</summary>
    private bool Prepare(Frame frame, StreamTrack? track)
    {
        FrameTime time = new(frame.Id.Number, frame.Id.TimestampNs);
        StatusReasons faults = frame.Unusable | (track?.HorizonSeconds > 0 && !track.Knows(time) ? StatusReasons.TimeUnknown : 0);
        if (faults != StatusReasons.None)
        {
            for (int user = 0; user < frame.Estimates.Length; user++)
            {
                frame.Estimates[user].Clear(EstimateStatus.Invalid, faults, user);
            }

            return false;
        }

        frame.Work!.Trace = frame.Trace;
        ReadOnlySpan<bool> present = frame.MissingSymbols == 0 ? [] : frame.Present;
        if (track is null)
        {
            stages.Prepare(frame.Samples, present, [], frame.Work);
        }
        else
        {
            track.Prepare(stages, frame.Samples, present, time, frame.Work);
        }

        return true;
    }
}
