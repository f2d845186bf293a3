using System.Numerics;
using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Kernels;

internal abstract partial class Kernel
{
    /// <summary>Writes a wave's values. The error is within 1e-5 of its amplitude while its cross terms stay under 16 cycles.</summary>
    public abstract void Fill(Wave wave, ComplexMatrix destination);

    /// <summary>Writes one row of a wave's values.</summary>
    public abstract void FillRow(Wave wave, int row, ComplexRow destination);

    /// <summary>From amplitudes in the real parts and turns in the imaginary parts to complex values.</summary>
    public abstract void Phasors(ComplexRow polar, ComplexRow destination);

    /// <summary><c>destination = source * wave</c> over the wave's rows and columns, in the corner of both matrices.</summary>
    public abstract void Modulate(ComplexMatrix source, Wave wave, ComplexMatrix destination);

    /// <summary>
    /// For each term up to <paramref name="degree"/>, the sum over the plane of <c>left * right</c> times that term's
    /// weights along y and z.
    /// </summary>
    public abstract void Moments(ComplexMatrix left, ComplexMatrix right, RealMatrix weightsY, RealMatrix weightsZ, int degree, Span<Complex> destination);
}

internal sealed unsafe partial class Kernel<T>
{
    [MethodImpl(Hot)]
    public override void Fill(Wave wave, ComplexMatrix destination)
    {
        for (int row = 0; row < wave.Rows; row++)
        {
            FillRow(wave, row, destination[row]);
        }
    }

    [MethodImpl(Hot)]
    public override void FillRow(Wave wave, int row, ComplexRow destination)
    {
        Lengths.Require(row >= 0 && row < wave.Rows);
        Lengths.AtLeast(destination.Width, wave.Columns);

        nint width = wave.ByColumn.Pitch, rowPitch = wave.ByRow.Pitch;
        float* byRow = wave.ByRow.Pointer + row, to = destination.Pointer;
        T z = T.Broadcast(byRow[Wave.Coordinate * rowPitch]), turnsZ = T.Broadcast(*byRow), amplitudeZ = T.Broadcast(byRow[Wave.Amplitude * rowPitch]);
        for (float* byColumn = wave.ByColumn.Pointer, end = byColumn + width; byColumn < end; byColumn += T.Count, to += T.Count)
        {
            T slope = T.AddProduct(T.Load(byColumn + Wave.Slope * width), z, T.Load(byColumn + Wave.Bend * width));
            Phasor(T.AddProduct(T.Load(byColumn) + turnsZ, z, slope), amplitudeZ * T.Load(byColumn + Wave.Amplitude * width), out T re, out T im);
            Put(to, destination.Width, re, im);
        }
    }

    [MethodImpl(Hot)]
    public override void Phasors(ComplexRow polar, ComplexRow destination)
    {
        Lengths.Row(destination, polar.Width);

        nint width = polar.Width;
        for (float* from = polar.Pointer, to = destination.Pointer, end = from + width; from < end; from += T.Count, to += T.Count)
        {
            Phasor(T.Load(from + width), T.Load(from), out T re, out T im);
            Put(to, width, re, im);
        }
    }

