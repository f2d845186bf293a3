using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

// Transforms that make their input as their first pass reads it, which saves a pass of its own.
internal sealed unsafe partial class FourierKernel<T>
{
    /// <summary>One register's columns of a transform's input.</summary>
    public interface ISource
    {
        void Read(nint row, out T real, out T imaginary);
    }

    /// <summary>Leaves the transform of <paramref name="source"/> where <see cref="TransformLanes(FftPlan, float*, nint, nint, RealMatrix?)"/> would.</summary>
    [MethodImpl(Hot)]
    public static void TransformLanes<TSource>(
        FftPlan plan, TSource source, float* first, nint im, nint pitch, RealMatrix? scratch)
        where TSource : struct, ISource
    {
        if (plan.Passes is not [{ Radix: 4 } pass, ..])
        {
            for (nint row = 0; row < plan.Length; row++)
            {
                source.Read(row, out T real, out T imaginary);
                Kernel<T>.Put(first + row * pitch, im, real, imaginary);
            }

            TransformLanes(plan, first, im, pitch, scratch);
            return;
        }

        nint quarter = pass.Span / 4, step = quarter * pitch;
        float* twiddle = pass.Twiddles.Pointer, to = first;
        for (nint row = 0; row < quarter; row++, to += pitch, twiddle += 8)
        {
            source.Read(row, out T aRe, out T aIm);
            source.Read(row + quarter, out T bRe, out T bIm);
            source.Read(row + 2 * quarter, out T cRe, out T cIm);
            source.Read(row + 3 * quarter, out T dRe, out T dIm);
            TurnedRadix4(aRe, aIm, bRe, bIm, cRe, cIm, dRe, dIm, to, im, step, twiddle);
        }

        RunPasses(plan, firstPass: 1, first, im, pitch);
    }

    /// <summary>Each row of a matrix times a real weight.</summary>
    public readonly struct WeightedRows(float* from, nint im, nint pitch, float* weights) : ISource
    {
        [MethodImpl(Inline)]
        public void Read(nint row, out T real, out T imaginary)
        {
            T weight = T.Broadcast(weights[row]);
            float* at = from + row * pitch;
            real = weight * T.Load(at);
            imaginary = weight * T.Load(at + im);
        }
    }

    /// <summary>Each row of a matrix times a complex factor, then rows of zeros. The parts come exchanged, for <see cref="FftSign.Plus"/>.</summary>
    public readonly struct WindowedRows(float* from, nint im, nint pitch, nint rows, float* factors, nint factorIm) : ISource
    {
        [MethodImpl(Inline)]
        public void Read(nint row, out T real, out T imaginary)
        {
            if (row >= rows)
            {
                real = imaginary = default;
                return;
            }

            float* at = from + row * pitch;
            T valueRe = T.Load(at), valueIm = T.Load(at + im), cos = T.Broadcast(factors[row]), sin = T.Broadcast(factors[factorIm + row]);
            Kernel<T>.Prefetch(at + RealMatrix.Block);
            Kernel<T>.Prefetch(at + RealMatrix.Block + im);
            imaginary = Kernel<T>.ProductRe(valueRe, valueIm, cos, sin);
            real = Kernel<T>.ProductIm(valueRe, valueIm, cos, sin);
        }
    }
}
