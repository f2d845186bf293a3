using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>How to read a truth and score against it.</summary>
internal sealed record TruthOptions
{
    public VariableChoice? Variables { get; init; }

    /// <summary>Whether every estimate is first given its best factor for each subcarrier and subarray, whatever the truth says.</summary>
    public bool Aligned { get; init; }

    /// <summary>Whether the rows of an H are found by frame number. If not, they are in the order of the records.</summary>
    public bool ByFrameNumber { get; init; }

    /// <summary>
    /// How long after its frame's instant each record is for, 0 or more. With it, a record is scored against the channel at that
    /// time, up to one phase and one delay.
    /// </summary>
    public double? HorizonSeconds { get; init; }
}

/// <summary>Gives each record its true channel, from a truth file or from a user's own H, in memory that does not grow with the file.</summary>
internal abstract class TruthSource : IDisposable
{
    /// <summary>In frame periods. It allows for a period or a horizon that was typed to seven digits.</summary>
    private const double WholeTolerance = 1e-6;

    /// <summary>Every file that is read.</summary>
    public List<string> Inputs { get; } = [];

    /// <summary>A doubt about whether the truth belongs to the records that were asked for, or null.</summary>
    public virtual string? Doubt => null;

    /// <summary>Reads the whole file once, so that a fault in it is refused before any estimate is made.</summary>
    public static TruthSource Open(RadioSystem system, string path, TruthOptions options) =>
        ArrayFile.Holds(path) ? new ArrayTruth(system, path, options) : new PathTruth(system, path, options);

    /// <summary>Null if there is none. Call it once for each record, in their order; the result is valid until the next call.</summary>
    public abstract TrueChannel? Find(uint stream, ulong frame, int user);

    public abstract void Dispose();

    /// <summary>The horizon as whole frame periods, and the share of one more.</summary>
    /// <exception cref="InputException">There is a horizon, but no period.</exception>
    protected static (long Frames, double Share) Ahead(string path, double horizonSeconds, double? periodSeconds)
    {
        double frames = horizonSeconds == 0 ? 0 : horizonSeconds / periodSeconds ?? throw UserFiles.Refuse(
            path, $"to score {horizonSeconds * 1e3:G6} ms ahead, the time between its frames must be known; give the system a "
                + $"frame_period_s");
        frames = Math.Abs(frames - Math.Round(frames)) < WholeTolerance ? Math.Round(frames) : frames;
        return ((long)Math.Min(frames, int.MaxValue), frames % 1);
    }
}
