using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>A frame's times in seconds, also for a system that does not say how long its symbols are.</summary>
internal static class SymbolClock
{
    /// <summary>The system's symbol period, or else that of the reference system.</summary>
    public static double PeriodSeconds(RadioSystem system) =>
        system.SymbolPeriodSeconds ?? RadioSystem.Reference.SymbolPeriodSeconds!.Value;

    /// <summary>The symbols of each burst.</summary>
    public static IEnumerable<(int First, int Count)> Bursts(RadioSystem system) => Enumerable.Range(0, system.Symbols)
        .GroupBy(symbol => system.Timing.BurstOf[symbol]).Select(burst => (burst.First(), burst.Count()));

    /// <summary>
    /// How long after its frame's start a symbol is sent. Without <c>symbol_times_s</c>, a frame is sent all at once.
    /// </summary>
    public static double SentSeconds(RadioSystem system, int symbol) =>
        system.Description.SymbolTimesSeconds is { } times ? times[symbol] - times[0] : 0;

    /// <summary>
    /// The system's frame period. Without one it is the usual one, or longer, so that no gap within a frame exceeds the one after
    /// it.
    /// </summary>
    public static double FramePeriodSeconds(RadioSystem system, double usualSeconds)
    {
        double[] sent = [.. Enumerable.Range(0, system.Symbols).Select(symbol => SentSeconds(system, symbol))];
        double longestGap = sent.Zip(sent[1..], (before, after) => after - before).DefaultIfEmpty().Max();
        return system.Description.FramePeriodSeconds ?? Math.Max(usualSeconds, sent[^1] + longestGap);
    }
}
