using System.Numerics;
using System.Runtime.CompilerServices;

namespace Macaw.Dsp;

/// <summary>Squares without the cost of <see cref="Math.Pow"/> or <see cref="Complex.Magnitude"/>.</summary>
internal static class Squares
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Squared(this double value) => value * value;

    /// <summary>The square of the magnitude.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Power(this Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;
}
