using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>
/// Products of discrete Legendre polynomials over the array, each of unit root mean square. A phase written in them has
/// nearly independent coefficients, and the sum of their squares is its variance over the antennas. An axis of n antennas
/// carries degrees below n only: a higher polynomial is zero at every antenna, and its coefficient is always 0.
/// </summary>
internal sealed class ApertureBasis
{
    private const int Degree = 3;

    private static readonly (int Y, int Z)[] AllDegrees = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3)];

    // [degree, power]: each polynomial's coefficients.
    private readonly double[,] powersY;
    private readonly double[,] powersZ;
    private readonly int seenTerms;

    public ApertureBasis(int antennasY, int antennasZ)
    {
        seenTerms = AllDegrees.Where(term => term.Y < antennasY && term.Z < antennasZ).Sum(term => 1 << Polynomial.Term(term.Y, term.Z));
        (AlongY, powersY) = Build(antennasY);
        (AlongZ, powersZ) = Build(antennasZ);
    }

    /// <summary>Each term's degrees along y and z, in the order of <see cref="Polynomial"/>.</summary>
    public static ReadOnlySpan<(int Y, int Z)> Degrees => AllDegrees;

    /// <summary>The values at each antenna along y, a row for each degree.</summary>
    public RealMatrix AlongY { get; }

    public RealMatrix AlongZ { get; }

    /// <summary>The slope, per antenna along y, of the linear polynomial; 1 on an axis of one antenna, so that it can be divided by.</summary>
    public double SlopeY => powersY[1, 1];

    public double SlopeZ => powersZ[1, 1];

    /// <summary>Whether the array can see a term of <see cref="Polynomial"/>: each side is longer than the term's degree along it.</summary>
    public bool Sees(int term) => (seenTerms >> term & 1) != 0;

    /// <summary>From radians in this basis to cycles in plain powers of y and z.</summary>
    public Polynomial ToCycles(in Polynomial radians)
    {
        Polynomial cycles = default;
        for (int term = 0; term < Polynomial.CubicTerms; term++)
        {
            if (Sees(term))
            {
                Add(Degrees[term].Y, Degrees[term].Z, radians[term] / Math.Tau, ref cycles);
            }
        }

        return cycles;
    }

    /// <summary>From cycles in plain powers of y and z to radians in this basis, with the same phase at every antenna.</summary>
    public Polynomial ToRadians(Polynomial cycles)
    {
        Polynomial radians = default;
        for (int term = Polynomial.CubicTerms - 1; term >= 0; term--)
        {
            (int degreeY, int degreeZ) = Degrees[term];
            double amount = cycles[term] / (powersY[degreeY, degreeY] * powersZ[degreeZ, degreeZ]);
            radians[term] = Sees(term) ? amount * Math.Tau : 0;
            Add(degreeY, degreeZ, -amount, ref cycles);
        }

        return radians;
    }

    private static (RealMatrix Values, double[,] Powers) Build(int count)
    {
        double square = (double)count * count;
        double[,] powers = { { 1, 0, 0, 0 }, { 0, 1, 0, 0 }, { -(square - 1) / 12, 0, 1, 0 }, { 0, -(3 * square - 7) / 20, 0, 1 } };
        RealMatrix values = new(Degree + 1, count);
        double meanSquare = 1;
        for (int degree = 0; degree <= Math.Min(Degree, count - 1); degree++)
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
