using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal enum FftSign
{
    /// <summary>Sums with exp(-j 2 pi k n / length).</summary>
    Minus,

    /// <summary>Sums with exp(+j 2 pi k n / length), unscaled.</summary>
    Plus,
}

internal abstract partial class FourierKernel
{
    /// <summary>
    /// Transforms the first columns in place, down the rows. Columns sit in the lanes, so nothing is shuffled.
    /// Bin k is left in row <c>plan.Position[k]</c>. The error is within 1e-6 of the output's root mean square.
    /// A length with a large prime factor is slow without <paramref name="scratch"/>, from <see cref="FftPlan.CreateScratch"/>.
    /// </summary>
    public abstract void Transform(FftPlan plan, FftSign sign, int columns, ComplexMatrix matrix, RealMatrix? scratch = null);
}

internal sealed unsafe partial class FourierKernel<T>
{
    [MethodImpl(Hot)]
    public override void Transform(FftPlan plan, FftSign sign, int columns, ComplexMatrix matrix, RealMatrix? scratch = null)
    {
        Lengths.Room(matrix, plan.Length, columns);
        Lengths.Scratch(plan, scratch);

        // Exchanging the real and imaginary parts turns one sign of the transform into the other.
        nint im = sign == FftSign.Minus ? matrix.Width : -matrix.Width;
        float* first = matrix.Pointer + (sign == FftSign.Minus ? 0 : matrix.Width);
        for (int column = 0; column < columns; column += T.Count)
        {
            TransformLanes(plan, first + column, im, matrix.Pitch, scratch);
        }
    }

    [MethodImpl(Inline)]
    public static void TransformLanes(FftPlan plan, float* first, nint im, nint pitch, RealMatrix? scratch)
    {
        if (scratch is not null && plan.Chirp is { } chirp)
        {
            ChirpLanes(plan, chirp, first, im, pitch, scratch.Pointer);
        }
        else
        {
            TransformLanes(plan, first, im, pitch);
        }
    }

    [MethodImpl(Hot)]
    private static void ChirpLanes(FftPlan plan, ChirpPlan chirp, float* first, nint im, nint pitch, float* scratch)
    {
        nint length = plan.Length, padded = chirp.Padded.Length, step = 2 * T.Count;
        float* spectrum = scratch, convolved = scratch + padded * step, turns = chirp.Chirp.Pointer, filter = chirp.Filter.Pointer;
        int[] position = plan.Position, paddedPosition = chirp.Padded.Position;
        for (nint at = 0; at < length; at++)
        {
            PutTurned(spectrum + at * step, T.Count, T.Load(first + at * pitch), T.Load(first + at * pitch + im), turns + 2 * at);
        }

        new Span<float>(spectrum + length * step, (int)((padded - length) * step)).Clear();
        TransformLanes(chirp.Padded, spectrum, T.Count, step);
        for (nint bin = 0; bin < padded; bin++)
        {
            float* from = spectrum + paddedPosition[bin] * step;
            PutTurned(convolved + bin * step, T.Count, T.Load(from), T.Load(from + T.Count), filter + 2 * bin);
        }

        TransformLanes(chirp.Padded, convolved + T.Count, -T.Count, step);
        for (nint bin = 0; bin < length; bin++)
        {
            float* from = convolved + paddedPosition[bin] * step;
            PutTurned(first + position[bin] * pitch, im, T.Load(from), T.Load(from + T.Count), turns + 2 * bin);
        }
    }

    [MethodImpl(Inline)]
    public static void TransformLanes(FftPlan plan, float* first, nint im, nint pitch) =>
        RunPasses(plan, firstPass: 0, first, im, pitch);

    [MethodImpl(Hot)]
    private static void RunPasses(FftPlan plan, int firstPass, float* first, nint im, nint pitch)
    {
        float* end = first + plan.Length * pitch;
        foreach (FftPass pass in plan.Passes.AsSpan(firstPass))
        {
            switch (pass.Radix)
            {
                case 2:
                    LastRadix2(first, end, im, pitch);
                    break;
                case 4 when pass.Span == 4:
                    PlainRadix4(first, end, im, pitch);
                    break;
                case 4:
                    PlainRadix4(first, end, im, pass.Span / 4 * pitch);
                    TwiddledRadix4(pass, first, end, im, pitch);
                    break;
                case 8:
                    LastRadix8(first, end, im, pitch);
                    break;
                default:
                    OddRadix(pass, first, end, im, pitch);
                    break;
            }
        }
    }

