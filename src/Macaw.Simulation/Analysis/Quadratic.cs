using System.Numerics.Tensors;
using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>
/// <c>Constant + Y y + Z z + (YY y^2 + 2 YZ y z + ZZ z^2) / 2</c>, with y and z in antennas from the array's centre:
/// a wave's phase in cycles, or how that phase changes with a parameter.
/// </summary>
internal readonly record struct Quadratic(double Constant = 0, double Y = 0, double Z = 0, double YY = 0, double YZ = 0, double ZZ = 0)
{
    public static Quadratic One { get; } = new(Constant: 1);

    /// <summary>Each coefficient, with its powers of y and z.</summary>
    public (double Coefficient, int PowerY, int PowerZ)[] Terms => [(Constant, 0, 0), (Y, 1, 0), (Z, 0, 1), (YY / 2, 2, 0), (YZ, 1, 1), (ZZ / 2, 0, 2)];

    public static Quadratic operator -(Quadratic left, Quadratic right) =>
        new(left.Constant - right.Constant, left.Y - right.Y, left.Z - right.Z, left.YY - right.YY, left.YZ - right.YZ, left.ZZ - right.ZZ);

    /// <summary>The phase of <paramref name="path"/>, without any cubic terms.</summary>
    public static Quadratic Of(in PropagationPath path) => new(0, path.DirectionY, path.DirectionZ, path.CurvatureYY, path.CurvatureYZ, path.CurvatureZZ);

    /// <summary>The path of unit gain and no delay that has this phase.</summary>
    public PropagationPath ToPath() => new() { Gain = 1, DirectionY = Y, DirectionZ = Z, CurvatureYY = YY, CurvatureYZ = YZ, CurvatureZZ = ZZ };

    /// <summary>An upper limit on the magnitude over the array.</summary>
    public double Reach(RadioSystem system) =>
        Terms.Sum(term => Math.Abs(term.Coefficient) * Math.Pow(system.AntennasY / 2.0, term.PowerY) * Math.Pow(system.AntennasZ / 2.0, term.PowerZ));

    /// <summary>Writes the value at each antenna, in the order <c>[z, y]</c>.</summary>
    public void Sample(RadioSystem system, Span<double> destination)
    {
        double square = YY / 2;
        double[] offsets = Aperture.Offsets(system.AntennasY), bends = [.. offsets.Select(y => y * y * square)];
        for (int iz = 0; iz < system.AntennasZ; iz++)
        {
            double z = RadioSystem.Centred(iz, system.AntennasZ);
            Span<double> row = destination.Slice(iz * offsets.Length, offsets.Length);
            TensorPrimitives.MultiplyAdd(offsets, Y + z * YZ, bends, row);
            TensorPrimitives.Add(row, Constant + z * (Z + z * ZZ / 2), row);
        }
    }
}
