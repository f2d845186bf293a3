using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class FourierKernel
{
    /// <summary>
    /// Tries one block of hypotheses on a square wave, one in each lane. For each it multiplies the wave by its factors, pads to the plan's length,
    /// transforms both ways with <see cref="FftSign.Minus"/>, and writes the largest power to <paramref name="peaks"/>.
    /// </summary>
    /// <param name="plan">The padded transform.</param>
    /// <param name="wave">[z, y].</param>
    /// <param name="factors">A row for each point of the wave, with a column for each hypothesis: one block of them.</param>
    /// <param name="scratch">As many rows as the plan is long, each of twice that many blocks and one more.</param>
    /// <param name="peaks">One block.</param>
    public abstract void PeakPowers(FftPlan plan, ComplexMatrix wave, ComplexMatrix factors, RealMatrix scratch, Span<float> peaks);
}

internal sealed unsafe partial class FourierKernel<T>
{
    [MethodImpl(Hot)]
    public override void PeakPowers(FftPlan plan, ComplexMatrix wave, ComplexMatrix factors, RealMatrix scratch, Span<float> peaks)
    {
        Lengths.AtLeast(plan.Length, Math.Max(wave.Rows, wave.Columns));
        Lengths.Matrix(factors, wave.Rows * wave.Columns, RealMatrix.Block);
        Lengths.Room(scratch, plan.Length, 2 * T.Count * plan.Length);

        nint cell = 2 * T.Count, pitch = scratch.Pitch;
        fixed (float* results = peaks[..RealMatrix.Block])
        {
            for (int lane = 0; lane < RealMatrix.Block; lane += T.Count)
            {
                for (int y = 0; y < wave.Columns; y++)
                {
                    float* column = scratch.Pointer + y * cell;
                    PaddedColumn(wave, y, factors.Pointer + y * factors.Pitch + lane, wave.Columns * factors.Pitch, plan.Length, column, pitch);
                    TransformLanes(plan, column, T.Count, pitch);
                }

                T peak = default;
                for (float* row = scratch.Pointer, end = row + plan.Length * pitch; row < end; row += pitch)
                {
                    for (float* at = row + wave.Columns * cell; at < row + plan.Length * cell; at += cell)
                    {
                        Kernel<T>.Put(at, T.Count, default, default);
                    }

                    TransformLanes(plan, row, T.Count, cell);
                    for (float* at = row; at < row + plan.Length * cell; at += cell)
                    {
                        T re = T.Load(at), im = T.Load(at + T.Count);
                        peak = T.Max(peak, T.AddProduct(re * re, im, im));
                    }
                }

                T.Store(results + lane, peak);
            }
        }
    }

    [MethodImpl(Hot)]
    private static void PaddedColumn(ComplexMatrix wave, int y, float* factor, nint factorPitch, int length, float* to, nint pitch)
    {
        nint waveIm = wave.Width, wavePitch = wave.Pitch;
        float* end = to + length * pitch;
        for (float* value = wave.Pointer + y, last = value + wave.Rows * wavePitch; value < last; value += wavePitch, factor += factorPitch, to += pitch)
        {
            T re = T.Broadcast(*value), im = T.Broadcast(value[waveIm]), cos = T.Load(factor), sin = T.Load(factor + RealMatrix.Block);
            Kernel<T>.Put(to, T.Count, Kernel<T>.ProductRe(re, im, cos, sin), Kernel<T>.ProductIm(re, im, cos, sin));
        }

        for (; to < end; to += pitch)
        {
            Kernel<T>.Put(to, T.Count, default, default);
        }
    }
}
