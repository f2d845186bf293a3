using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Plans;

/// <summary>
/// Polynomials in frequency, orthonormal over the pilots. With its delay taken out, a path varies slowly across the band (beam
/// split), so a few orders describe it, and its values at as many Gauss nodes give their coefficients. What the orders leave out
/// is orthogonal to what they keep, so it hardly biases a fit.
/// </summary>
internal sealed class FrequencyBasis
{
    private const int OrderLimit = 24;

    /// <param name="system">The system.</param>
    /// <param name="weights">The amplitude with which each subcarrier carries the channel; zero for a null.</param>
    public FrequencyBasis(RadioSystem system, double[] weights)
    {
        ActiveSubcarriers = weights.Count(weight => weight > 0);
        PilotNorm = Math.Sqrt(weights.Sum(weight => weight * weight));
        int limit = Math.Min(OrderLimit, ActiveSubcarriers);
        Polynomials = new OrthogonalPolynomials(Array.ConvertAll(weights, weight => weight / PilotNorm), limit);
        RelativeSpread = Polynomials.Spread * system.PilotSpacingHz / system.CarrierHz;

        // The steepest wave runs corner to corner at grazing incidence; curvature adds at most a quarter to its phase.
        double steepest = 1.25 * Math.PI * system.DiagonalMetres / system.WavelengthMetres;
        UsualSplitCells = steepest / 6 * RelativeSpread;
        for (MaxOrders = MinOrders; MaxOrders < limit && Math.Pow(steepest, 2 * MaxOrders) * TailFactor(MaxOrders) > 100 * Thresholds.QuietestNoise;)
        {
            MaxOrders++;
        }

        Rules = Polynomials.Rules(MaxOrders);
        Values = new RealMatrix(MaxOrders, system.Subcarriers);
        for (int order = 0; order < MaxOrders; order++)
        {
            Array.ConvertAll(Polynomials.Weighted[order], value => (float)value).CopyTo(Values[order]);
        }
    }

    public int ActiveSubcarriers { get; }

    /// <summary>One order carries a path; a second tells which way its delay is wrong, if there is more than one subcarrier.</summary>
    public int MinOrders => Math.Min(2, ActiveSubcarriers);

    /// <summary>The root of the pilots' summed power.</summary>
    public double PilotNorm { get; }

    public OrthogonalPolynomials Polynomials { get; }

    /// <summary>The unit of the polynomials' variable, as a fraction of the carrier.</summary>
    public double RelativeSpread { get; }

    /// <summary>How far beam split spreads a path from about 40 degrees off boresight to each side of its delay, in cells.</summary>
    public double UsualSplitCells { get; }

    /// <summary>Enough for any path on this system, unless its band is so wide that the limit of 24 cuts in.</summary>
    public int MaxOrders { get; }

    /// <summary>The Gauss rule for each number of orders.</summary>
    public GaussNode[][] Rules { get; }

    /// <summary>[order, subcarrier]: each polynomial times the pilots' magnitudes. Every row has unit energy.</summary>
    public RealMatrix Values { get; }

    /// <summary>
    /// A path whose phase across the array is psi radians leaves about <c>mean(psi^(2 orders))</c> times this share of its energy
    /// beyond its first <paramref name="orders"/> orders.
    /// </summary>
    public double TailFactor(int orders)
    {
        double amplitude = 1;
        for (int order = 1; order <= orders; order++)
        {
            amplitude *= Polynomials.Coupling(order, order - 1) * RelativeSpread / order;
        }

        return amplitude * amplitude;
    }
}
