using System.Numerics;
using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

/// <summary>A row of a matrix that outlives this value, and a factor for it.</summary>
internal readonly unsafe struct ScaledRow(ComplexRow row, Complex factor)
{
    public float* Pointer { get; } = row.Pointer;

#if DEBUG
    public int Width { get; } = row.Width;

#endif
    public float Real { get; } = (float)factor.Real;

    public float Imaginary { get; } = (float)factor.Imaginary;
}

// Element-wise work on rows of equal width. A destination may be one of the sources.
internal abstract partial class Kernel
{
    /// <summary>Copies any number of interleaved values into a row, from column <paramref name="first"/> on.</summary>
    public abstract void Split(ReadOnlySpan<ComplexSingle> source, ComplexRow destination, int first);

    /// <summary>Fills <paramref name="destination"/> with a row's values, from column <paramref name="first"/> on.</summary>
    public abstract void Interleave(ComplexRow source, int first, Span<ComplexSingle> destination);

    /// <summary>The sum of <c>conj(left) * right</c>.</summary>
    public abstract Complex Dot(ComplexRow left, ComplexRow right);

    /// <summary>The sum of <c>|row|^2</c>.</summary>
    public abstract double Energy(ComplexRow row);

    /// <summary><c>destination = factor * source</c>.</summary>
    public abstract void Scale(ComplexRow source, Complex factor, ComplexRow destination);

    /// <summary><c>destination += factor * source</c>.</summary>
    public abstract void AddScaled(ComplexRow source, Complex factor, ComplexRow destination);

    /// <summary>Writes the sum of <paramref name="terms"/>, and returns its energy.</summary>
    public abstract double Blend(ReadOnlySpan<ScaledRow> terms, ComplexRow destination);

    /// <summary><c>destination = left * right</c>.</summary>
    public abstract void Multiply(ComplexRow left, ComplexRow right, ComplexRow destination);

    /// <summary><c>destination = weights * source</c>, with real weights.</summary>
    public abstract void Weight(ComplexRow source, ReadOnlySpan<float> weights, ComplexRow destination);

    /// <summary><c>destination += factor * conj(left) * right</c>.</summary>
    public abstract void AddProducts(ComplexRow left, ComplexRow right, Complex factor, ComplexRow destination);

    /// <summary><c>sums += |row|^2</c>.</summary>
    public abstract void AddPower(ComplexRow row, Span<float> sums);
}

