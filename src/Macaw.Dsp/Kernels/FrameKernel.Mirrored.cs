using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

// Matrix products with a basis whose rows each read backward as their own conjugate. A row of the frame and its mirror image
// then share their multiplications, which halves the work. The frame's rows must be a multiple of four.
internal abstract partial class FrameKernel
{
    /// <summary><see cref="SubtractProduct"/> over all rows of <paramref name="from"/>. Only the first half of each row of <paramref name="basis"/> is read.</summary>
    public abstract double SubtractMirrored(ComplexMatrix from, ComplexMatrix basis, ComplexMatrix vectors, int terms, ColumnRange columns, ComplexMatrix destination);

    /// <summary><see cref="Project"/>. Only the first half of each row of <paramref name="basis"/> is read.</summary>
    public abstract void ProjectMirrored(ComplexMatrix basis, ComplexMatrix source, int rows, ColumnRange columns, ComplexMatrix destination);
}

internal sealed unsafe partial class FrameKernel<T>
{
    [MethodImpl(Hot)]
    public override double SubtractMirrored(ComplexMatrix from, ComplexMatrix basis, ComplexMatrix vectors, int terms, ColumnRange columns, ComplexMatrix destination)
    {
        Lengths.Require(from.Rows % 4 == 0 && from.Width == vectors.Width);
        Lengths.Room(basis, terms, from.Rows / 2);
        Lengths.Room(vectors, terms, 0);
        Lengths.Matrix(destination, from.Rows, from.Width);
        Lengths.Columns(columns, from.Width);

        nint width = vectors.Width, pitch = vectors.Pitch, basisIm = basis.Width, basisPitch = basis.Pitch;
        double total = 0;
        for (int row = 0; 2 * row < from.Rows; row += 2)
        {
            T energyRe = default, energyIm = default;
            nint mirror = (from.Rows - 1 - 2 * row) * pitch;
            for (nint column = columns.First, last = column + columns.Count; column < last; column += T.Count)
            {
                // The vectors summed with the real parts of the basis (a, c) and with its imaginary parts (b, d), for two rows.
                T aRe = default, aIm = default, bRe = default, bIm = default, cRe = default, cIm = default, dRe = default, dIm = default;
                float* factor = basis.Pointer + row, vector = vectors.Pointer + column;
                for (float* end = vector + terms * pitch; vector < end; vector += pitch, factor += basisPitch)
                {
                    T re = T.Load(vector), im = T.Load(vector + width);
                    Kernel<T>.AddScaled(ref aRe, ref aIm, re, im, T.Broadcast(factor[0]));
                    Kernel<T>.AddScaled(ref bRe, ref bIm, re, im, T.Broadcast(factor[basisIm]));
                    Kernel<T>.AddScaled(ref cRe, ref cIm, re, im, T.Broadcast(factor[1]));
                    Kernel<T>.AddScaled(ref dRe, ref dIm, re, im, T.Broadcast(factor[basisIm + 1]));
                }

                float* source = from.Pointer + row * pitch + column, to = destination.Pointer + row * pitch + column;
                PutDifference(source, width, aRe - bIm, aIm + bRe, to, ref energyRe, ref energyIm);
                PutDifference(source + pitch, width, cRe - dIm, cIm + dRe, to + pitch, ref energyRe, ref energyIm);
                PutDifference(source + mirror, width, aRe + bIm, aIm - bRe, to + mirror, ref energyRe, ref energyIm);
                PutDifference(source + mirror - pitch, width, cRe + dIm, cIm - dRe, to + mirror - pitch, ref energyRe, ref energyIm);
            }

            (float first, float second) = T.Sum(energyRe, energyIm);
            total += (double)first + second;
        }

        return total;
    }

    [MethodImpl(Hot)]
    public override void ProjectMirrored(ComplexMatrix basis, ComplexMatrix source, int rows, ColumnRange columns, ComplexMatrix destination)
    {
        Lengths.Require(source.Rows % 2 == 0);
        Lengths.Room(basis, rows, source.Rows / 2);
        Lengths.Matrix(destination, rows, source.Width);
        Lengths.Columns(columns, source.Width);

        nint width = source.Width, pitch = source.Pitch, basisIm = basis.Width, basisPitch = basis.Pitch;
        for (nint column = columns.First, last = column + columns.Count; column < last; column += T.Count)
        {
            for (int row = 0; row < rows; row += 4)
            {
                T aRe = default, aIm = default, bRe = default, bIm = default, cRe = default, cIm = default, dRe = default, dIm = default;
                float* a = basis.Pointer + row * basisPitch, c = a + 2 * basisPitch, low = source.Pointer + column, high = low + (source.Rows - 1) * pitch;
                nint nextIm = basisPitch + basisIm, ahead = RealMatrix.Block + ((row & 4) == 0 ? 0 : width);
                for (; low < high; low += pitch, high -= pitch, a++, c++)
                {
                    T lowRe = T.Load(low), lowIm = T.Load(low + width), highRe = T.Load(high), highIm = T.Load(high + width);
                    Kernel<T>.Prefetch(low + ahead);
                    Kernel<T>.Prefetch(high + ahead);

                    // The real part of the basis takes the sum of the two rows, and its imaginary part their difference over j.
                    T sumRe = lowRe + highRe, sumIm = lowIm + highIm, turnedRe = lowIm - highIm, turnedIm = highRe - lowRe;
                    Kernel<T>.AddScaled(ref aRe, ref aIm, sumRe, sumIm, T.Broadcast(*a));
                    Kernel<T>.AddScaled(ref bRe, ref bIm, sumRe, sumIm, T.Broadcast(a[basisPitch]));
                    Kernel<T>.AddScaled(ref cRe, ref cIm, sumRe, sumIm, T.Broadcast(*c));
                    Kernel<T>.AddScaled(ref dRe, ref dIm, sumRe, sumIm, T.Broadcast(c[basisPitch]));
                    Kernel<T>.AddScaled(ref aRe, ref aIm, turnedRe, turnedIm, T.Broadcast(a[basisIm]));
                    Kernel<T>.AddScaled(ref bRe, ref bIm, turnedRe, turnedIm, T.Broadcast(a[nextIm]));
                    Kernel<T>.AddScaled(ref cRe, ref cIm, turnedRe, turnedIm, T.Broadcast(c[basisIm]));
                    Kernel<T>.AddScaled(ref dRe, ref dIm, turnedRe, turnedIm, T.Broadcast(c[nextIm]));
                }

                float* to = destination.Pointer + row * pitch + column;
                Kernel<T>.Put(to, width, aRe, aIm);
                Kernel<T>.Put(to + pitch, width, bRe, bIm);
                Kernel<T>.Put(to + 2 * pitch, width, cRe, cIm);
                Kernel<T>.Put(to + 3 * pitch, width, dRe, dIm);
            }
        }
    }
}
