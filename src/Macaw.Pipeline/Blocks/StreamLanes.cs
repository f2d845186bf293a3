using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Pipeline.Blocks;

/// <summary>What the pipeline keeps about one stream. The counts are the queues' own; the track belongs to the one frame that is in the blocks.</summary>
/// <param name="trackedUsers">The number of users when tracking, and otherwise 0.</param>
internal sealed class StreamLane(int trackedUsers)
{
    private readonly ChannelEstimate[] track = ChannelEstimate.ForUsers(trackedUsers);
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

    /// <summary>The estimates that <paramref name="frame"/> starts from, with their paths and the chains' errors; none for a cold start.</summary>
    public ReadOnlySpan<ChannelEstimate> Previous(Frame frame) => frame.Epoch == trackEpoch ? track : [];

    /// <summary>Keeps a finished frame's estimates. An unusable frame says nothing about the scene, so it leaves the track as it was.</summary>
    public void Follow(Frame frame)
    {
        for (int user = 0; user < track.Length && frame.Estimates[user].Status != EstimateStatus.Invalid; user++)
        {
            frame.Estimates[user].CopyTo(track[user]);
            trackEpoch = frame.Epoch;
        }
    }
}

/// <summary>Gives frames their lanes in the order that they closed, so tracking does not depend on the number of workers.</summary>
internal sealed class StreamLanes(int count, int trackedUsers)
{
    private readonly StreamLane[] lanes = [.. Enumerable.Range(0, count).Select(_ => new StreamLane(trackedUsers))];
    private long clock;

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
