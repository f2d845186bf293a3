using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Macaw.Dsp.Kernels;

/// <summary>
/// <c>amplitude * exp(tiltY y + tiltZ z) * exp(-j 2 pi cycles(y, z))</c> on a centred grid, as the tables from which kernels
/// make it. The parts of the phase that depend on one axis alone are large, so they are reduced to a turn in double precision;
/// the kernels add only the cross terms in single.
/// </summary>
internal sealed class Wave
{
    /// <summary>Rows of <see cref="ByColumn"/>: the phase is <c>Turns(y) + Turns(z) + z (Slope(y) + z Bend(y))</c>.</summary>
    public const int Turns = 0, Amplitude = 1, Slope = 2, Bend = 3;

    /// <summary>The row of <see cref="ByRow"/> that holds z itself.</summary>
    public const int Coordinate = 2;

    private readonly double[] coordinatesY;
    private readonly double[] coordinatesZ;

    public Wave(int rows, int columns)
    {
        (Rows, Columns) = (rows, columns);
        ByColumn = new RealMatrix(4, columns);
        ByRow = new RealMatrix(3, rows);
        coordinatesY = [.. Enumerable.Range(0, ByColumn.Pitch).Select(column => RadioSystem.Centred(column, columns))];
        coordinatesZ = [.. Enumerable.Range(0, ByRow.Pitch).Select(row => RadioSystem.Centred(row, rows))];
        Tabulate(coordinatesZ, 0, 1, 0, 0, reduce: false, ByRow[Coordinate]);
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Zero amplitude in the padding keeps the padding of every result zero.</summary>
    public RealMatrix ByColumn { get; }

    public RealMatrix ByRow { get; }

    public void Set(in Polynomial cycles, double tiltY = 0, double tiltZ = 0, double amplitude = 1)
    {
        Tabulate(coordinatesY, -cycles[Polynomial.Constant], -cycles[Polynomial.Y], -cycles[Polynomial.YY], -cycles[Polynomial.YYY], reduce: true, ByColumn[Turns]);
        Tabulate(coordinatesY, 0, -cycles[Polynomial.YZ], -cycles[Polynomial.YYZ], 0, reduce: false, ByColumn[Slope]);
        Tabulate(coordinatesY, 0, -cycles[Polynomial.YZZ], 0, 0, reduce: false, ByColumn[Bend]);
        Tabulate(coordinatesZ, 0, -cycles[Polynomial.Z], -cycles[Polynomial.ZZ], -cycles[Polynomial.ZZZ], reduce: true, ByRow[Turns]);
        TabulateAmplitude(1, tiltY, ByColumn[Amplitude][..Columns]);
        TabulateAmplitude(amplitude, tiltZ, ByRow[Amplitude][..Rows]);
    }

    /// <summary>Writes a cubic at each coordinate, less its whole turns if asked.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Tabulate(double[] coordinates, double constant, double linear, double square, double cube, bool reduce, Span<float> destination)
    {
        ReadOnlySpan<Vector<double>> from = MemoryMarshal.Cast<double, Vector<double>>(coordinates);
        Span<Vector<float>> to = MemoryMarshal.Cast<float, Vector<float>>(destination);
        Vector<double> c0 = new(constant), c1 = new(linear), c2 = new(square), c3 = new(cube);
        for (int at = 0; at < to.Length; at++)
        {
            Vector<double> low = from[2 * at], high = from[2 * at + 1];
            low = c0 + low * (c1 + low * (c2 + low * c3));
            high = c0 + high * (c1 + high * (c2 + high * c3));
            to[at] = reduce ? Vector.Narrow(low - Vector.Round(low), high - Vector.Round(high)) : Vector.Narrow(low, high);
        }
    }

    private static void TabulateAmplitude(double middle, double tilt, Span<float> destination)
    {
        if (tilt == 0)
        {
            destination.Fill((float)middle);
            return;
        }

        double value = middle * Math.Exp(tilt * RadioSystem.Centred(0, destination.Length)), step = Math.Exp(tilt);
        foreach (ref float cell in destination)
        {
            cell = (float)value;
            value *= step;
        }
    }
}