    [MethodImpl(Hot)]
    private static void LastRadix2(float* first, float* end, nint im, nint pitch)
    {
        for (float* a = first; a < end; a += 2 * pitch)
        {
            float* b = a + pitch;
            T aRe = T.Load(a), aIm = T.Load(a + im), bRe = T.Load(b), bIm = T.Load(b + im);
            Kernel<T>.Put(a, im, aRe + bRe, aIm + bIm);
            Kernel<T>.Put(b, im, aRe - bRe, aIm - bIm);
        }
    }

    /// <summary>The first butterfly of each group, whose twiddles are all 1.</summary>
    [MethodImpl(Hot)]
    private static void PlainRadix4(float* first, float* end, nint im, nint step)
    {
        for (float* a = first; a < end; a += 4 * step)
        {
            float* b = a + step, c = b + step, d = c + step;
            Radix4(T.Load(a), T.Load(a + im), T.Load(b), T.Load(b + im), T.Load(c), T.Load(c + im), T.Load(d), T.Load(d + im), a, im, step);
        }
    }

    [MethodImpl(Hot)]
    private static void TwiddledRadix4(FftPass pass, float* first, float* end, nint im, nint pitch)
    {
        nint step = pass.Span / 4 * pitch;
        for (float* group = first; group < end; group += 4 * step)
        {
            float* twiddle = pass.Twiddles.Pointer + 8;
            for (float* a = group + pitch; a < group + step; a += pitch, twiddle += 8)
            {
                float* b = a + step, c = b + step, d = c + step;
                TurnedRadix4(T.Load(a), T.Load(a + im), T.Load(b), T.Load(b + im), T.Load(c), T.Load(c + im), T.Load(d), T.Load(d + im), a, im, step, twiddle);
            }
        }
    }

    [MethodImpl(Hot)]
    private static void LastRadix8(float* first, float* end, nint im, nint pitch)
    {
        T half = T.Broadcast(0.70710678f);
        for (float* row = first; row < end; row += 8 * pitch)
        {
            // Sums of rows four apart make the even bins, and their differences, turned by eighths, the odd ones.
            Fold(row, im, 4 * pitch, out T sum0Re, out T sum0Im, out T odd0Re, out T odd0Im);
            Fold(row + pitch, im, 4 * pitch, out T sum1Re, out T sum1Im, out T odd1Re, out T odd1Im);
            Fold(row + 2 * pitch, im, 4 * pitch, out T sum2Re, out T sum2Im, out T odd2Re, out T odd2Im);
            Fold(row + 3 * pitch, im, 4 * pitch, out T sum3Re, out T sum3Im, out T odd3Re, out T odd3Im);
            Radix4(sum0Re, sum0Im, sum1Re, sum1Im, sum2Re, sum2Im, sum3Re, sum3Im, row, im, 2 * pitch);

            T minusRe = odd1Re - odd3Re, minusIm = odd1Im - odd3Im, plusRe = odd1Re + odd3Re, plusIm = odd1Im + odd3Im;
            T baseRe = odd0Re + odd2Im, baseIm = odd0Im - odd2Re, turnedRe = minusRe + plusIm, turnedIm = minusIm - plusRe;
            Kernel<T>.Put(row + pitch, im, T.AddProduct(baseRe, half, turnedRe), T.AddProduct(baseIm, half, turnedIm));
            Kernel<T>.Put(
                row + 5 * pitch, im, T.SubtractProduct(baseRe, half, turnedRe), T.SubtractProduct(baseIm, half, turnedIm));
            (baseRe, baseIm, turnedRe, turnedIm) = (odd0Re - odd2Im, odd0Im + odd2Re, minusRe - plusIm, minusIm + plusRe);
            Kernel<T>.Put(
                row + 3 * pitch, im, T.SubtractProduct(baseRe, half, turnedRe), T.SubtractProduct(baseIm, half, turnedIm));
            Kernel<T>.Put(row + 7 * pitch, im, T.AddProduct(baseRe, half, turnedRe), T.AddProduct(baseIm, half, turnedIm));
        }
    }

