namespace Macaw.Dsp.Filtering;

/// <summary>Finds what several misses have in common, while some of them may be far out.</summary>
internal static class CommonPart
{
    /// <summary>The weighted mean of the misses that agree with the most others; zero if there are none.</summary>
    /// <param name="misses">Each with a variance above zero.</param>
    /// <param name="isPhase">Whether whole turns are of no account.</param>
    public static double Of(ReadOnlySpan<Normal> misses, bool isPhase)
    {
        (double common, double best) = (0, 0);
        foreach (Normal candidate in misses)
        {
            double support = 0;
            foreach (Normal miss in misses)
            {
                double variance = miss.Variance + candidate.Variance;
                support += Agreement(Apart(miss.Mean, candidate.Mean, isPhase), variance) * Math.ILogB(2 + 1 / variance);
            }

            (common, best) = support > best ? (candidate.Mean, support) : (common, best);
        }

        for (int pass = 0; pass < 2 && !misses.IsEmpty; pass++)
        {
            (double total, double sum) = (double.Epsilon, 0);
            foreach (Normal miss in misses)
            {
                double apart = Apart(miss.Mean, common, isPhase), weight = Agreement(apart, miss.Variance) / miss.Variance;
                (total, sum) = (total + weight, sum + weight * apart);
            }

            common += sum / total;
        }

        return common;
    }

    /// <summary>An angle less its whole turns, from minus half a turn to half a turn.</summary>
    public static double Wrap(double radians) => radians - Math.Tau * Math.Round(radians / Math.Tau);

    private static double Apart(double value, double other, bool isPhase) => isPhase ? Wrap(value - other) : value - other;

    private static double Agreement(double apart, double variance) => 1 / (1 + apart * apart / (DriftBank.Surprise * variance));
}
