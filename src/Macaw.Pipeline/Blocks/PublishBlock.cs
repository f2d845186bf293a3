using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Blocks;

/// <summary>Hands each record to the subscribers, in order, after its channel if that is wanted.</summary>
internal sealed class PublishBlock(FrameQueues queues, ReconstructBlock? reconstruct, IEstimateSubscriber[] subscribers, PipelineMetrics metrics)
{
    public void Run()
    {
        ChannelEstimate dropped = new();
        dropped.Clear(EstimateStatus.Dropped, StatusReasons.Overload);
        while (queues.TakeResult(out Ticket ticket))
        {
            ChannelEstimate estimate = ticket.Frame?.Estimate ?? dropped;
            long taken = Stopwatch.GetTimestamp();
            reconstruct?.Write(estimate.Paths);
            FrameTimes times = (ticket.Frame?.Times ?? new FrameTimes { Arrived = ticket.Arrived }) with
            {
                Taken = taken,
                Optional = (null, reconstruct is null ? null : Stopwatch.GetTimestamp() - taken, null),
                Published = reconstruct is null ? taken : Stopwatch.GetTimestamp(),
            };

            FrameEstimate record = new(ticket.Id, estimate, times, ticket.Frame?.MissingSymbols ?? 0);
            foreach (IEstimateSubscriber subscriber in subscribers)
            {
                subscriber.OnEstimate(record);
            }

            metrics.CountTimes(times with { Delivered = Stopwatch.GetTimestamp() }, dropped: ticket.Frame is null);
            metrics.CountRecord(estimate.Status);
            queues.Release(ticket);
        }
    }
}
