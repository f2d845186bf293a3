using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal sealed unsafe partial class CombinerKernel<T>
{
    /// <summary>A count that the compiler knows, so that it drops the unused sums of <see cref="RowMoments{TCount}"/>.</summary>
    private interface ICount
    {
        static abstract int Value { get; }
    }

    private readonly struct One : ICount
    {
        public static int Value => 1;
    }

    private readonly struct Two : ICount
    {
        public static int Value => 2;
    }

    private readonly struct Three : ICount
    {
        public static int Value => 3;
    }

    private readonly struct Four : ICount
    {
        public static int Value => 4;
    }

    /// <summary>Lane-wise sums along a row of a complex product times the first few weight rows, of which the first is all ones.</summary>
    private struct RowMoments<TCount>
        where TCount : struct, ICount
    {
        public T Re0, Im0, Re1, Im1, Re2, Im2, Re3, Im3;

        [MethodImpl(Inline)]
        public void Add(T aRe, T aIm, T bRe, T bIm, float* weights, nint width)
        {
            if (TCount.Value == 1)
            {
                Kernel<T>.Accumulate(ref Re0, ref Im0, aRe, aIm, bRe, bIm);
                return;
            }

            T re = Kernel<T>.ProductRe(aRe, aIm, bRe, bIm), im = Kernel<T>.ProductIm(aRe, aIm, bRe, bIm);
            Re0 += re;
            Im0 += im;
            AddWeighted(ref Re1, ref Im1, re, im, weights + width);
            if (TCount.Value > 2)
            {
                AddWeighted(ref Re2, ref Im2, re, im, weights + 2 * width);
            }

            if (TCount.Value > 3)
            {
                AddWeighted(ref Re3, ref Im3, re, im, weights + 3 * width);
            }
        }

        [MethodImpl(Inline)]
        private static void AddWeighted(ref T sumRe, ref T sumIm, T real, T imaginary, float* weights)
        {
            T weight = T.Load(weights);
            sumRe = T.AddProduct(sumRe, real, weight);
            sumIm = T.AddProduct(sumIm, imaginary, weight);
        }
    }
}
