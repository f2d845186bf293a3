using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>Sums over the antennas at one frequency. Fields are in the order <c>[z, y]</c>. One thread at a time may call it.</summary>
internal sealed class Aperture(RadioSystem system)
{
    /// <summary>The product of two quadratics has powers up to four.</summary>
    private const int Powers = 5;

    private readonly double[] cycles = new double[system.Antennas];
    private readonly ComplexVector scratch = new(system.Antennas);
    private readonly double[][] powersOfY = [.. Enumerable.Range(0, Powers).Select(power => Offsets(system.AntennasY).Select(y => Math.Pow(y, power)).ToArray())];

    /// <summary>The wave of <paramref name="phase"/>, times <paramref name="scale"/>. Valid until the next call of any method.</summary>
    public ComplexVector Arrival(Quadratic phase, double scale = 1)
    {
        phase.Sample(system, cycles);
        scratch.SetLags(cycles, scale);
        return scratch;
    }

    /// <summary><paramref name="field"/> with the wave of <paramref name="phase"/> divided out. Valid until the next call of any method.</summary>
    public ComplexVector Flatten(ComplexVector field, Quadratic phase)
    {
        scratch.SetProduct(Arrival(phase, -1), field);
        return scratch;
    }

    public Moments MomentsOf(ComplexVector field)
    {
        Complex[,] sums = new Complex[Powers, Powers];
        for (int iz = 0; iz < system.AntennasZ; iz++)
        {
            ComplexVector row = field.Row(iz, system.AntennasY);
            for (int powerY = 0; powerY < Powers; powerY++)
            {
                Complex sum = new(TensorPrimitives.Dot<double>(row.Real, powersOfY[powerY]), TensorPrimitives.Dot<double>(row.Imaginary, powersOfY[powerY]));
                for (int powerZ = 0; powerY + powerZ < Powers; powerZ++, sum *= RadioSystem.Centred(iz, system.AntennasZ))
                {
                    sums[powerY, powerZ] += sum;
                }
            }
        }

        return new Moments(sums);
    }

    /// <summary>Of the plane waves on a grid of directions, in cycles per antenna, the one that <paramref name="field"/> holds most of.</summary>
    public (double DirectionY, double DirectionZ, double Magnitude) Scan(ComplexVector field, IEnumerable<double> directionsY, IEnumerable<double> directionsZ)
    {
        double[] y = Offsets(system.AntennasY), z = Offsets(system.AntennasZ);
        (double Direction, ComplexVector Arrival)[] alongY =
            [.. directionsY.Select(direction => (direction, new ComplexVector(y.Length)))];
        foreach ((double direction, ComplexVector wave) in alongY)
        {
            wave.SetLags(y, direction);
        }

        (double Y, double Z, double Power) best = (0, 0, -1);
        ComplexVector alongZ = new(z.Length), folded = new(y.Length);
        foreach (double directionZ in directionsZ)
        {
            alongZ.SetLags(z, -directionZ);
            folded.Clear();
            for (int iz = 0; iz < z.Length; iz++)
            {
                folded.Add(alongZ[iz], field.Row(iz, y.Length));
            }

            foreach ((double directionY, ComplexVector wave) in alongY)
            {
                Complex sum = wave.Inner(folded);
                double power = sum.Power();
                best = power > best.Power ? (directionY, directionZ, power) : best;
            }
        }

        return (best.Y, best.Z, Math.Sqrt(Math.Max(best.Power, 0)));
    }

    public static double LongerSideMetres(RadioSystem system) => Math.Max(system.SpacingYMetres * system.AntennasY, system.SpacingZMetres * system.AntennasZ);

    /// <summary>Each antenna's distance from the middle of a line of them, in antennas.</summary>
    public static double[] Offsets(int count) => [.. Enumerable.Range(0, count).Select(index => RadioSystem.Centred(index, count))];
}

/// <summary>The sums of a field times each power of y and z, up to the fourth in all.</summary>
internal sealed class Moments(Complex[,] sums)
{
    public Complex Total => sums[0, 0];

    /// <summary>The sum of the field times two quadratics.</summary>
    public Complex Of(Quadratic left, Quadratic right)
    {
        Complex total = default;
        (double Coefficient, int PowerY, int PowerZ)[] others = right.Terms;
        foreach ((double coefficient, int powerY, int powerZ) in left.Terms)
        {
            foreach ((double other, int otherY, int otherZ) in others)
            {
                total += coefficient * other * sums[powerY + otherY, powerZ + otherZ];
            }
        }

        return total;
    }
}
