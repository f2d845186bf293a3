using Macaw.Dsp.Combining;

namespace Macaw.Dsp;

/// <summary>The warnings that the <c>macaw</c> command gives about a radio. Any thread may ask, but not on a deadline.</summary>
public static class Diagnosis
{
    /// <summary>A line on the directions that the combiner cannot see or tell apart; null if it has no such blind spots.</summary>
    public static string? BlindSpots(RadioSystem system)
    {
        ArgumentNullException.ThrowIfNull(system);
        return Coverage.Of(system).Warning;
    }
}
