namespace Macaw.Dsp.Kernels;

/// <summary>The Dirichlet kernel: how much two tones have in common over a run of samples.</summary>
internal static class Dirichlet
{
    /// <summary>The mean of <c>exp(j 2 pi m cycles)</c> over <paramref name="count"/> values of m, one apart and centred on zero.</summary>
    public static double Mean(int count, double cycles)
    {
        double wraps = Math.Round(cycles), rest = cycles - wraps, sign = (count - 1) * wraps % 2 == 0 ? 1 : -1;
        return rest == 0 ? sign : sign * double.SinPi(count * rest) / (count * double.SinPi(rest));
    }
}
