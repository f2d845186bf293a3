using System.Diagnostics;

namespace Macaw.Dsp.Estimation;

internal enum Stage
{
    Prepare,
    Delays,
    Wavefronts,
    Refine,
}

/// <summary>Charges a frame's time to its stages, and watches its budget.</summary>
internal sealed class FrameClock(TimeSpan? budget)
{
    private readonly long[] ticks = new long[4];
    private long last;
    private long deadline;

    /// <summary>Whether the budget cut any work short.</summary>
    public bool CutShort { get; private set; }

    public StageTicks Ticks => new(ticks[0], ticks[1], ticks[2], ticks[3]);

    public void Start(bool ignoreBudget)
    {
        Array.Clear(ticks);
        last = Stopwatch.GetTimestamp();
        deadline = budget is { } limit && !ignoreBudget ? last + (long)(limit.TotalSeconds * Stopwatch.Frequency) : long.MaxValue;
        CutShort = false;
    }

    /// <summary>Charges the time since the last call to <paramref name="stage"/>.</summary>
    public void Charge(Stage stage)
    {
        long now = Stopwatch.GetTimestamp();
        ticks[(int)stage] += now - last;
        last = now;
    }

    /// <summary>Ask only where work remains: a true answer marks the frame as cut short. Any thread may ask.</summary>
    public bool MustStop() => deadline != long.MaxValue && Stopwatch.GetTimestamp() > deadline && (CutShort = true);
}
