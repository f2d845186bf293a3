using System.Numerics;

namespace Macaw.Dsp;

/// <summary>
/// A smooth response across the band, given by the Legendre series of its logarithm. The band runs from -1 to 1.
/// </summary>
internal static class BandResponse
{
    /// <summary>
    /// The most terms, the constant included. They follow a fifth-order filter whose edge lies inside the band.
    /// </summary>
    public const int MaxTerms = 16;

    /// <summary>The response on one of so many subcarriers; 1 without coefficients.</summary>
    public static Complex At(ReadOnlySpan<Complex> coefficients, int subcarrier, int subcarriers)
    {
        Span<double> terms = stackalloc double[coefficients.Length];
        Legendre(subcarrier, subcarriers, terms);
        Complex sum = default;
        for (int degree = 0; degree < terms.Length; degree++)
        {
            sum += terms[degree] * coefficients[degree];
        }

        return Complex.Exp(sum);
    }

    /// <summary>Writes each Legendre polynomial's value on a subcarrier, from degree 0 up.</summary>
    public static void Legendre(int subcarrier, int subcarriers, Span<double> destination)
    {
        (double x, double before, double value) = (2 * RadioSystem.Centred(subcarrier, subcarriers) / subcarriers, 0, 1);
        for (int degree = 0; degree < destination.Length; degree++)
        {
            destination[degree] = value;
            (before, value) = (value, ((2 * degree + 1) * x * value - degree * before) / (degree + 1));
        }
    }
}
