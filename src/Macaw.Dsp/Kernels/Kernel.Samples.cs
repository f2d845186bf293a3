using System.Numerics;
using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class Kernel
{
    /// <summary>The largest magnitude of any real or imaginary part; NaN if one of them is not finite.</summary>
    public abstract float LargestPart(ReadOnlySpan<ComplexSingle> samples);

    /// <summary>
    /// Lays out one subcarrier of a frame as a row: <c>destination[symbol * chains + chain]</c> is <paramref name="factor"/> times
    /// <c>samples[symbol * symbolPitch + chain]</c>, or zero for a symbol that is not present.
    /// </summary>
    public abstract void Gather(
        ReadOnlySpan<ComplexSingle> samples, int symbolPitch, int chains, ReadOnlySpan<bool> present, Complex factor, ComplexRow destination);
}

internal sealed unsafe partial class Kernel<T>
{
    [MethodImpl(Hot)]
    public override float LargestPart(ReadOnlySpan<ComplexSingle> samples)
    {
        fixed (ComplexSingle* first = samples)
        {
            // Zero times a finite value is zero, and times any other is NaN, which a sum keeps.
            T zero = default, firstPeak = default, secondPeak = default, firstPoison = default, secondPoison = default;
            float* at = (float*)first, end = at + 2 * samples.Length;
            for (; at + 2 * T.Count <= end; at += 2 * T.Count)
            {
                T a = T.Load(at), b = T.Load(at + T.Count);
                firstPeak = T.Max(firstPeak, T.Max(a, zero - a));
                secondPeak = T.Max(secondPeak, T.Max(b, zero - b));
                firstPoison = T.AddProduct(firstPoison, a, zero);
                secondPoison = T.AddProduct(secondPoison, b, zero);
            }

            (float poison, float otherPoison) = T.Sum(firstPoison, secondPoison);
            float largest = LargestLane(T.Max(firstPeak, secondPeak));
            for (; at < end; at++)
            {
                largest = float.MaxNative(largest, MathF.Abs(*at));
                poison += *at * 0;
            }

            return largest + poison + otherPoison;
        }
    }

    [MethodImpl(Hot)]
    public override void Gather(
        ReadOnlySpan<ComplexSingle> samples, int symbolPitch, int chains, ReadOnlySpan<bool> present, Complex factor, ComplexRow destination)
    {
        nint width = destination.Width;
        float cos = (float)factor.Real, sin = (float)factor.Imaginary;
        T factorRe = T.Broadcast(cos), factorIm = T.Broadcast(sin);
        fixed (ComplexSingle* first = samples)
        {
            for (int symbol = 0; symbol < present.Length; symbol++)
            {
                float* from = (float*)(first + (nint)symbol * symbolPitch), to = destination.Pointer + symbol * chains, end = to + chains;
                if (!present[symbol])
                {
                    for (; to < end; to++)
                    {
                        *to = to[width] = 0;
                    }
                }

                for (; to + T.Count <= end; from += 2 * T.Count, to += T.Count)
                {
                    T.LoadPairs(from, out T re, out T im);
                    Put(to, width, ProductRe(re, im, factorRe, factorIm), ProductIm(re, im, factorRe, factorIm));
                }

                for (; to < end; from += 2, to++)
                {
                    (*to, to[width]) = (from[0] * cos - from[1] * sin, from[0] * sin + from[1] * cos);
                }
            }
        }
    }
}
