using System.Diagnostics;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>Watches a frame's time budget. Ask only where work remains: a true answer marks the frame as cut short. Any thread may ask.</summary>
internal sealed class FrameClock(TimeSpan? budget)
{
    /// <summary>The search for paths ends at this share of the budget, since what it finds is worth nothing until it is fitted.</summary>
    private const double SearchShare = 0.75;

    private long searchDeadline;
    private long deadline;

    /// <summary>Whether the budget cut any work short.</summary>
    public bool CutShort { get; private set; }

    /// <summary>For optional work, whose loss a later round would make up.</summary>
    public bool IsSearchOver => searchDeadline != long.MaxValue && Stopwatch.GetTimestamp() > searchDeadline;

    public void Start(long now, bool ignoreBudget)
    {
        long After(double share) => budget is { } limit && !ignoreBudget ? now + (long)(share * limit.TotalSeconds * Stopwatch.Frequency) : long.MaxValue;
        (searchDeadline, deadline, CutShort) = (After(SearchShare), After(1), false);
    }

    public bool MustStopSearch() => IsPast(searchDeadline);

    public bool MustStop() => IsPast(deadline);

    /// <summary>For a loop of like steps: true unless half of another would fit. <paramref name="lastAsked"/> starts at zero.</summary>
    public bool MustStop(ref long lastAsked)
    {
        if (deadline == long.MaxValue)
        {
            return false;
        }

        (long before, lastAsked) = (lastAsked, Stopwatch.GetTimestamp());
        return IsPast(deadline - (before == 0 ? 0 : (lastAsked - before) / 2));
    }

    private bool IsPast(long time) => time != long.MaxValue && Stopwatch.GetTimestamp() > time && (CutShort = true);
}
