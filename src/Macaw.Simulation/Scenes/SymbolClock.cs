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

    /// <summary>How long after its frame's start a symbol is sent. Without <c>symbol_times_s</c>, a frame is sent all at once.</summary>
    public static double SentSeconds(RadioSystem system, int symbol) =>
        system.Description.SymbolTimesSeconds is { } times ? times[symbol] - times[0] : 0;

    /// <summary>The frame period that leaves no longer a gap between frames than there is within one.</summary>
    public static double EvenPeriodSeconds(RadioSystem system) => SentSeconds(system, system.Symbols - 1)
        + Enumerable.Range(0, system.Symbols).Max(symbol => SentSeconds(system, symbol) - SentSeconds(system, Math.Max(symbol - 1, 0)));
}
