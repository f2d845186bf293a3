using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class WaveKernel
{
    /// <summary>Subcarriers that <see cref="SumAndAdvance"/> writes for each pass over the paths.</summary>
    public const int RecurrenceBatch = 4;

    /// <summary>
    /// One row of antennas at up to <see cref="RecurrenceBatch"/> neighbouring subcarriers, <paramref name="subcarrierPitch"/>
    /// values apart in <paramref name="destination"/>: each is the sum of the first rows of <paramref name="values"/>, which are
    /// then multiplied by <paramref name="steps"/>. The values always advance by a whole batch.
    /// </summary>
    public abstract void SumAndAdvance(ComplexMatrix values, ComplexMatrix steps, int paths, int subcarriers, int subcarrierPitch, Span<ComplexSingle> destination);
}

internal sealed unsafe partial class WaveKernel<T>
{
    [MethodImpl(Hot)]
    public override void SumAndAdvance(ComplexMatrix values, ComplexMatrix steps, int paths, int subcarriers, int subcarrierPitch, Span<ComplexSingle> destination)
    {
        Lengths.Room(values, paths, 0);
        Lengths.Matrix(steps, paths, values.Width);
        Lengths.Require(subcarriers is > 0 and <= RecurrenceBatch);

        nint width = values.Width, pitch = values.Pitch, apart = 2 * (nint)subcarrierPitch;
        float* spare = stackalloc float[2 * RecurrenceBatch * RealMatrix.Block];
        fixed (ComplexSingle* first = destination[..((subcarriers - 1) * subcarrierPitch + values.Columns)])
        {
            for (int column = 0; column < values.Columns; column += T.Count)
            {
                T aRe = default, aIm = default, bRe = default, bIm = default, cRe = default, cIm = default, dRe = default, dIm = default;
                for (float* value = values.Pointer + column, step = steps.Pointer + column, end = value + paths * pitch; value < end; value += pitch, step += pitch)
                {
                    T re = T.Load(value), im = T.Load(value + width), stepRe = T.Load(step), stepIm = T.Load(step + width);
                    AddAndTurn(ref aRe, ref aIm, ref re, ref im, stepRe, stepIm);
                    AddAndTurn(ref bRe, ref bIm, ref re, ref im, stepRe, stepIm);
                    AddAndTurn(ref cRe, ref cIm, ref re, ref im, stepRe, stepIm);
                    AddAndTurn(ref dRe, ref dIm, ref re, ref im, stepRe, stepIm);
                    Kernel<T>.Put(value, width, re, im);
                }

                // The destination has no padding, so a ragged edge goes through spare space.
                int lanes = Math.Min(T.Count, values.Columns - column);
                bool whole = lanes == T.Count && subcarriers == RecurrenceBatch;
                float* to = whole ? (float*)(first + column) : spare;
                nint next = whole ? apart : 2 * T.Count;
                T.StorePairs(to, aRe, aIm);
                T.StorePairs(to + next, bRe, bIm);
                T.StorePairs(to + 2 * next, cRe, cIm);
                T.StorePairs(to + 3 * next, dRe, dIm);
                for (int subcarrier = 0; !whole && subcarrier < subcarriers; subcarrier++)
                {
                    for (int lane = 0; lane < lanes; lane++)
                    {
                        first[subcarrier * (nint)subcarrierPitch + column + lane] = ((ComplexSingle*)spare)[subcarrier * T.Count + lane];
                    }
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static void AddAndTurn(ref T sumRe, ref T sumIm, ref T real, ref T imaginary, T stepRe, T stepIm)
    {
        sumRe += real;
        sumIm += imaginary;
        T turned = Kernel<T>.ProductRe(real, imaginary, stepRe, stepIm);
        imaginary = Kernel<T>.ProductIm(real, imaginary, stepRe, stepIm);
        real = turned;
    }
}
