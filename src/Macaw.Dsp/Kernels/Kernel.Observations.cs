using System.Numerics;
using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

// Work on rows of observations, column by column.
internal abstract partial class Kernel
{
    /// <summary><c>destination += factor * conj(left) * right</c>.</summary>
    public abstract void AddProducts(ComplexRow left, ComplexRow right, Complex factor, ComplexRow destination);

    /// <summary><c>sums += |row|^2</c>.</summary>
    public abstract void AddPower(ComplexRow row, Span<float> sums);

    /// <summary>Writes the sum over the symbols of each chain's values.</summary>
    public abstract void SumByChain(ComplexRow row, int symbols, Span<ComplexSingle> destination);

    /// <summary>Writes the sum over the chains of each symbol's values.</summary>
    public abstract void SumBySymbol(ComplexRow row, int chains, Span<ComplexSingle> destination);

    /// <summary>Multiplies <c>matrix[r, c]</c> by <c>exp(j 2 pi slopes[c] centred(r))</c>, to within 2e-6 while that is under a few turns.</summary>
    public abstract void Turn(ComplexMatrix matrix, ReadOnlySpan<float> slopes);
}

internal sealed unsafe partial class Kernel<T>
{
    [MethodImpl(Hot)]
    public override void AddProducts(ComplexRow left, ComplexRow right, Complex factor, ComplexRow destination)
    {
        Lengths.Row(right, left.Width);
        Lengths.Row(destination, left.Width);

        nint width = left.Width;
        T factorRe = T.Broadcast((float)factor.Real), factorIm = T.Broadcast((float)factor.Imaginary);
        for (float* a = left.Pointer, b = right.Pointer, to = destination.Pointer, end = a + width; a < end; a += T.Count, b += T.Count, to += T.Count)
        {
            T aRe = T.Load(a), aIm = T.Load(a + width), bRe = T.Load(b), bIm = T.Load(b + width), sumRe = T.Load(to), sumIm = T.Load(to + width);
            Accumulate(ref sumRe, ref sumIm, T.AddProduct(aRe * bRe, aIm, bIm), T.SubtractProduct(aRe * bIm, aIm, bRe), factorRe, factorIm);
            Put(to, width, sumRe, sumIm);
        }
    }

    [MethodImpl(Hot)]
    public override void AddPower(ComplexRow row, Span<float> sums)
    {
        nint width = row.Width;
        fixed (float* first = sums[..row.Width])
        {
            for (float* from = row.Pointer, sum = first, end = first + width; sum < end; from += T.Count, sum += T.Count)
            {
                T re = T.Load(from), im = T.Load(from + width);
                T.Store(sum, T.AddProduct(T.AddProduct(T.Load(sum), re, re), im, im));
            }
        }
    }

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
                    Phasor(centred * T.Load(slope), T.Broadcast(1), out T cos, out T sin);
                    T re = T.Load(at), im = T.Load(at + width);
                    Put(at, width, ProductRe(re, im, cos, sin), ProductIm(re, im, cos, sin));
                }
            }
        }
    }
}