internal sealed unsafe partial class Kernel<T>
{
    [MethodImpl(Hot)]
    public override void Split(ReadOnlySpan<ComplexSingle> source, ComplexRow destination, int first)
    {
        fixed (ComplexSingle* from = source)
        fixed (float* real = destination.Re.Slice(first, source.Length), imaginary = destination.Im[first..])
        {
            int at = 0;
            for (; at + T.Count <= source.Length; at += T.Count)
            {
                T.LoadPairs((float*)(from + at), out T re, out T im);
                T.Store(real + at, re);
                T.Store(imaginary + at, im);
            }

            for (; at < source.Length; at++)
            {
                (real[at], imaginary[at]) = from[at];
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Interleave(ComplexRow source, int first, Span<ComplexSingle> destination)
    {
        fixed (ComplexSingle* to = destination)
        fixed (float* real = source.Re.Slice(first, destination.Length), imaginary = source.Im[first..])
        {
            int at = 0;
            for (; at + T.Count <= destination.Length; at += T.Count)
            {
                T.StorePairs((float*)(to + at), T.Load(real + at), T.Load(imaginary + at));
            }

            for (; at < destination.Length; at++)
            {
                to[at] = new ComplexSingle(real[at], imaginary[at]);
            }
        }
    }

    [MethodImpl(Hot)]
    public override Complex Dot(ComplexRow left, ComplexRow right)
    {
        Lengths.Row(right, left.Width);

        nint width = left.Width;
        float* a = left.Pointer, b = right.Pointer;
        T reRe = default, imIm = default, reIm = default, imRe = default;
        for (float* end = a + width; a < end; a += T.Count, b += T.Count)
        {
            T aRe = T.Load(a), aIm = T.Load(a + width), bRe = T.Load(b), bIm = T.Load(b + width);
            reRe = T.AddProduct(reRe, aRe, bRe);
            imIm = T.AddProduct(imIm, aIm, bIm);
            reIm = T.AddProduct(reIm, aRe, bIm);
            imRe = T.AddProduct(imRe, aIm, bRe);
        }

        (float real, float imaginary) = T.Sum(reRe + imIm, reIm - imRe);
        return new Complex(real, imaginary);
    }

    [MethodImpl(Hot)]
    public override double Energy(ComplexRow row)
    {
        nint width = row.Width;
        T real = default, imaginary = default;
        for (float* at = row.Pointer, end = at + width; at < end; at += T.Count)
        {
            T re = T.Load(at), im = T.Load(at + width);
            real = T.AddProduct(real, re, re);
            imaginary = T.AddProduct(imaginary, im, im);
        }

        (float first, float second) = T.Sum(real, imaginary);
        return (double)first + second;
    }

    [MethodImpl(Hot)]
    public override void Scale(ComplexRow source, Complex factor, ComplexRow destination)
    {
        Lengths.Row(destination, source.Width);

        nint width = source.Width;
        T factorRe = T.Broadcast((float)factor.Real), factorIm = T.Broadcast((float)factor.Imaginary);
        for (float* from = source.Pointer, to = destination.Pointer, end = from + width; from < end; from += T.Count, to += T.Count)
        {
            T re = T.Load(from), im = T.Load(from + width);
            Put(to, width, ProductRe(re, im, factorRe, factorIm), ProductIm(re, im, factorRe, factorIm));
        }
    }

    [MethodImpl(Hot)]
    public override void AddScaled(ComplexRow source, Complex factor, ComplexRow destination)
    {
        Lengths.Row(destination, source.Width);
        AddScaled(source.Pointer, source.Width, (float)factor.Real, (float)factor.Imaginary, destination.Pointer);
    }

    [MethodImpl(Hot)]
    public override double Blend(ReadOnlySpan<ScaledRow> terms, ComplexRow destination)
    {
        Lengths.Terms(terms, destination.Width);

        nint width = destination.Width;
        T energyRe = default, energyIm = default;
        for (nint column = 0; column < width; column += T.Count)
        {
            T reRe = default, imIm = default, reIm = default, imRe = default;
            foreach (ref readonly ScaledRow term in terms)
            {
                T re = T.Load(term.Pointer + column), im = T.Load(term.Pointer + column + width), cos = T.Broadcast(term.Real), sin = T.Broadcast(term.Imaginary);
                reRe = T.AddProduct(reRe, cos, re);
                imIm = T.AddProduct(imIm, sin, im);
                reIm = T.AddProduct(reIm, cos, im);
                imRe = T.AddProduct(imRe, sin, re);
            }

            T real = reRe - imIm, imaginary = reIm + imRe;
            Put(destination.Pointer + column, width, real, imaginary);
            energyRe = T.AddProduct(energyRe, real, real);
            energyIm = T.AddProduct(energyIm, imaginary, imaginary);
        }

        (float first, float second) = T.Sum(energyRe, energyIm);
        return (double)first + second;
    }

    [MethodImpl(Hot)]
    public override void Multiply(ComplexRow left, ComplexRow right, ComplexRow destination)
    {
        Lengths.Row(right, left.Width);
        Lengths.Row(destination, left.Width);
        Multiply(left.Pointer, right.Pointer, left.Width, destination.Pointer);
    }

    [MethodImpl(Hot)]
    public override void Weight(ComplexRow source, ReadOnlySpan<float> weights, ComplexRow destination)
    {
        Lengths.Row(destination, source.Width);

        nint width = source.Width;
        float* from = source.Pointer, to = destination.Pointer;
        fixed (float* weight = weights[..source.Width])
        {
            for (nint at = 0; at < width; at += T.Count)
            {
                T factor = T.Load(weight + at);
                Put(to + at, width, factor * T.Load(from + at), factor * T.Load(from + width + at));
            }
        }
    }

    [MethodImpl(Inline)]
    public static void AddScaled(float* from, nint width, float real, float imaginary, float* to)
    {
        T factorRe = T.Broadcast(real), factorIm = T.Broadcast(imaginary);
        for (float* end = from + width; from < end; from += T.Count, to += T.Count)
        {
            T sumRe = T.Load(to), sumIm = T.Load(to + width);
            Accumulate(ref sumRe, ref sumIm, T.Load(from), T.Load(from + width), factorRe, factorIm);
            Put(to, width, sumRe, sumIm);
        }
    }

    [MethodImpl(Inline)]
    public static void Multiply(float* left, float* right, nint width, float* to)
    {
        for (float* end = left + width; left < end; left += T.Count, right += T.Count, to += T.Count)
        {
            T aRe = T.Load(left), aIm = T.Load(left + width), bRe = T.Load(right), bIm = T.Load(right + width);
            Put(to, width, ProductRe(aRe, aIm, bRe, bIm), ProductIm(aRe, aIm, bRe, bIm));
        }
    }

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
}
