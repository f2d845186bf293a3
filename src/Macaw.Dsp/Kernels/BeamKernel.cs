using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

/// <summary>Places at which to take a wave, in whole blocks, and the factor that each applies to it. An amplitude of 0 marks padding.</summary>
internal readonly ref struct Points(ReadOnlySpan<float> y, ReadOnlySpan<float> z, ReadOnlySpan<float> amplitude, ReadOnlySpan<float> turns)
{
    public ReadOnlySpan<float> Y { get; } = y;

    public ReadOnlySpan<float> Z { get; } = z;

    public ReadOnlySpan<float> Amplitude { get; } = amplitude;

    public ReadOnlySpan<float> Turns { get; } = turns;
}

/// <summary><c>Amplitude exp(TiltY y + TiltZ z) exp(j 2 pi (Turns - Stretch cycles(y, z)))</c>, where the cycles have no constant term.</summary>
internal readonly record struct PointWave(Polynomial Cycles, double Turns, double Amplitude = 1, double Stretch = 1, double TiltY = 0, double TiltZ = 0);

/// <summary>Waves at scattered points, for forming beams.</summary>
internal abstract class BeamKernel : KernelBase
{
    /// <summary>The powers of x in a cubic.</summary>
    public const int CubicPowers = 4;

    /// <summary>
    /// Writes a wave's values and its cycles. The phase is within 3e-7 of the largest of the cycles, and the amplitude
    /// within 1e-3 while the tilt stays under 3 nepers.
    /// </summary>
    public abstract void Sample(in PointWave wave, Points points, ComplexRow values, Span<float> cycles);

    /// <summary><c>sum += values * (cubic[0] + cubic[1] x + cubic[2] x^2 + cubic[3] x^3)</c>.</summary>
    public abstract void AddTimesCubic(ComplexRow values, ReadOnlySpan<float> x, ReadOnlySpan<ComplexSingle> cubic, ComplexRow sum);

    /// <summary>Adds the sum of <c>conj(left) * values * x^q</c> to <c>sums[q]</c>, for q from 0 to 3.</summary>
    public abstract void AddPowerSums(ComplexRow left, ComplexRow values, ReadOnlySpan<float> x, Span<ComplexSingle> sums);
}

