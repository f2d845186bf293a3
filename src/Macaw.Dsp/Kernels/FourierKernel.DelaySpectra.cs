using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class FourierKernel
{
    /// <summary>
    /// Multiplies each row of <paramref name="source"/> by its value in <paramref name="window"/>, pads with rows of zeros, and transforms down the
    /// rows with <see cref="FftSign.Plus"/> into <paramref name="destination"/>. The plan's length is even. The energy of each row of the result
    /// over these columns goes to <paramref name="energies"/>, by way of <paramref name="scratch"/>, which has a block for each row.
    /// </summary>
    public abstract void Spectra(
        FftPlan plan, ComplexMatrix source, ComplexRow window, ColumnRange columns, ComplexMatrix destination, RealMatrix scratch, Span<float> energies);
}

internal sealed unsafe partial class FourierKernel<T>
{
    [MethodImpl(Hot)]
    public override void Spectra(
        FftPlan plan, ComplexMatrix source, ComplexRow window, ColumnRange columns, ComplexMatrix destination, RealMatrix scratch, Span<float> energies)
    {
        Lengths.Require(plan.Length % 2 == 0 && plan.Length >= source.Rows);
        Lengths.AtLeast(window.Width, source.Rows);
        Lengths.Matrix(destination, plan.Length, source.Width);
        Lengths.Columns(columns, source.Width);
        Lengths.AtLeast(scratch.Cells.Length, plan.Length * T.Count);

        nint width = source.Width, pitch = source.Pitch;
        new Span<float>(scratch.Pointer, plan.Length * T.Count).Clear();

        // One strip of lanes stays in the first-level cache through both steps.
        for (nint column = columns.First, last = column + columns.Count; column < last; column += T.Count)
        {
            float* strip = destination.Pointer + column;
            WindowedRows windowed = new(source.Pointer + column, width, pitch, source.Rows, window.Pointer, window.Width);
            TransformLanes(plan, windowed, strip + width, -width, pitch, scratch: null);
            for (float* row = strip, sum = scratch.Pointer, end = sum + plan.Length * T.Count; sum < end; row += pitch, sum += T.Count)
            {
                T re = T.Load(row), im = T.Load(row + width);
                Kernel<T>.Prefetch(row + RealMatrix.Block);
                Kernel<T>.Prefetch(row + RealMatrix.Block + width);
                T.Store(sum, T.AddProduct(T.AddProduct(T.Load(sum), re, re), im, im));
            }
        }

        for (int row = 0; row < plan.Length; row += 2)
        {
            (energies[row], energies[row + 1]) = T.Sum(T.Load(scratch.Pointer + row * T.Count), T.Load(scratch.Pointer + (row + 1) * T.Count));
        }
    }
}
