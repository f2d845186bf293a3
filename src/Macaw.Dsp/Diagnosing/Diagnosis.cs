using Macaw.Dsp.Combining;
using Macaw.Dsp.Diagnosing;

namespace Macaw.Dsp;

/// <summary>The warnings that the <c>macaw</c> command gives about a radio. Any thread may ask, but not on a deadline.</summary>
public static class Diagnosis
{
    /// <summary>
    /// A line on the directions that the combiner cannot see or tell apart; null if it has no such blind spots.
    /// </summary>
    public static string? BlindSpots(RadioSystem system)
    {
        ArgumentNullException.ThrowIfNull(system);
        return Coverage.Of(system).Warning;
    }

    /// <summary>
    /// Says why a frame fits badly, by estimating it again with each usual mistake in the wiring or the description mended.
    /// That is up to a few dozen estimates, of at most about two seconds each.
    /// </summary>
    /// <param name="system">The radio as it is described.</param>
    /// <param name="samples">One frame, in the order <c>[symbol][subcarrier][chain]</c>.</param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did.</param>
    /// <param name="stop">Ends the work, with an <see cref="OperationCanceledException"/>.</param>
    /// <returns>A line for the user; null if the frame fits as it is, is unusable, or holds no signal.</returns>
    public static string? ExplainFit(RadioSystem system, ReadOnlySpan<ComplexSingle> samples,
        ReadOnlySpan<bool> symbolsPresent = default, CancellationToken stop = default)
    {
        ArgumentNullException.ThrowIfNull(system);
        bool[] present = symbolsPresent.IsEmpty ? [.. Enumerable.Repeat(true, system.Symbols)] : [.. symbolsPresent];
        string? advice = MistakeFinder.Explain(system, [.. samples], present, stop);
        stop.ThrowIfCancellationRequested();
        return advice;
    }
}
