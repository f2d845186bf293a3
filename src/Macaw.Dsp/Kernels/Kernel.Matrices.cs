using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

// Products of a row with a matrix.
internal abstract partial class Kernel
{
    /// <summary><c>destination = sum over j of conj(weights[j]) * source[j]</c>, for real rows whose pitch is a multiple of four blocks.</summary>
    public abstract void MixReal(ComplexRow weights, RealMatrix source, ComplexRow destination);

    /// <summary><c>destination = sum over j &lt; terms of conj(weights[firstWeight + j]) * source[firstRow + j]</c>, times <paramref name="factors"/> if there are any.</summary>
    public abstract void Mix(ComplexRow weights, int firstWeight, ComplexMatrix source, int firstRow, int terms, ComplexRow destination, ComplexRow factors = default);

    /// <summary><c>destination[j]</c> is the sum of <c>conj(left) * right[rows[j]]</c>.</summary>
    public abstract void Dots(ComplexRow left, ComplexMatrix right, ReadOnlySpan<int> rows, Span<ComplexSingle> destination);
}

internal sealed unsafe partial class Kernel<T>
{
    [MethodImpl(Hot)]
    public override void MixReal(ComplexRow weights, RealMatrix source, ComplexRow destination)
    {
        Lengths.AtLeast(weights.Width, source.Rows);
        Lengths.Require(source.Pitch % (4 * T.Count) == 0);
        Lengths.AtLeast(destination.Width, source.Pitch);

        nint pitch = source.Pitch, weightIm = weights.Width, im = destination.Width;
        for (nint column = 0; column < pitch; column += 4 * T.Count)
        {
            T aRe = default, aIm = default, bRe = default, bIm = default, cRe = default, cIm = default, dRe = default, dIm = default;
            for (float* weight = weights.Pointer, row = source.Pointer + column, end = weight + source.Rows; weight < end; weight++, row += pitch)
            {
                T real = T.Broadcast(*weight), imaginary = T.Broadcast(weight[weightIm]);
                AddScaled(ref aRe, ref aIm, real, imaginary, T.Load(row));
                AddScaled(ref bRe, ref bIm, real, imaginary, T.Load(row + T.Count));
                AddScaled(ref cRe, ref cIm, real, imaginary, T.Load(row + 2 * T.Count));
                AddScaled(ref dRe, ref dIm, real, imaginary, T.Load(row + 3 * T.Count));
            }

            float* to = destination.Pointer + column;
            Put(to, im, aRe, default(T) - aIm);
            Put(to + T.Count, im, bRe, default(T) - bIm);
            Put(to + 2 * T.Count, im, cRe, default(T) - cIm);
            Put(to + 3 * T.Count, im, dRe, default(T) - dIm);
        }
    }

    [MethodImpl(Hot)]
    public override void Mix(ComplexRow weights, int firstWeight, ComplexMatrix source, int firstRow, int terms, ComplexRow destination, ComplexRow factors)
    {
        Lengths.AtLeast(weights.Width, firstWeight + terms);
        Lengths.Matrix(source, firstRow + terms, destination.Width);
        Lengths.Require(factors.Width == 0 || factors.Width == source.Width);

        nint width = source.Width, pitch = source.Pitch, weightIm = weights.Width;
        float* first = weights.Pointer + firstWeight, end = first + terms, from = source.Pointer + firstRow * pitch, to = destination.Pointer;
        for (float* last = to + width, factor = factors.Pointer; to < last; from += T.Count, to += T.Count, factor += T.Count)
        {
            T reRe = default, imIm = default, reIm = default, imRe = default;
            for (float* weight = first, row = from; weight < end; weight++, row += pitch)
            {
                T re = T.Load(row), im = T.Load(row + width), cos = T.Broadcast(*weight), sin = T.Broadcast(weight[weightIm]);
                reRe = T.AddProduct(reRe, cos, re);
                imIm = T.AddProduct(imIm, sin, im);
                reIm = T.AddProduct(reIm, cos, im);
                imRe = T.AddProduct(imRe, sin, re);
            }

            T sumRe = reRe + imIm, sumIm = reIm - imRe;
            T factorRe = factors.Width == 0 ? T.Broadcast(1) : T.Load(factor), factorIm = factors.Width == 0 ? default : T.Load(factor + width);
            Put(to, width, ProductRe(sumRe, sumIm, factorRe, factorIm), ProductIm(sumRe, sumIm, factorRe, factorIm));
        }
    }

    [MethodImpl(Hot)]
    public override void Dots(ComplexRow left, ComplexMatrix right, ReadOnlySpan<int> rows, Span<ComplexSingle> destination)
    {
        Lengths.Row(left, right.Width);
        Lengths.RowsOf(right, rows);

        nint width = right.Width, pitch = right.Pitch;
        for (int at = 0, last = rows.Length - 1; at <= last; at += 4)
        {
            // A short last group repeats its last row.
            (int second, int third, int fourth) = (Math.Min(at + 1, last), Math.Min(at + 2, last), Math.Min(at + 3, last));
            float* own = left.Pointer, a = right.Pointer + rows[at] * pitch, b = right.Pointer + rows[second] * pitch;
            float* c = right.Pointer + rows[third] * pitch, d = right.Pointer + rows[fourth] * pitch;
            T aRe = default, aIm = default, bRe = default, bIm = default, cRe = default, cIm = default, dRe = default, dIm = default;
            for (nint re = 0, im = width; re < width; re += T.Count, im += T.Count)
            {
                T cos = T.Load(own + re), sin = T.Load(own + im);
                Accumulate(ref aIm, ref aRe, T.Load(a + im), T.Load(a + re), cos, sin);
                Accumulate(ref bIm, ref bRe, T.Load(b + im), T.Load(b + re), cos, sin);
                Accumulate(ref cIm, ref cRe, T.Load(c + im), T.Load(c + re), cos, sin);
                Accumulate(ref dIm, ref dRe, T.Load(d + im), T.Load(d + re), cos, sin);
            }

            destination[fourth] = T.Sum(dRe, dIm);
            destination[third] = T.Sum(cRe, cIm);
            destination[second] = T.Sum(bRe, bIm);
            destination[at] = T.Sum(aRe, aIm);
        }
    }
}
