namespace Macaw.Dsp.Estimation.Delays;

/// <summary>Finds the level of the ordinary values among some that a signal or a fault has raised.</summary>
internal static class NoiseFloor
{
    /// <summary>A delay bin within this many deviations of the noise counts as noise.</summary>
    public const double Deviations = 3;

    /// <summary>
    /// The mean of the values that are at most <paramref name="spread"/> times that mean. It starts from those up to <paramref name="limit"/>,
    /// and leaves out the highest until none stands out.
    /// </summary>
    public static double MeanOfOrdinary(ReadOnlySpan<double> values, double spread, double limit = double.PositiveInfinity)
    {
        double mean = 0;
        for (int kept = values.Length + 1; ; limit = Math.Min(limit, mean * spread))
        {
            (double sum, int count) = (0, 0);
            foreach (double value in values)
            {
                (sum, count) = value <= limit ? (sum + value, count + 1) : (sum, count);
            }

            if (count == kept || count == 0)
            {
                return mean;
            }

            (mean, kept) = (sum / count, count);
        }
    }
}
