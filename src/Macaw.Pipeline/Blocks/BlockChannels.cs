using System.Threading.Channels;
using Macaw.Dsp.Estimation;
using Macaw.Pipeline.Threading;

namespace Macaw.Pipeline.Blocks;

/// <summary>
/// The bounded channels before the delays, wavefronts, refinement and remainder blocks. One thread at a time may use it.
/// </summary>
/// <param name="capacity">The most frames that may be in the blocks, so no channel is ever full.</param>
internal sealed class BlockChannels(int capacity)
{
    /// <summary>After others have gone first this many times a frame gets its next round, so a busy stream cannot starve a hard one.</summary>
    public const int MostPassedOver = 16;

    private readonly Channel<Frame> delays = GrownChannel.Create<Frame>(capacity);
    private readonly Channel<Frame> wavefronts = GrownChannel.Create<Frame>(capacity);
    private readonly Channel<Frame> refine = GrownChannel.Create<Frame>(capacity);
    private readonly Channel<Frame> remainder = GrownChannel.Create<Frame>(capacity);

    public int Count { get; private set; }

    public int Depth(Stage block) => Before(block).Reader.Count;

    /// <summary>Queues a frame at the block that it goes to next.</summary>
    public void Add(Frame frame)
    {
        Count++;
        Before(frame.Progress.Next).Writer.TryWrite(frame);
    }

    /// <summary>Queues a frame that has just given way to another.</summary>
    public void PassOver(Frame frame)
    {
        frame.Progress = frame.Progress with { PassedOver = frame.Progress.PassedOver + 1 };
        Add(frame);
    }

    /// <summary>A frame from the block furthest downstream that has one; null if none has.</summary>
    /// <param name="warm">The frame that the asking worker ran last, and still has in its cache.</param>
    public Frame? Take(Frame? warm)
    {
        if (Count == 0)
        {
            return null;
        }

        Count--;
        return remainder.Reader.TryRead(out Frame? frame) || refine.Reader.TryRead(out frame)
            || wavefronts.Reader.TryRead(out frame)
            ? frame : TakeForRound(warm);
    }

    /// <summary>Lower goes first: the frame that has taken least time, as it is likeliest to end soon. The warm one gives way only to a far quicker one.</summary>
    private static long Rank(Frame frame, Frame? warm) =>
        frame.Progress.PassedOver >= MostPassedOver ? -frame.Progress.PassedOver : frame.Progress.BusyTicks / (frame == warm ? 2 : 1);

    private Frame TakeForRound(Frame? warm)
    {
        delays.Reader.TryRead(out Frame? first);
        for (int others = Count; others > 0; others--)
        {
            delays.Reader.TryRead(out Frame? other);
            (first, other) = Rank(other!, warm) < Rank(first!, warm) ? (other, first) : (first, other);
            Count--;
            PassOver(other!);
        }

        return first!;
    }

    private Channel<Frame> Before(Stage block) => block switch
    {
        Stage.Delays => delays,
        Stage.Wavefronts => wavefronts,
        Stage.Refine => refine,
        Stage.Remainder => remainder,
        _ => throw new ArgumentOutOfRangeException(nameof(block)),
    };
}
