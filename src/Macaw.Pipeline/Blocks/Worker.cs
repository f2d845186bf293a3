using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Dsp.Estimation;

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
        if (frame.Unusable != StatusReasons.None)
        {
            for (int user = 0; user < frame.Estimates.Length; user++)
            {
                frame.Estimates[user].Clear(EstimateStatus.Invalid, frame.Unusable, user);
            }

            return Stage.Done;
        }

        (FrameWork work, StreamLane lane) = (frame.Work!, frame.Lane!);
        if (frame.Progress.Next == Stage.Prepare)
        {
            work.Trace = frame.Trace;
            stages.Prepare(frame.Samples, frame.MissingSymbols == 0 ? [] : frame.Present, lane.Previous(frame), work);
        }
        else
        {
            stages.Run(work);
        }

        if (work.Next == Stage.Done)
        {
            stages.Write(work, frame.Estimates);
            lane.Follow(frame);
        }

        return work.Next;
    }
}
