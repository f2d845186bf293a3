namespace Macaw.Pipeline.Blocks;

/// <summary>The frames that no worker has begun, oldest first. Only these are ever shed for overload. One thread at a time may use it.</summary>
internal sealed class WaitingFrames(PipelineSizes sizes, bool tracking)
{
    private readonly List<Frame> frames = new(sizes.Waiting);
    private int lanesWaiting;

    public int Count => frames.Count;

    public bool HasRoomFor(StreamLane lane)
    {
        int otherLanes = lanesWaiting - (lane.Waiting > 0 ? 1 : 0);
        return frames.Count < Math.Min(sizes.Queue + otherLanes, sizes.Waiting);
    }

    public void Add(Frame frame)
    {
        frames.Add(frame);
        lanesWaiting += frame.Lane!.Waiting++ == 0 ? 1 : 0;
    }

    public void Remove(Frame frame)
    {
        frames.Remove(frame);
        lanesWaiting -= --frame.Lane!.Waiting == 0 ? 1 : 0;
    }

    /// <summary>The frame to shed so that one more of <paramref name="arriving"/> fits: the oldest of the stream that takes up most room.</summary>
    public Frame Stalest(StreamLane? arriving)
    {
        int Share(Frame frame) => frame.Lane!.Waiting + (frame.Lane == arriving ? 1 : 0);
        Frame stalest = frames[0];
        foreach (Frame frame in frames)
        {
            stalest = Share(frame) > Share(stalest) ? frame : stalest;
        }

        return stalest;
    }

    /// <summary>The oldest frame that may begin, or null.</summary>
    /// <param name="ahead">A frame between rounds that it would overtake. Only a frame of an idle stream may, and only if it is likely to be the quicker.</param>
    public Frame? Next(Frame? ahead = null)
    {
        foreach (Frame frame in frames)
        {
            StreamLane lane = frame.Lane!;
            bool isFree = lane.InFlight < sizes.StreamInFlight && (lane.Active == 0 || (!tracking && ahead is null));
            if (isFree && (ahead is null || lane.LastBusyTicks < ahead.Progress.BusyTicks))
            {
                return frame;
            }
        }

        return null;
    }
}