internal sealed unsafe class BeamKernel<T> : BeamKernel
    where T : struct, ILanes<T>
{
    [MethodImpl(Hot)]
    public override void Sample(in PointWave wave, Points points, ComplexRow values, Span<float> cycles)
    {
        Lengths.Require(cycles.Length % T.Count == 0 && cycles.Length <= values.Width);
        Lengths.AtLeast(Math.Min(points.Y.Length, points.Z.Length), cycles.Length);
        Lengths.AtLeast(Math.Min(points.Amplitude.Length, points.Turns.Length), cycles.Length);

        Polynomial terms = wave.Cycles;
        bool shaped = wave.TiltY != 0 || wave.TiltZ != 0
            || terms[Polynomial.YYY] != 0 || terms[Polynomial.YYZ] != 0 || terms[Polynomial.YZZ] != 0 || terms[Polynomial.ZZZ] != 0;
        T byY = Lanes(terms[Polynomial.Y]), byZ = Lanes(terms[Polynomial.Z]);
        T byYY = Lanes(terms[Polynomial.YY]), byYZ = Lanes(terms[Polynomial.YZ]), byZZ = Lanes(terms[Polynomial.ZZ]);
        T byYYY = Lanes(terms[Polynomial.YYY]), byYYZ = Lanes(terms[Polynomial.YYZ]);
        T byYZZ = Lanes(terms[Polynomial.YZZ]), byZZZ = Lanes(terms[Polynomial.ZZZ]);
        T turns = Lanes(wave.Turns - Math.Round(wave.Turns)), level = Lanes(wave.Amplitude), stretch = Lanes(wave.Stretch);
        T tiltY = Lanes(wave.TiltY), tiltZ = Lanes(wave.TiltZ);
        nint width = values.Width;
        float* to = values.Pointer;
        fixed (float* ys = points.Y, zs = points.Z, amplitudes = points.Amplitude, offsets = points.Turns, phases = cycles)
        {
            for (nint at = 0, count = cycles.Length; at < count; at += T.Count)
            {
                T y = T.Load(ys + at), z = T.Load(zs + at), amplitude = level * T.Load(amplitudes + at);
                T phase = T.AddProduct(y * T.AddProduct(T.AddProduct(byY, y, byYY), z, byYZ), z, T.AddProduct(byZ, z, byZZ));
                if (shaped)
                {
                    phase = T.AddProduct(T.AddProduct(phase, y * y, T.AddProduct(y * byYYY, z, byYYZ)), z * z, T.AddProduct(z * byZZZ, y, byYZZ));
                    amplitude *= Exponential(T.AddProduct(y * tiltY, z, tiltZ));
                }

                T.Store(phases + at, phase);
                Kernel<T>.Phasor(T.SubtractProduct(turns + T.Load(offsets + at), stretch, phase), amplitude, out T re, out T im);
                Kernel<T>.Put(to + at, width, re, im);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void AddTimesCubic(ComplexRow values, ReadOnlySpan<float> x, ReadOnlySpan<ComplexSingle> cubic, ComplexRow sum)
    {
        Lengths.Require(x.Length % T.Count == 0 && x.Length <= values.Width);
        Lengths.Row(sum, values.Width);

        T re0 = T.Broadcast(cubic[0].Real), im0 = T.Broadcast(cubic[0].Imaginary), re1 = T.Broadcast(cubic[1].Real), im1 = T.Broadcast(cubic[1].Imaginary);
        T re2 = T.Broadcast(cubic[2].Real), im2 = T.Broadcast(cubic[2].Imaginary), re3 = T.Broadcast(cubic[3].Real), im3 = T.Broadcast(cubic[3].Imaginary);
        nint width = values.Width;
        float* from = values.Pointer, to = sum.Pointer;
        fixed (float* xs = x)
        {
            for (nint at = 0, count = x.Length; at < count; at += T.Count)
            {
                T place = T.Load(xs + at), sumRe = T.Load(to + at), sumIm = T.Load(to + width + at);
                T re = T.AddProduct(re0, place, T.AddProduct(re1, place, T.AddProduct(re2, place, re3)));
                T im = T.AddProduct(im0, place, T.AddProduct(im1, place, T.AddProduct(im2, place, im3)));
                Kernel<T>.Accumulate(ref sumRe, ref sumIm, T.Load(from + at), T.Load(from + width + at), re, im);
                Kernel<T>.Put(to + at, width, sumRe, sumIm);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void AddPowerSums(ComplexRow left, ComplexRow values, ReadOnlySpan<float> x, Span<ComplexSingle> sums)
    {
        Lengths.Require(x.Length % T.Count == 0 && x.Length <= values.Width);
        Lengths.Row(left, values.Width);

        T re0 = default, im0 = default, re1 = default, im1 = default, re2 = default, im2 = default, re3 = default, im3 = default;
        nint width = values.Width;
        float* a = left.Pointer, b = values.Pointer;
        fixed (float* xs = x)
        {
            for (nint at = 0, count = x.Length; at < count; at += T.Count)
            {
                T aRe = T.Load(a + at), aIm = T.Load(a + width + at), bRe = T.Load(b + at), bIm = T.Load(b + width + at);
                T re = T.AddProduct(aRe * bRe, aIm, bIm), im = T.SubtractProduct(aRe * bIm, aIm, bRe);
                T place = T.Load(xs + at), square = place * place, cube = square * place;
                re0 += re;
                im0 += im;
                re1 = T.AddProduct(re1, re, place);
                im1 = T.AddProduct(im1, im, place);
                re2 = T.AddProduct(re2, re, square);
                im2 = T.AddProduct(im2, im, square);
                re3 = T.AddProduct(re3, re, cube);
                im3 = T.AddProduct(im3, im, cube);
            }
        }

        AddLanes(ref sums[0], re0, im0);
        AddLanes(ref sums[1], re1, im1);
        AddLanes(ref sums[2], re2, im2);
        AddLanes(ref sums[3], re3, im3);
    }

    [MethodImpl(Inline)]
    private static T Lanes(double value) => T.Broadcast((float)value);

    [MethodImpl(Inline)]
    private static void AddLanes(ref ComplexSingle sum, T real, T imaginary)
    {
        ComplexSingle more = T.Sum(real, imaginary);
        sum = new ComplexSingle(sum.Real + more.Real, sum.Imaginary + more.Imaginary);
    }

    /// <summary>A cubic for a sixteenth of the exponent, squared four times.</summary>
    [MethodImpl(Inline)]
    private static T Exponential(T x)
    {
        T value = T.AddProduct(T.Broadcast(1f / 16), x, T.AddProduct(T.Broadcast(1f / 512), x, T.Broadcast(1f / 24576)));
        value = T.AddProduct(T.Broadcast(1), x, value);
        value *= value;
        value *= value;
        value *= value;
        return value * value;
    }
}
