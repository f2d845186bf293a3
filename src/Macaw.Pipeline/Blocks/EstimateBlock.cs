using System.Diagnostics;
using Macaw.Dsp;

namespace Macaw.Pipeline.Blocks;

/// <summary>One worker: takes frames from the queue and estimates them, with an estimator of its own.</summary>
internal sealed class EstimateBlock(RadioSystem system, EstimatorOptions options, FrameQueues queues, int worker)
{
    /// <summary>Runs until the queues have no more work, calling <paramref name="ready"/> once warm.</summary>
    public void Run(Action ready)
    {
        // Threads are numbered across the whole pipeline: each worker, then its estimator's extra threads.
        int firstThread = worker * options.Threads;
        Action<int>? started = options.ThreadStarted;
        using ChannelEstimator estimator = new(system, options with { ThreadStarted = started is null ? null : extra => started(firstThread + extra) });
        started?.Invoke(firstThread);
        estimator.WarmUp();
        ready();

        while (queues.TakeWork(out Frame? frame, out TrackTurn? turn))
        {
            ReadOnlySpan<PropagationPath> previous = turn is { } mine ? mine.Track.Enter(mine) : [];
            long start = Stopwatch.GetTimestamp();
            try
            {
                if (frame.Unusable == StatusReasons.None)
                {
                    estimator.Estimate(frame.Samples, frame.MissingSymbols == 0 ? [] : frame.Present, previous, frame.Estimate);
                }
                else
                {
                    frame.Estimate.Clear(EstimateStatus.Invalid, frame.Unusable);
                }
            }
            finally
            {
                turn?.Track.Leave(frame.Estimate);
            }

            frame.Times = frame.Times with { Started = start, Estimated = Stopwatch.GetTimestamp(), Stages = frame.Estimate.Ticks, Worker = worker };
            queues.FinishWork(frame);
        }
    }
}
