using System.Globalization;
using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Combining;

/// <summary>
/// How evenly a system's combiner sees plane waves. Real directions are counted uniformly over the unit disc of direction
/// cosines. Directions that the array itself confuses give the same channel, and are not held against the combiner.
/// </summary>
/// <param name="BlindShare">
/// The share of real directions that it sees far too weakly over the band, or cannot tell from another; 0 for a sound combiner.
/// </param>
/// <param name="Unevenness">
/// The standard deviation of its power gain over real directions, relative to the mean, beyond what a random combiner has:
/// 0 for a sound one, about 0.3 where the gain swings between 0.6 and 1.4, and over 1 for most partial sweeps.
/// </param>
internal sealed record Coverage(double BlindShare, double Unevenness)
{
    /// <summary>A direction 6 dB under the mean is weak.</summary>
    private const double WeakGain = 0.25;

    /// <summary>From this many observations on, a random combiner's gain stays within a few tenths of its mean.</summary>
    private const int ManyObservations = 64;

    /// <summary>Two directions are confused if one explains all but this share of the other's observations.</summary>
    private const double ConfusedMisfit = 0.1;

    /// <summary>How often a random combiner with few observations may pass for confused in one direction.</summary>
    private const double FalseAlarm = 1e-5;

    /// <summary>Less is within the sampling error, and would touch about one frame in a hundred.</summary>
    private const double LeastBlindShare = 0.002;

    /// <summary>The error of the gain's variance when the gains are estimated from random probes.</summary>
    private const double VarianceError = 0.005;

    private const int Directions = 1 << 14, Probes = 32, BandPoints = 5;

    private static readonly ConditionalWeakTable<RadioSystem, Lazy<Coverage>> Shared = [];

    /// <summary>What to tell the operator at start-up; null for a combiner without blind spots.</summary>
    public string? Warning => BlindShare == 0 ? null : string.Create(CultureInfo.InvariantCulture,
        $"the combiner is blind to {100 * BlindShare:0.#}% of directions: it sees them too weakly, or cannot tell them from others, "
        + $"so paths from there are missed or misplaced; use random phases instead (a \"seed\" for \"subarrays\" or \"srft\"), or sweep every beam");

    public static Coverage Of(RadioSystem system) =>
        Shared.GetValue(system.Half(0), key => new Lazy<Coverage>(() => IsSoundByDesign(key) ? new(0, 0) : Measure(key))).Value;

    /// <summary>Works the coverage out, even where the design settles it.</summary>
    public static Coverage Measure(RadioSystem system)
    {
        DirectionSurvey survey = new(system);
        (double Y, double Z)[] directions = [.. Enumerable.Range(0, Directions).Select(at => RealDirection(system, at))];
        double[] gains = [.. directions.Select(direction => BandGain(system, survey, direction))];
        double mean = gains.Average();

        // With few observations, even a random combiner's gain dips here and there.
        double weak = Math.Max(mean, 1) * Math.Min(WeakGain, (double)system.Observations / ManyObservations);
        (double Y, double Z)[] seen = [.. directions.Where((_, at) => gains[at] >= weak)];
        double misfit = Math.Min(ConfusedMisfit, Math.Pow(FalseAlarm / system.Antennas, 1.0 / (system.Observations - 1)));
        (double Y, double Z)[] probes = [.. Enumerable.Range(0, seen.Length == 0 ? 0 : Probes).Select(probe => seen[(2 * probe + 1) * seen.Length / (2 * Probes)])];
        double blind = 1 - (double)seen.Length / Directions * probes.Count(probe => survey.Confusion(probe) <= 1 - misfit) / Probes;

        // A random combiner's gain has a variance of one over its observations; twice that allows for the luck of the draw.
        double variance = mean > 0 ? gains.Average(gain => gain * gain) / (mean * mean * (1 + survey.GainVariance)) - 1 : 0;
        return new Coverage(
            blind < LeastBlindShare ? 0 : blind, Math.Sqrt(Math.Max(variance - 2.0 / system.Observations - VarianceError, 0)));
    }

    private static bool IsSoundByDesign(RadioSystem system) => system.Combiner.ChainsAreAntennas
        || (system.Description.Combiner.DesignSeed is not null && system.Observations >= ManyObservations);

    /// <summary>A point of a sunflower spiral, which covers the disc evenly, in cycles per antenna.</summary>
    private static (double Y, double Z) RealDirection(RadioSystem system, int index)
    {
        double radius = Math.Sqrt((index + 0.5) / Directions) / system.WavelengthMetres;
        (double sin, double cos) = double.SinCosPi(index * (3 - Math.Sqrt(5)));
        return (radius * cos * system.SpacingYMetres, radius * sin * system.SpacingZMetres);
    }

    /// <summary>A wave's direction grows with frequency, so a wide band carries it across a narrow gap between beams.</summary>
    private static double BandGain(RadioSystem system, DirectionSurvey survey, (double Y, double Z) direction)
    {
        double sum = 0;
        for (int point = 0; point < BandPoints; point++)
        {
            double stretch = 1 + system.OffsetHz((2 * point + 1) * system.Subcarriers / (2 * BandPoints)) / system.CarrierHz;
            sum += survey.Gain((stretch * direction.Y, stretch * direction.Z));
        }

        return sum / BandPoints;
    }
}
