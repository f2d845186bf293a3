using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Macaw.Dsp;

/// <summary>A single-precision complex sample, laid out as C's <c>float complex</c> and NumPy's <c>complex64</c>.</summary>
/// <param name="Real">The in-phase part.</param>
/// <param name="Imaginary">The quadrature part.</param>
[StructLayout(LayoutKind.Sequential)]
public readonly record struct ComplexSingle(float Real, float Imaginary)
{
    internal static ComplexSingle From(Complex value) => new((float)value.Real, (float)value.Imaginary);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Complex ToComplex() => new(Real, Imaginary);
}