    [MethodImpl(Hot)]
    public override void Modulate(ComplexMatrix source, Wave wave, ComplexMatrix destination)
    {
        Lengths.Room(source, wave.Rows, wave.Columns);
        Lengths.Room(destination, wave.Rows, wave.Columns);

        nint width = wave.ByColumn.Pitch, rowPitch = wave.ByRow.Pitch, sourceIm = source.Width, destinationIm = destination.Width;
        for (int row = 0; row < wave.Rows; row++)
        {
            float* byRow = wave.ByRow.Pointer + row, from = source.Pointer + row * source.Pitch, to = destination.Pointer + row * destination.Pitch;
            T z = T.Broadcast(byRow[Wave.Coordinate * rowPitch]), turnsZ = T.Broadcast(*byRow), amplitudeZ = T.Broadcast(byRow[Wave.Amplitude * rowPitch]);
            for (float* byColumn = wave.ByColumn.Pointer, end = byColumn + width; byColumn < end; byColumn += T.Count, from += T.Count, to += T.Count)
            {
                T slope = T.AddProduct(T.Load(byColumn + Wave.Slope * width), z, T.Load(byColumn + Wave.Bend * width));
                Phasor(T.AddProduct(T.Load(byColumn) + turnsZ, z, slope), amplitudeZ * T.Load(byColumn + Wave.Amplitude * width), out T cos, out T sin);
                T re = T.Load(from), im = T.Load(from + sourceIm);
                Put(to, destinationIm, ProductRe(re, im, cos, sin), ProductIm(re, im, cos, sin));
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Moments(ComplexMatrix left, ComplexMatrix right, RealMatrix weightsY, RealMatrix weightsZ, int degree, Span<Complex> destination)
    {
        Lengths.Matrix(right, left.Rows, left.Width);
        Lengths.Require(weightsY.Rows >= CubicPowers && weightsY.Pitch == left.Width);
        Lengths.Room(weightsZ, CubicPowers, left.Rows);

        float* sums = stackalloc float[2 * Polynomial.CubicTerms * RealMatrix.Block];
        new Span<float>(sums, 2 * Polynomial.CubicTerms * RealMatrix.Block).Clear();
        nint width = left.Width, zPitch = weightsZ.Pitch;
        for (int row = 0; row < left.Rows; row++)
        {
            RowMoments<Four> moments = default;
            for (float* a = left.Pointer + row * left.Pitch, b = right.Pointer + row * right.Pitch, y = weightsY.Pointer, end = y + width; y < end; a += T.Count, b += T.Count, y += T.Count)
            {
                moments.Add(T.Load(a), T.Load(a + width), T.Load(b), T.Load(b + width), y, width);
            }

            float* z = weightsZ.Pointer + row;
            AddMoment(sums, Polynomial.Constant, *z, moments.Re0, moments.Im0);
            AddMoment(sums, Polynomial.Y, *z, moments.Re1, moments.Im1);
            AddMoment(sums, Polynomial.YY, *z, moments.Re2, moments.Im2);
            AddMoment(sums, Polynomial.YYY, *z, moments.Re3, moments.Im3);
            AddMoment(sums, Polynomial.Z, z[zPitch], moments.Re0, moments.Im0);
            AddMoment(sums, Polynomial.YZ, z[zPitch], moments.Re1, moments.Im1);
            AddMoment(sums, Polynomial.YYZ, z[zPitch], moments.Re2, moments.Im2);
            AddMoment(sums, Polynomial.ZZ, z[2 * zPitch], moments.Re0, moments.Im0);
            AddMoment(sums, Polynomial.YZZ, z[2 * zPitch], moments.Re1, moments.Im1);
            AddMoment(sums, Polynomial.ZZZ, z[3 * zPitch], moments.Re0, moments.Im0);
        }

        for (int term = 0; term < Polynomial.Terms(degree); term++)
        {
            (float real, float imaginary) = T.Sum(T.Load(sums + 2 * term * T.Count), T.Load(sums + (2 * term + 1) * T.Count));
            destination[term] = new Complex(real, imaginary);
        }
    }

    [MethodImpl(Inline)]
    private static void AddMoment(float* sums, int term, float weight, T real, T imaginary)
    {
        float* sum = sums + 2 * term * T.Count;
        T factor = T.Broadcast(weight);
        Put(sum, T.Count, T.AddProduct(T.Load(sum), factor, real), T.AddProduct(T.Load(sum + T.Count), factor, imaginary));
    }

    /// <summary><c>amplitude * exp(j 2 pi turns)</c>, by least-squares polynomials over one turn; within 2e-6.</summary>
    [MethodImpl(Inline)]
    private static void Phasor(T turns, T amplitude, out T real, out T imaginary)
    {
        // Adding 1.5 x 2^23 rounds to a whole number.
        T rounder = T.Broadcast(12582912f);
        T x = turns - (turns + rounder - rounder), square = x * x;
        T sin = T.AddProduct(T.Broadcast(41.2037436f), T.Broadcast(-12.2688599f), square);
        T cos = T.AddProduct(T.Broadcast(58.7904921f), T.Broadcast(-21.0711056f), square);
        sin = T.AddProduct(T.Broadcast(-76.5796879f), sin, square);
        cos = T.AddProduct(T.Broadcast(-85.2716215f), cos, square);
        sin = T.AddProduct(T.Broadcast(81.5961388f), sin, square);
        cos = T.AddProduct(T.Broadcast(64.9286574f), cos, square);
        sin = T.AddProduct(T.Broadcast(-41.3414194f), sin, square);
        cos = T.AddProduct(T.Broadcast(-19.7389804f), cos, square);
        real = T.AddProduct(T.Broadcast(0.999999211f), cos, square) * amplitude;
        imaginary = T.AddProduct(T.Broadcast(6.28318279f), sin, square) * (x * amplitude);
    }
}
