using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tests.Kernels;

/// <summary>Moves values between the kernels' matrices and plain double-precision arrays.</summary>
internal static class Plain
{
    public static Kernel KernelOf(int bits)
    {
        Kernel? kernel = Kernel.Find(bits);
        Assert.SkipWhen(kernel is null, $"This processor has no {bits}-bit vectors.");
        Assert.Equal(bits, kernel.Bits);
        return kernel;
    }

    public static Complex NextComplex(this Random random) => new(2 * random.NextSingle() - 1, 2 * random.NextSingle() - 1);

    public static ComplexMatrix NextMatrix(this Random random, int rows, int columns)
    {
        ComplexMatrix matrix = new(rows, columns);
        for (int at = 0; at < rows * columns; at++)
        {
            matrix[at / columns, at % columns] = random.NextComplex();
        }

        return matrix;
    }

    /// <summary>A phase of up to some tens of cycles across a grid.</summary>
    public static Polynomial NextCycles(this Random random, int rows, int columns)
    {
        Polynomial cycles = default;
        for (int y = 0; y <= 3; y++)
        {
            for (int z = 0; y + z <= 3; z++)
            {
                cycles[Polynomial.Term(y, z)] = (2 * random.NextDouble() - 1) * (y + z == 1 ? 100 : 20) / Math.Pow(columns, y) / Math.Pow(rows, z);
            }
        }

        return cycles;
    }

    public static Complex WaveAt(Polynomial c, double tiltY, double tiltZ, double y, double z) => Complex.Exp(new Complex(
        tiltY * y + tiltZ * z,
        -Math.Tau * (c[0] + c[1] * y + c[2] * z + c[3] * y * y + c[4] * y * z + c[5] * z * z + c[6] * y * y * y + c[7] * y * y * z + c[8] * y * z * z + c[9] * z * z * z)));

    public static Complex[] Table(int rows, int columns, Func<int, int, Complex> cell) =>
        [.. Enumerable.Range(0, rows * columns).Select(at => cell(at / columns, at % columns))];

    public static Complex[] Cells(this ComplexMatrix matrix) => Table(matrix.Rows, matrix.Columns, (row, column) => matrix[row, column]);

    public static Complex Sum(int count, Func<int, Complex> term) => Enumerable.Range(0, count).Aggregate(Complex.Zero, (sum, at) => sum + term(at));

    /// <summary>No value is further off than <paramref name="tolerance"/> times the root mean square of them all.</summary>
    public static void AssertClose(Complex[] expected, Complex[] actual, double tolerance)
    {
        Assert.Equal(expected.Length, actual.Length);
        double scale = Math.Sqrt(expected.Average(value => value.Magnitude * value.Magnitude));
        double[] errors = [.. expected.Zip(actual, (left, right) => (left - right).Magnitude)];
        Assert.True(errors.All(error => error <= tolerance * scale), $"the worst of {errors.Length} values is off by {errors.Max() / scale:G3}");
    }
}

/// <summary>Every vector width.</summary>
public sealed class Widths : TheoryData<int>
{
    public Widths()
        : base(128, 256, 512)
    {
    }
}
