using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>An analog Chebyshev low-pass filter of the first kind, in front of the I and Q converters of every chain.</summary>
internal static class ReceiveFilter
{
    /// <summary>An odd order has a gain of 1 in the middle of the band.</summary>
    private const int Order = 5;

    /// <summary>The response on each subcarrier, with its phase and so with the filter's own delay.</summary>
    /// <param name="system">Gives the band.</param>
    /// <param name="rippleDb">How far the gain dips within the pass band.</param>
    /// <param name="edge">
    /// Where the pass band ends, as a share of the way from the carrier to the edge of the pilots' band.
    /// </param>
    public static ComplexVector Response(RadioSystem system, double rippleDb, double edge)
    {
        double spread = Math.Asinh(1 / Math.Sqrt(Math.Pow(10, rippleDb / 10) - 1)) / Order;
        Complex[] poles = [.. Enumerable.Range(0, Order).Select(pole => double.SinCosPi((pole + 0.5) / Order))
            .Select(angle => new Complex(-Math.Sinh(spread) * angle.SinPi, Math.Cosh(spread) * angle.CosPi))];
        return ComplexVector.Of(system.Subcarriers, subcarrier =>
        {
            Complex frequency = new(0, system.OffsetHz(subcarrier) / (edge * system.BandwidthHz / 2));
            return poles.Aggregate(Complex.One, (product, pole) => product * pole / (pole - frequency));
        });
    }
}
