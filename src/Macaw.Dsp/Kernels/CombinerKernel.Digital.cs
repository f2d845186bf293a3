using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class CombinerKernel
{
    /// <summary>Writes <c>factors * plane</c> row after row into one row, which needs a spare block at its end.</summary>
    public abstract void DigitalApply(ComplexMatrix factors, ComplexMatrix plane, ComplexRow destination);

    /// <summary>Writes <c>factors</c> times the conjugate of each antenna's observations summed over the symbols, as [z, y].</summary>
    public abstract void DigitalBackProject(ComplexMatrix factors, int symbols, ComplexRow observations, ComplexMatrix destination);
}

internal sealed unsafe partial class CombinerKernel<T>
{
    [MethodImpl(Hot)]
    public override void DigitalApply(ComplexMatrix factors, ComplexMatrix plane, ComplexRow destination)
    {
        Lengths.Matrix(plane, factors.Rows, factors.Width);
        Lengths.AtLeast(destination.Width, (factors.Rows - 1) * factors.Columns + factors.Width);

        // What a row writes past its end, the next row overwrites.
        nint im = factors.Width;
        for (int z = 0; z < factors.Rows; z++)
        {
            float* factor = factors.Pointer + z * factors.Pitch, from = plane.Pointer + z * plane.Pitch, to = destination.Pointer + z * factors.Columns;
            for (int y = 0; y < factors.Columns; y += T.Count)
            {
                T aRe = T.Load(factor + y), aIm = T.Load(factor + y + im), bRe = T.Load(from + y), bIm = T.Load(from + y + im);
                Kernel<T>.Put(
                    to + y, destination.Width, Kernel<T>.ProductRe(aRe, aIm, bRe, bIm), Kernel<T>.ProductIm(aRe, aIm, bRe, bIm));
            }
        }
    }

    [MethodImpl(Hot)]
    public override void DigitalBackProject(ComplexMatrix factors, int symbols, ComplexRow observations, ComplexMatrix destination)
    {
        Lengths.AtLeast(observations.Width, symbols * factors.Rows * factors.Columns);
        Lengths.Matrix(destination, factors.Rows, factors.Width);

        nint im = factors.Width, antennas = factors.Rows * factors.Columns;
        for (int z = 0; z < factors.Rows; z++)
        {
            float* factor = factors.Pointer + z * factors.Pitch, to = destination.Pointer + z * destination.Pitch;
            for (int y = 0; y < im; y += T.Count)
            {
                // Lanes past the row's end hold the next row's values, and meet factors of zero.
                T sumRe = default, sumIm = default;
                for (float* from = observations.Pointer + z * factors.Columns + y, end = from + symbols * antennas; from < end; from += antennas)
                {
                    sumRe += T.Load(from);
                    sumIm -= T.Load(from + observations.Width);
                }

                T re = T.Load(factor + y), imaginary = T.Load(factor + y + im);
                Kernel<T>.Put(to + y, im, Kernel<T>.ProductRe(re, imaginary, sumRe, sumIm),
                    Kernel<T>.ProductIm(re, imaginary, sumRe, sumIm));
            }
        }
    }
}
