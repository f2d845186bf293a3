using System.Numerics;

namespace Macaw.Dsp.Kernels;

/// <summary>
/// Bluestein's algorithm. Since <c>2 k n = k^2 + n^2 - (k - n)^2</c>, a transform of any length is a product with a chirp, a
/// convolution with its conjugate, and another product. The convolution is done by two transforms of a quick length.
/// </summary>
internal sealed class ChirpPlan
{
    public ChirpPlan(int length)
    {
        Padded = new FftPlan((int)BitOperations.RoundUpToPowerOf2((uint)(2 * length - 2)));
        (Chirp, Filter) = (new RealMatrix(1, 2 * length), new RealMatrix(1, 2 * Padded.Length));
        ComplexMatrix filter = new(Padded.Length, 1);
        for (int at = 0; at < length; at++)
        {
            (double sin, double cos) = double.SinCosPi((double)((long)at * at % (2 * length)) / length);
            (Chirp[0][2 * at], Chirp[0][2 * at + 1]) = ((float)cos, (float)-sin);
            filter[at, 0] = filter[(Padded.Length - at) % Padded.Length, 0] = new Complex(cos, sin) / Padded.Length;
        }

        Kernel.Create().Fourier.Transform(Padded, FftSign.Minus, 1, filter);
        for (int bin = 0; bin < Padded.Length; bin++)
        {
            (Filter[0][2 * bin], Filter[0][2 * bin + 1]) = ComplexSingle.From(filter[Padded.Position[bin], 0]);
        }
    }

    /// <summary>The convolution's transform.</summary>
    public FftPlan Padded { get; }

    /// <summary><c>exp(-j pi n^2 / length)</c>, interleaved.</summary>
    public RealMatrix Chirp { get; }

    /// <summary>The spectrum of the conjugate chirp over the padded length, interleaved, with the inverse transform's scale.</summary>
    public RealMatrix Filter { get; }
}
