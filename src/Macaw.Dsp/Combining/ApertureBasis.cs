using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>
/// Products of discrete Legendre polynomials over the array, each of unit root mean square. A phase written in them has
/// nearly independent coefficients, and the sum of their squares is its variance over the antennas.
/// </summary>
internal sealed class ApertureBasis
{
    private const int Degree = 3;

    // [degree, power]: each polynomial's coefficients.
    private readonly double[,] powersY;
    private readonly double[,] powersZ;

    public ApertureBasis(int antennasY, int antennasZ)
    {
        (AlongY, powersY) = Build(antennasY);
        (AlongZ, powersZ) = Build(antennasZ);
    }

    /// <summary>The values at each antenna along y, a row for each degree.</summary>
    public RealMatrix AlongY { get; }

    public RealMatrix AlongZ { get; }

    /// <summary>The slope, per antenna along y, of the linear polynomial.</summary>
    public double SlopeY => powersY[1, 1];

    public double SlopeZ => powersZ[1, 1];

    /// <summary>From radians in this basis to cycles in plain powers of y and z.</summary>
    public Polynomial ToCycles(in Polynomial radians)
    {
        Polynomial cycles = default;
        for (int degreeY = 0; degreeY <= Degree; degreeY++)
        {
            for (int degreeZ = 0; degreeY + degreeZ <= Degree; degreeZ++)
            {
                Add(degreeY, degreeZ, radians[Polynomial.Term(degreeY, degreeZ)] / Math.Tau, ref cycles);
            }
        }

        return cycles;
    }

    /// <summary>From cycles in plain powers of y and z to radians in this basis.</summary>
    public Polynomial ToRadians(Polynomial cycles)
    {
        Polynomial radians = default;
        for (int degree = Degree; degree >= 0; degree--)
        {
            for (int degreeY = degree, degreeZ = 0; degreeY >= 0; degreeY--, degreeZ++)
            {
                int term = Polynomial.Term(degreeY, degreeZ);
                double amount = cycles[term] / (powersY[degreeY, degreeY] * powersZ[degreeZ, degreeZ]);
                radians[term] = amount * Math.Tau;
                Add(degreeY, degreeZ, -amount, ref cycles);
            }
        }

        return radians;
    }

    private static (RealMatrix Values, double[,] Powers) Build(int count)
    {
        double square = (double)count * count;
        double[,] powers = { { 1, 0, 0, 0 }, { 0, 1, 0, 0 }, { -(square - 1) / 12, 0, 1, 0 }, { 0, -(3 * square - 7) / 20, 0, 1 } };
        RealMatrix values = new(Degree + 1, count);
        double meanSquare = 1;
        for (int degree = 0; degree <= Degree; degree++)
        {
            meanSquare *= degree == 0 ? 1 : degree * degree * (square - degree * degree) / (4.0 * (4 * degree * degree - 1));
            for (int power = 0; power <= degree; power++)
            {
                powers[degree, power] /= Math.Sqrt(meanSquare);
            }

            for (int at = 0; at < count; at++)
            {
                double x = RadioSystem.Centred(at, count);
                values[degree][at] = (float)(powers[degree, 0] + x * (powers[degree, 1] + x * (powers[degree, 2] + x * powers[degree, 3])));
            }
        }

        return (values, powers);
    }

    private void Add(int degreeY, int degreeZ, double amount, ref Polynomial cycles)
    {
        for (int powerY = degreeY; powerY >= 0; powerY -= 2)
        {
            for (int powerZ = degreeZ; powerZ >= 0; powerZ -= 2)
            {
                cycles[Polynomial.Term(powerY, powerZ)] += amount * powersY[degreeY, powerY] * powersZ[degreeZ, powerZ];
            }
        }
    }
}
