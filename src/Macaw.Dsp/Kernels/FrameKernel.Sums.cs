using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class FrameKernel
{
    /// <summary>Writes the sum over the symbols of each chain's values.</summary>
    public abstract void SumByChain(ComplexRow row, int symbols, Span<ComplexSingle> destination);

    /// <summary>Writes the sum over the chains of each symbol's values.</summary>
    public abstract void SumBySymbol(ComplexRow row, int chains, Span<ComplexSingle> destination);
}

internal sealed unsafe partial class FrameKernel<T>
{
    [MethodImpl(Hot)]
    public override void SumByChain(ComplexRow row, int symbols, Span<ComplexSingle> destination)
    {
        Lengths.AtLeast(row.Width, symbols * destination.Length);

        nint width = row.Width, chains = destination.Length, chain = 0;
        fixed (ComplexSingle* sums = destination)
        {
            for (; chain + T.Count <= chains; chain += T.Count)
            {
                T re = default, im = default;
                for (float* from = row.Pointer + chain, end = from + symbols * chains; from < end; from += chains)
                {
                    re += T.Load(from);
                    im += T.Load(from + width);
                }

                T.StorePairs((float*)(sums + chain), re, im);
            }

            for (; chain < chains; chain++)
            {
                float re = 0, im = 0;
                for (float* from = row.Pointer + chain, end = from + symbols * chains; from < end; from += chains)
                {
                    (re, im) = (re + *from, im + from[width]);
                }

                sums[chain] = new ComplexSingle(re, im);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void SumBySymbol(ComplexRow row, int chains, Span<ComplexSingle> destination)
    {
        Lengths.AtLeast(row.Width, chains * destination.Length);

        nint width = row.Width;
        float* from = row.Pointer;
        foreach (ref ComplexSingle sum in destination)
        {
            T lanesRe = default, lanesIm = default;
            float* end = from + chains;
            for (; from + T.Count <= end; from += T.Count)
            {
                lanesRe += T.Load(from);
                lanesIm += T.Load(from + width);
            }

            (float re, float im) = T.Sum(lanesRe, lanesIm);
            for (; from < end; from++)
            {
                (re, im) = (re + *from, im + from[width]);
            }

            sum = new ComplexSingle(re, im);
        }
    }
}
