using Macaw.Dsp;

namespace Macaw.Pipeline.Blocks;

/// <summary>A fixed set of frames. The one returned last is lent first, so a few stay in the cache and the rest are never touched.</summary>
internal sealed class FramePool
{
    private readonly Lock gate = new();
    private readonly Stack<Frame> free;
    private readonly int size;

    /// <summary>Makes <paramref name="size"/> frames, and pages in the first <paramref name="resident"/> to be lent.</summary>
    public FramePool(RadioSystem system, int size, int resident)
    {
        this.size = size;
        free = new Stack<Frame>(Enumerable.Range(0, size).Select(_ => new Frame(system)));
        foreach (Frame frame in free.Take(resident))
        {
            frame.Samples.Clear();
        }
    }

    public int Lent
    {
        get
        {
            lock (gate)
            {
                return size - free.Count;
            }
        }
    }

    /// <summary>A frame with every symbol marked present, or null if all are lent.</summary>
    public Frame? TryRent()
    {
        Frame? frame;
        lock (gate)
        {
            if (!free.TryPop(out frame))
            {
                return null;
            }
        }

        (frame.Id, frame.Times, frame.Unusable) = (default, default, StatusReasons.None);
        frame.Present.Fill(true);
        return frame;
    }

    public void Return(Frame frame)
    {
        lock (gate)
        {
            free.Push(frame);
        }
    }
}
