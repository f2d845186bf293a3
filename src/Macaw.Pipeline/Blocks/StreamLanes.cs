using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Tracks;

namespace Macaw.Pipeline.Blocks;

/// <summary>What the pipeline keeps about one stream. The counts are the queues' own; the track belongs to the one frame that is in the blocks.</summary>
internal sealed class StreamLane(StreamTrack? track)
{
    private long trackEpoch;

    /// <summary>The latest frame that was queued.</summary>
    public FrameId? Latest { get; set; }

    /// <summary>Goes up when the sender restarts, or another stream takes the lane over: a frame follows only those of its own epoch.</summary>
    public long Epoch { get; set; }

    public long LastUsed { get; set; }

    /// <summary>Its frames that no worker has begun.</summary>
    public int Waiting { get; set; }

    /// <summary>Its frames in the blocks.</summary>
    public int Active { get; set; }

    /// <summary>Its frames that have been begun, and not published.</summary>
    public int InFlight { get; set; }

    /// <summary>The time that its last frame took, which is the best guess for its next.</summary>
    public long LastBusyTicks { get; set; }

    /// <summary>The track that <paramref name="frame"/> belongs to, if streams are tracked.</summary>
    public StreamTrack? TrackFor(Frame frame)
    {
        if (frame.Epoch != trackEpoch)
        {
            track?.Reset();
            trackEpoch = frame.Epoch;
        }

        return track;
    }
}

/// <summary>Gives frames their lanes in the order that they closed, so tracking does not depend on the number of workers.</summary>
internal sealed class StreamLanes
{
    private readonly StreamLane[] lanes;
    private long clock;

    public StreamLanes(int count, RadioSystem system, MacawOptions options)
    {
        EstimatorPlan? plan = options.IsTracking ? new EstimatorPlan(system, options.Estimator) : null;
        StreamTrack? Track() => plan is null ? null
            : new StreamTrack(plan, predicts: options.Predict > TimeSpan.Zero)
            {
                HorizonSeconds =
                options.Predict?.TotalSeconds ?? 0
            };
        lanes = [.. Enumerable.Range(0, count).Select(_ => new StreamLane(Track()))];
    }

    /// <summary>A stream's lane; for a stream without one, the lane that has been unused longest.</summary>
    public StreamLane Find(uint stream)
    {
        StreamLane idlest = lanes[0];
        foreach (StreamLane lane in lanes)
        {
            if (lane.Latest?.Stream == stream)
            {
                return lane;
            }

            idlest = lane.LastUsed < idlest.LastUsed ? lane : idlest;
        }

        return idlest;
    }

    public void Enter(Frame frame, StreamLane lane)
    {
        bool continues = lane.Latest is { } latest && latest.Stream == frame.Id.Stream && latest.Number < frame.Id.Number;
        if (!continues)
        {
            (lane.Epoch, lane.LastBusyTicks) = (lane.Epoch + 1, 0);
        }

        (lane.Latest, lane.LastUsed) = (frame.Id, ++clock);
        (frame.Lane, frame.Epoch) = (lane, lane.Epoch);
    }
}
