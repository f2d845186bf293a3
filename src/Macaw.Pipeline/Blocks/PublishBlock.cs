using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;

namespace Macaw.Pipeline.Blocks;

/// <summary>Runs the optional blocks on each finished frame, and hands the subscribers a record for each of its users.</summary>
internal sealed class PublishBlock(RadioSystem system, FrameQueues queues, IEstimateSubscriber[] subscribers, PipelineMetrics metrics)
{
    private readonly ChannelEstimate dropped = new();

    public ReconstructBlock? Reconstruct { get; init; }

    public BeamBlock? Beams { get; init; }

    public PortBlock? Ports { get; init; }

    /// <summary>Publishes until nothing is ready now or, if it may <paramref name="wait"/>, until there will be no more.</summary>
    public void Run(bool wait)
    {
        for (Ticket? last = null; queues.NextResult(last, wait) is { } ticket; last = ticket)
        {
            Publish(ticket);
        }
    }

    private static long Since(long start) => Stopwatch.GetTimestamp() - start;

    private void Publish(Ticket ticket)
    {
        Frame? frame = ticket.Frame;
        FrameTimes times = (frame?.Times ?? new FrameTimes { Arrived = ticket.Arrived }) with { Taken = Stopwatch.GetTimestamp() };
        if (frame?.Estimates[0] is { Status: not EstimateStatus.Invalid } first)
        {
            metrics.Hardware.Observe(first.Hardware);
        }

        for (int user = 0; user < system.Users; user++)
        {
            dropped.Clear(EstimateStatus.Dropped, StatusReasons.Overload, user);
            ChannelEstimate estimate = frame?.Estimates[user] ?? dropped;
            times = Deliver(ticket, estimate, times);
            if (user == system.Users - 1)
            {
                metrics.CountTimes(times with { Delivered = Stopwatch.GetTimestamp() }, dropped: frame is null);
            }

            metrics.CountRecord(estimate.Status);
        }
    }

    /// <summary>Returns the times up to this record's publication. Those of the optional blocks add up over a frame's users.</summary>
    private FrameTimes Deliver(Ticket ticket, ChannelEstimate estimate, FrameTimes times)
    {
        (long? Reconstruct, long? Beam) spent = times.Optional;
        if (Reconstruct is not null)
        {
            long start = Stopwatch.GetTimestamp();
            Reconstruct.Write(estimate);
            spent.Reconstruct = (spent.Reconstruct ?? 0) + Since(start);
        }

        if (Beams is not null)
        {
            long start = Stopwatch.GetTimestamp();
            Beams.Form(estimate);
            spent.Beam = (spent.Beam ?? 0) + Since(start);
        }

        if (Ports is not null)
        {
            long start = Stopwatch.GetTimestamp();
            Ports.Write(estimate, Beams is null ? [] : Beams.Weights);
            spent.Reconstruct = (spent.Reconstruct ?? 0) + Since(start);
        }

        times = times with { Optional = ticket.Frame is null ? default : spent, Published = Stopwatch.GetTimestamp() };
        FrameEstimate record =
            new(ticket.Id, estimate, times, ticket.Frame?.MissingSymbols ?? 0) { Beams = Beams, Ports = Ports };
        foreach (IEstimateSubscriber subscriber in subscribers)
        {
            subscriber.OnEstimate(record);
        }

        return times;
    }
}
