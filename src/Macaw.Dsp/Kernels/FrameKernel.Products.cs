using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

/// <summary>Whole blocks of neighbouring columns.</summary>
internal readonly record struct ColumnRange(int First, int Count);

// Both products do four rows at a time, so up to three spare rows past the last are written too.
internal abstract partial class FrameKernel
{
    /// <summary>
    /// <c>destination[r] = from[r] - sum over j &lt; terms of coefficients[j, r] * vectors[j]</c>, for each of
    /// <paramref name="rows"/>. Returns the energy of what it wrote.
    /// </summary>
    public abstract double SubtractProduct(
        ComplexMatrix from, ComplexMatrix coefficients, ComplexMatrix vectors, int rows, int terms, ColumnRange columns, ComplexMatrix destination);

    /// <summary><c>destination[r] = sum over j of conj(basis[r, j]) * source[j]</c>, for each of <paramref name="rows"/>.</summary>
    public abstract void Project(ComplexMatrix basis, ComplexMatrix source, int rows, ColumnRange columns, ComplexMatrix destination);
}

internal sealed unsafe partial class FrameKernel<T>
{
    [MethodImpl(Hot)]
    public override double SubtractProduct(
        ComplexMatrix from, ComplexMatrix coefficients, ComplexMatrix vectors, int rows, int terms, ColumnRange columns, ComplexMatrix destination)
    {
        Lengths.Matrix(from, rows, vectors.Width);
        Lengths.Room(coefficients, terms, rows);
        Lengths.Room(vectors, terms, 0);
        Lengths.Matrix(destination, rows, vectors.Width);
        Lengths.Columns(columns, vectors.Width);

        nint width = vectors.Width, pitch = vectors.Pitch, coefficientIm = coefficients.Width, coefficientPitch = coefficients.Pitch;
        double total = 0;
        for (int row = 0; row < rows; row += 4)
        {
            T energyRe = default, energyIm = default;
            for (nint column = columns.First, last = column + columns.Count; column < last; column += T.Count)
            {
                T aRe = default, aIm = default, bRe = default, bIm = default, cRe = default, cIm = default, dRe = default, dIm = default;
                float* factor = coefficients.Pointer + row, vector = vectors.Pointer + column;
                for (float* end = vector + terms * pitch; vector < end; vector += pitch, factor += coefficientPitch)
                {
                    T re = T.Load(vector), im = T.Load(vector + width);
                    float* factorIm = factor + coefficientIm;
                    Kernel<T>.Accumulate(ref aRe, ref aIm, re, im, T.Broadcast(factor[0]), T.Broadcast(factorIm[0]));
                    Kernel<T>.Accumulate(ref bRe, ref bIm, re, im, T.Broadcast(factor[1]), T.Broadcast(factorIm[1]));
                    Kernel<T>.Accumulate(ref cRe, ref cIm, re, im, T.Broadcast(factor[2]), T.Broadcast(factorIm[2]));
                    Kernel<T>.Accumulate(ref dRe, ref dIm, re, im, T.Broadcast(factor[3]), T.Broadcast(factorIm[3]));
                }

                float* source = from.Pointer + row * pitch + column, to = destination.Pointer + row * pitch + column;
                PutDifference(source, width, aRe, aIm, to, ref energyRe, ref energyIm);
                PutDifference(source + pitch, width, bRe, bIm, to + pitch, ref energyRe, ref energyIm);
                PutDifference(source + 2 * pitch, width, cRe, cIm, to + 2 * pitch, ref energyRe, ref energyIm);
                PutDifference(source + 3 * pitch, width, dRe, dIm, to + 3 * pitch, ref energyRe, ref energyIm);
            }

            (float first, float second) = T.Sum(energyRe, energyIm);
            total += (double)first + second;
        }

        return total;
    }

    [MethodImpl(Hot)]
    public override void Project(ComplexMatrix basis, ComplexMatrix source, int rows, ColumnRange columns, ComplexMatrix destination)
    {
        Lengths.Room(basis, rows, source.Rows);
        Lengths.Matrix(destination, rows, source.Width);
        Lengths.Columns(columns, source.Width);

        nint width = source.Width, pitch = source.Pitch, basisIm = basis.Width, basisPitch = basis.Pitch;
        for (nint column = columns.First, last = column + columns.Count; column < last; column += T.Count)
        {
            for (int row = 0; row < rows; row += 4)
            {
                T aRe = default, aIm = default, bRe = default, bIm = default, cRe = default, cIm = default, dRe = default, dIm = default;
                float* a = basis.Pointer + row * basisPitch, c = a + 2 * basisPitch, vector = source.Pointer + column;

                // No hardware prefetcher follows a column, so the passes over this strip fetch the next one's two halves by turns.
                nint nextIm = basisPitch + basisIm, ahead = RealMatrix.Block + ((row & 4) == 0 ? 0 : width);
                for (float* end = a + source.Rows; a < end; vector += pitch, a++, c++)
                {
                    // With the parts of the source and of the sum exchanged, a plain product conjugates the basis.
                    T re = T.Load(vector), im = T.Load(vector + width);
                    Kernel<T>.Prefetch(vector + ahead);
                    Kernel<T>.Accumulate(ref aIm, ref aRe, im, re, T.Broadcast(*a), T.Broadcast(a[basisIm]));
                    Kernel<T>.Accumulate(ref bIm, ref bRe, im, re, T.Broadcast(a[basisPitch]), T.Broadcast(a[nextIm]));
                    Kernel<T>.Accumulate(ref cIm, ref cRe, im, re, T.Broadcast(*c), T.Broadcast(c[basisIm]));
                    Kernel<T>.Accumulate(ref dIm, ref dRe, im, re, T.Broadcast(c[basisPitch]), T.Broadcast(c[nextIm]));
                }

                float* to = destination.Pointer + row * pitch + column;
                Kernel<T>.Put(to, width, aRe, aIm);
                Kernel<T>.Put(to + pitch, width, bRe, bIm);
                Kernel<T>.Put(to + 2 * pitch, width, cRe, cIm);
                Kernel<T>.Put(to + 3 * pitch, width, dRe, dIm);
            }
        }
    }

    [MethodImpl(Inline)]
    private static void PutDifference(float* from, nint im, T real, T imaginary, float* to, ref T energyRe, ref T energyIm)
    {
        T leftRe = T.Load(from) - real, leftIm = T.Load(from + im) - imaginary;
        Kernel<T>.Put(to, im, leftRe, leftIm);
        energyRe = T.AddProduct(energyRe, leftRe, leftRe);
        energyIm = T.AddProduct(energyIm, leftIm, leftIm);
    }
}
