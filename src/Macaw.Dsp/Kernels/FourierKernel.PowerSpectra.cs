using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Macaw.Dsp.Kernels;

/// <summary>The mean, deviation and maximum of the cells that a kernel wrote.</summary>
internal readonly record struct PlaneStatistics(double Mean, double Deviation, float Peak);

internal abstract partial class FourierKernel
{
    /// <summary><c>destination[c, r] = source[order[r], c]</c>, for rows and columns rounded up to groups of eight.</summary>
    public abstract void Transpose(ComplexMatrix source, int[] order, int rows, int columns, ComplexMatrix destination);

    /// <summary><c>destination[firstRow + r, c] = |source[order[r], c]|^2</c>. Returns the largest value.</summary>
    public abstract float Power(ComplexMatrix source, int[] order, int firstRow, RealMatrix destination);

    /// <summary>
    /// Adds up shifted copies of a plane: <c>destination[r, c]</c> is the sum of the source's cells that lie
    /// <paramref name="offsets"/> floats after <c>source[r, c]</c>, for columns rounded up to whole blocks.
    /// </summary>
    public abstract PlaneStatistics SumShifted(RealMatrix source, ReadOnlySpan<int> offsets, int rows, int columns, RealMatrix destination);
}

internal sealed unsafe partial class FourierKernel<T>
{
    [MethodImpl(Hot)]
    public override void Transpose(ComplexMatrix source, int[] order, int rows, int columns, ComplexMatrix destination)
    {
        Lengths.RowsOf(source, order.AsSpan(0, Lengths.WholeGroups(rows)));
        Lengths.AtLeast(source.Width, columns);
        Lengths.Room(destination, columns, rows);

        float** from = stackalloc float*[ComplexMatrix.RowGroup];
        for (int row = 0; row < rows; row += ComplexMatrix.RowGroup)
        {
            for (int at = 0; at < ComplexMatrix.RowGroup; at++)
            {
                from[at] = source.Pointer + order[row + at] * source.Pitch;
            }

            TransposeRows(from, 0, columns, destination.Pointer + row, destination.Pitch);
            TransposeRows(from, source.Width, columns, destination.Pointer + destination.Width + row, destination.Pitch);
        }
    }

    [MethodImpl(Hot)]
    public override float Power(ComplexMatrix source, int[] order, int firstRow, RealMatrix destination)
    {
        Lengths.RowsOf(source, order.AsSpan(0, source.Rows));
        Lengths.Room(destination, firstRow + source.Rows, source.Width);

        nint width = source.Width;
        T peak = default;
        for (int row = 0; row < source.Rows; row++)
        {
            float* from = source.Pointer + order[row] * source.Pitch, to = destination.Pointer + (firstRow + row) * destination.Pitch;
            for (nint column = 0; column < width; column += T.Count)
            {
                T real = T.Load(from + column), imaginary = T.Load(from + width + column);
                T power = T.AddProduct(real * real, imaginary, imaginary);
                T.Store(to + column, power);
                peak = T.Max(peak, power);
            }
        }

        return Kernel<T>.LargestLane(peak);
    }

    [MethodImpl(Hot)]
    public override PlaneStatistics SumShifted(RealMatrix source, ReadOnlySpan<int> offsets, int rows, int columns, RealMatrix destination)
    {
        Lengths.Shifts(source, offsets, (rows - 1) * source.Pitch + RealMatrix.WholeBlocks(columns));
        Lengths.Room(destination, rows, columns);

        nint width = RealMatrix.WholeBlocks(columns);
        T total = default, squares = default, peak = default;
        for (int row = 0; row < rows; row++)
        {
            float* from = source.Pointer + row * source.Pitch, to = destination.Pointer + row * destination.Pitch;
            nint column = 0;
            for (; column + 4 * T.Count <= width; column += 4 * T.Count)
            {
                T a = default, b = default, c = default, d = default;
                foreach (int offset in offsets)
                {
                    float* cell = from + column + offset;
                    a += T.Load(cell);
                    b += T.Load(cell + T.Count);
                    c += T.Load(cell + 2 * T.Count);
                    d += T.Load(cell + 3 * T.Count);
                }

                Kernel<T>.Put(to + column, T.Count, a, b);
                Kernel<T>.Put(to + column + 2 * T.Count, T.Count, c, d);
                total += a + b + (c + d);
                squares += T.AddProduct(a * a, b, b) + T.AddProduct(c * c, d, d);
                peak = T.Max(peak, T.Max(T.Max(a, b), T.Max(c, d)));
            }

            for (; column < width; column += T.Count)
            {
                T sum = default;
                foreach (int offset in offsets)
                {
                    sum += T.Load(from + column + offset);
                }

                T.Store(to + column, sum);
                total += sum;
                squares = T.AddProduct(squares, sum, sum);
                peak = T.Max(peak, sum);
            }
        }

        (float first, float second) = T.Sum(total, squares);
        double cells = (double)rows * width, mean = first / cells;
        return new PlaneStatistics(mean, Math.Sqrt(Math.Max(second / cells - mean * mean, 0)), Kernel<T>.LargestLane(peak));
    }

    /// <summary>Turns eight rows into eight columns.</summary>
    [MethodImpl(Hot)]
    private static void TransposeRows(float** from, nint first, int columns, float* to, nint pitch)
    {
        for (nint at = first; at < first + columns; at += 4, to += 4 * pitch)
        {
            if (T.Count > 4)
            {
                // Loading the halves of each register from rows four apart leaves a 4 x 4 transpose in each half.
                Vector256<float> a = Vector256.Create(Vector128.Load(from[0] + at), Vector128.Load(from[4] + at));
                Vector256<float> b = Vector256.Create(Vector128.Load(from[1] + at), Vector128.Load(from[5] + at));
                Vector256<float> c = Vector256.Create(Vector128.Load(from[2] + at), Vector128.Load(from[6] + at));
                Vector256<float> d = Vector256.Create(Vector128.Load(from[3] + at), Vector128.Load(from[7] + at));
                Vector256<float> lowAB = Avx.UnpackLow(a, b), highAB = Avx.UnpackHigh(a, b), lowCD = Avx.UnpackLow(c, d), highCD = Avx.UnpackHigh(c, d);
                Avx.Shuffle(lowAB, lowCD, 0b01_00_01_00).Store(to);
                Avx.Shuffle(lowAB, lowCD, 0b11_10_11_10).Store(to + pitch);
                Avx.Shuffle(highAB, highCD, 0b01_00_01_00).Store(to + 2 * pitch);
                Avx.Shuffle(highAB, highCD, 0b11_10_11_10).Store(to + 3 * pitch);
                continue;
            }

            for (int row = 0; row < ComplexMatrix.RowGroup; row++)
            {
                float* cell = from[row] + at;
                (to[row], to[pitch + row], to[2 * pitch + row], to[3 * pitch + row]) = (cell[0], cell[1], cell[2], cell[3]);
            }
        }
    }
}
