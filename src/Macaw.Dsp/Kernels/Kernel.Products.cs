using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

/// <summary>Whole blocks of neighbouring columns.</summary>
internal readonly record struct ColumnRange(int First, int Count);

// Matrix products. Those that fill a matrix do four rows at a time, so up to three spare rows past the last are written too.
internal abstract partial class Kernel
{
    /// <summary>
    /// <c>destination[r] = from[r] - sum over j &lt; terms of coefficients[j, r] * vectors[j]</c>, for each of
    /// <paramref name="rows"/>. Returns the energy of what it wrote.
    /// </summary>
    public abstract double SubtractProduct(
        ComplexMatrix from, ComplexMatrix coefficients, ComplexMatrix vectors, int rows, int terms, ColumnRange columns, ComplexMatrix destination);

    /// <summary><c>destination[r] = sum over j of conj(basis[r, j]) * source[j]</c>, for each of <paramref name="rows"/>.</summary>
    public abstract void Project(ComplexMatrix basis, ComplexMatrix source, int rows, ColumnRange columns, ComplexMatrix destination);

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
                    Accumulate(ref aRe, ref aIm, re, im, T.Broadcast(factor[0]), T.Broadcast(factorIm[0]));
                    Accumulate(ref bRe, ref bIm, re, im, T.Broadcast(factor[1]), T.Broadcast(factorIm[1]));
                    Accumulate(ref cRe, ref cIm, re, im, T.Broadcast(factor[2]), T.Broadcast(factorIm[2]));
                    Accumulate(ref dRe, ref dIm, re, im, T.Broadcast(factor[3]), T.Broadcast(factorIm[3]));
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
                    Prefetch(vector + ahead);
                    Accumulate(ref aIm, ref aRe, im, re, T.Broadcast(*a), T.Broadcast(a[basisIm]));
                    Accumulate(ref bIm, ref bRe, im, re, T.Broadcast(a[basisPitch]), T.Broadcast(a[nextIm]));
                    Accumulate(ref cIm, ref cRe, im, re, T.Broadcast(*c), T.Broadcast(c[basisIm]));
                    Accumulate(ref dIm, ref dRe, im, re, T.Broadcast(c[basisPitch]), T.Broadcast(c[nextIm]));
                }

                float* to = destination.Pointer + row * pitch + column;
                Put(to, width, aRe, aIm);
                Put(to + pitch, width, bRe, bIm);
                Put(to + 2 * pitch, width, cRe, cIm);
                Put(to + 3 * pitch, width, dRe, dIm);
            }
        }
    }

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

    [MethodImpl(Inline)]
    private static void PutDifference(float* from, nint im, T real, T imaginary, float* to, ref T energyRe, ref T energyIm)
    {
        T leftRe = T.Load(from) - real, leftIm = T.Load(from + im) - imaginary;
        Put(to, im, leftRe, leftIm);
        energyRe = T.AddProduct(energyRe, leftRe, leftRe);
        energyIm = T.AddProduct(energyIm, leftIm, leftIm);
    }
}
