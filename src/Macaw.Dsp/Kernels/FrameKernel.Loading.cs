using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

/// <summary>How a frame's samples lie: values from one symbol to the next, values in one subcarrier, and whether they are conjugated.</summary>
internal readonly record struct FrameLayout(int SymbolPitch, int Chains, bool Conjugate);

internal abstract partial class FrameKernel
{
    /// <summary>The largest magnitude of any real or imaginary part; NaN if one of them is not finite.</summary>
    public abstract float LargestPart(ReadOnlySpan<ComplexSingle> samples);

    /// <summary>
    /// Lays out one subcarrier of a frame as a row: <c>destination[symbol * chains + chain]</c> is <c>samples[symbol * symbolPitch + chain]</c>,
    /// conjugated if asked, times its symbol's and its chain's factor. A symbol whose factor is zero gives zeros, whatever it holds.
    /// </summary>
    public abstract void Gather(
        ReadOnlySpan<ComplexSingle> samples, FrameLayout layout, ReadOnlySpan<ComplexSingle> symbolFactors, ComplexRow chainFactors, ComplexRow destination);

    /// <summary>Multiplies <c>matrix[r, c]</c> by <c>exp(j 2 pi slopes[c] centred(r))</c>, to within 2e-6 while that is under a few turns.</summary>
    public abstract void Turn(ComplexMatrix matrix, ReadOnlySpan<float> slopes);
}

internal sealed unsafe partial class FrameKernel<T>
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
            float largest = Kernel<T>.LargestLane(T.Max(firstPeak, secondPeak));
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
        ReadOnlySpan<ComplexSingle> samples, FrameLayout layout, ReadOnlySpan<ComplexSingle> symbolFactors, ComplexRow chainFactors, ComplexRow destination)
    {
        Lengths.AtLeast(samples.Length, (symbolFactors.Length - 1) * layout.SymbolPitch + layout.Chains);
        Lengths.AtLeast(chainFactors.Width, layout.Chains);
        Lengths.AtLeast(destination.Width, symbolFactors.Length * layout.Chains);

        nint width = destination.Width, factorIm = chainFactors.Width;
        float sign = layout.Conjugate ? -1 : 1;
        fixed (ComplexSingle* first = samples)
        {
            for (int symbol = 0; symbol < symbolFactors.Length; symbol++)
            {
                float* from = (float*)(first + (nint)symbol * layout.SymbolPitch), factor = chainFactors.Pointer;
                float* to = destination.Pointer + symbol * layout.Chains, end = to + layout.Chains;
                (float cos, float sin) = symbolFactors[symbol];
                for (; cos == 0 && sin == 0 && to < end; to++)
                {
                    *to = to[width] = 0;
                }

                for (T symbolRe = T.Broadcast(cos), symbolIm = T.Broadcast(sin); to + T.Count <= end; from += 2 * T.Count, to += T.Count, factor += T.Count)
                {
                    T.LoadPairs(from, out T re, out T im);
                    im *= T.Broadcast(sign);
                    T turnedRe = Kernel<T>.ProductRe(re, im, symbolRe, symbolIm),
                        turnedIm = Kernel<T>.ProductIm(re, im, symbolRe, symbolIm);
                    T chainRe = T.Load(factor), chainIm = T.Load(factor + factorIm);
                    Kernel<T>.Put(to, width, Kernel<T>.ProductRe(turnedRe, turnedIm, chainRe, chainIm),
                        Kernel<T>.ProductIm(turnedRe, turnedIm, chainRe, chainIm));
                }

                for (; to < end; from += 2, to++, factor++)
                {
                    float re = from[0] * cos - sign * from[1] * sin, im = from[0] * sin + sign * from[1] * cos;
                    (*to, to[width]) = (re * *factor - im * factor[factorIm], re * factor[factorIm] + im * *factor);
                }
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Turn(ComplexMatrix matrix, ReadOnlySpan<float> slopes)
    {
        nint width = matrix.Width;
        fixed (float* first = slopes[..matrix.Width])
        {
            for (int row = 0; row < matrix.Rows; row++)
            {
                T centred = T.Broadcast(row - (matrix.Rows - 1) / 2f);
                for (float* at = matrix.Pointer + row * matrix.Pitch, slope = first, end = at + width; at < end; at += T.Count, slope += T.Count)
                {
                    Kernel<T>.Phasor(centred * T.Load(slope), T.Broadcast(1), out T cos, out T sin);
                    T re = T.Load(at), im = T.Load(at + width);
                    Kernel<T>.Put(at, width, Kernel<T>.ProductRe(re, im, cos, sin), Kernel<T>.ProductIm(re, im, cos, sin));
                }
            }
        }
    }
}
