using System.Numerics;
using MathNet.Numerics.IntegralTransforms;

namespace Macaw.Simulation;

internal static class StrongestTone
{
    /// <summary>
    /// A peak between two of these bins loses under 0.4 % of its height, so the highest bin is on the highest peak or its like.
    /// </summary>
    private const int Oversampling = 16;

    /// <summary>Each leaves two thirds of the range. After these the height is right to its rounding.</summary>
    private const int Narrowings = 45;

    /// <summary>The largest magnitude of the sum over m of <c>values[m] exp(-j 2 pi x m)</c>, for any x.</summary>
    public static double Magnitude(Complex[] values)
    {
        Complex[] spectrum = new Complex[Oversampling * BitOperations.RoundUpToPowerOf2((uint)values.Length)];
        values.CopyTo(spectrum, 0);
        Fourier.Forward(spectrum, FourierOptions.NoScaling);
        int peak = spectrum.Index().MaxBy(bin => bin.Item.Magnitude).Index;
        double At(double bin) =>
            values.Select((value, m) => value * Cycles.Lag(bin * m / spectrum.Length)).Aggregate(Complex.Add).Magnitude;
        (double low, double high) = (peak - 1, peak + 1);
        for (int step = 0; step < Narrowings; step++)
        {
            double third = (high - low) / 3;
            (low, high) = At(low + third) < At(high - third) ? (low + third, high) : (low, high - third);
        }

        return At((low + high) / 2);
    }
}
