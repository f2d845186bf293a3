using System.Numerics;

namespace Macaw.Simulation;

internal static class Cycles
{
    /// <summary><c>exp(-j 2 pi cycles)</c>: what a path that is longer by so many wavelengths does to a wave.</summary>
    public static Complex Lag(double cycles)
    {
        (double sine, double cosine) = double.SinCosPi(-2 * cycles);
        return new Complex(cosine, sine);
    }
}