    /// <summary>Any odd radix. Rows n and radix - n are folded first, so that each root is used as two real factors.</summary>
    [MethodImpl(Hot)]
    private static void OddRadix(FftPass pass, float* first, float* end, nint im, nint pitch)
    {
        int radix = pass.Radix, pairs = radix / 2;
        nint step = pass.Span / radix * pitch;
        float* roots = pass.Roots.Pointer;
        float* folded = stackalloc float[4 * pairs * T.Count];
        for (float* group = first; group < end; group += radix * step)
        {
            float* twiddle = pass.Twiddles.Pointer;
            for (float* row = group; row < group + step; row += pitch, twiddle += 2 * radix)
            {
                T firstRe = T.Load(row), firstIm = T.Load(row + im), totalRe = firstRe, totalIm = firstIm;
                float* pair = folded;
                for (int n = 1; n <= pairs; n++, pair += 4 * T.Count)
                {
                    Fold(row + n * step, im, (radix - 2 * n) * step, out T sumRe, out T sumIm, out T differenceRe, out T differenceIm);
                    Kernel<T>.Put(pair, T.Count, sumRe, sumIm);
                    Kernel<T>.Put(pair + 2 * T.Count, T.Count, differenceRe, differenceIm);
                    totalRe += sumRe;
                    totalIm += sumIm;
                }

                Kernel<T>.Put(row, im, totalRe, totalIm);
                for (int bin = 1; bin <= pairs; bin++)
                {
                    T evenRe = firstRe, evenIm = firstIm, oddRe = default, oddIm = default;
                    pair = folded;
                    for (int n = 0, root = bin; n < pairs; n++, pair += 4 * T.Count, root += root + bin >= radix ? bin - radix : bin)
                    {
                        T cos = T.Broadcast(roots[2 * root]), sin = T.Broadcast(roots[2 * root + 1]);
                        evenRe = T.AddProduct(evenRe, cos, T.Load(pair));
                        evenIm = T.AddProduct(evenIm, cos, T.Load(pair + T.Count));
                        oddRe = T.AddProduct(oddRe, sin, T.Load(pair + 2 * T.Count));
                        oddIm = T.AddProduct(oddIm, sin, T.Load(pair + 3 * T.Count));
                    }

                    PutTurned(row + bin * step, im, evenRe - oddIm, evenIm + oddRe, twiddle + 2 * bin);
                    PutTurned(row + (radix - bin) * step, im, evenRe + oddIm, evenIm - oddRe, twiddle + 2 * (radix - bin));
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static void Radix4(T aRe, T aIm, T bRe, T bIm, T cRe, T cIm, T dRe, T dIm, float* row, nint im, nint step)
    {
        T evenRe = aRe + cRe, evenIm = aIm + cIm, oddRe = bRe + dRe, oddIm = bIm + dIm;
        Kernel<T>.Put(row, im, evenRe + oddRe, evenIm + oddIm);
        Kernel<T>.Put(row + 2 * step, im, evenRe - oddRe, evenIm - oddIm);
        (evenRe, evenIm, oddRe, oddIm) = (aRe - cRe, aIm - cIm, bRe - dRe, bIm - dIm);
        Kernel<T>.Put(row + step, im, evenRe + oddIm, evenIm - oddRe);
        Kernel<T>.Put(row + 3 * step, im, evenRe - oddIm, evenIm + oddRe);
    }

    [MethodImpl(Inline)]
    private static void TurnedRadix4(T aRe, T aIm, T bRe, T bIm, T cRe, T cIm, T dRe, T dIm, float* row, nint im, nint step, float* twiddle)
    {
        T evenRe = aRe + cRe, evenIm = aIm + cIm, oddRe = bRe + dRe, oddIm = bIm + dIm;
        Kernel<T>.Put(row, im, evenRe + oddRe, evenIm + oddIm);
        PutTurned(row + 2 * step, im, evenRe - oddRe, evenIm - oddIm, twiddle + 4);
        (evenRe, evenIm, oddRe, oddIm) = (aRe - cRe, aIm - cIm, bRe - dRe, bIm - dIm);
        PutTurned(row + step, im, evenRe + oddIm, evenIm - oddRe, twiddle + 2);
        PutTurned(row + 3 * step, im, evenRe - oddIm, evenIm + oddRe, twiddle + 6);
    }

    [MethodImpl(Inline)]
    private static void Fold(float* row, nint im, nint apart, out T sumRe, out T sumIm, out T differenceRe, out T differenceIm)
    {
        T aRe = T.Load(row), aIm = T.Load(row + im), bRe = T.Load(row + apart), bIm = T.Load(row + apart + im);
        sumRe = aRe + bRe;
        sumIm = aIm + bIm;
        differenceRe = aRe - bRe;
        differenceIm = aIm - bIm;
    }

    [MethodImpl(Inline)]
    private static void PutTurned(float* row, nint im, T real, T imaginary, float* twiddle)
    {
        T cos = T.Broadcast(twiddle[0]), sin = T.Broadcast(twiddle[1]);
        Kernel<T>.Put(row, im, Kernel<T>.ProductRe(real, imaginary, cos, sin), Kernel<T>.ProductIm(real, imaginary, cos, sin));
    }
}
