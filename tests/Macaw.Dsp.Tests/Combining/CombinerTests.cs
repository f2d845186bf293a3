using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;
using Macaw.Dsp.Tests.Kernels;

namespace Macaw.Dsp.Tests.Combining;

public class CombinerTests
{
    /// <summary>Columns, rows, tiles along y and z, and symbols: tiles wider and narrower than every register, lines both ways, and odd sizes.</summary>
    private static readonly (int, int, int, int, int)[] Shapes =
    [
        (8, 8, 2, 2, 4), (64, 8, 2, 2, 16), (48, 20, 2, 4, 16), (9, 37, 3, 1, 5), (21, 10, 1, 2, 33), (2, 2, 2, 2, 1), (2, 2, 1, 1, 4), (20, 3, 20, 1, 2),
        (34, 6, 2, 6, 1), (3, 40, 1, 5, 7), (70, 1, 2, 1, 12), (1, 45, 1, 3, 6), (4, 1, 4, 1, 1), (16, 16, 16, 2, 8), (40, 2, 1, 1, 64),
        (5, 53, 5, 1, 3),
    ];

    public static MatrixTheoryData<int, string> Kinds => new([128, 256, 512], ["srft", "dense", "digital", "subarrays", "seeded"]);

    [Theory]
    [MemberData(nameof(Kinds))]
    public void W_its_derivatives_and_its_adjoint_match_the_written_matrix(int bits, string kind)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        foreach ((int columns, int rows, int tilesY, int tilesZ, int symbols) in Shapes)
        {
            Compare(new WrittenCombiner(kind, columns, rows, tilesY, tilesZ, symbols, random), kernel, random);
        }
    }

    [Theory]
    [InlineData("srft", 4096, 1)]
    [InlineData("srft", 1, 4093)]
    [InlineData("seeded", 4096, 1)]
    public void The_longest_lines_match_too(string kind, int columns, int rows) =>
        Compare(new WrittenCombiner(kind, columns, rows, 1, 1, 8, new Random(1)), Kernel.Create(), new Random(2));

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Nothing_is_allocated(int bits, string kind)
    {
        foreach ((int columns, int rows) in new[] { (4, 47), (20, 1), (1, 47) })
        {
            RadioSystem system = new WrittenCombiner(kind, columns, rows, 1, 1, 5, new Random(1)).System;
            (Combiner combiner, ArrayScratch scratch) = (Combiner.Of(system), new ArrayScratch(system, Plain.KernelOf(bits)));
            ComplexMatrix moments = new(10, system.Observations), plane = new(rows, columns);
            long Allocated()
            {
                long before = GC.GetAllocatedBytesForCurrentThread();
                combiner.Apply(scratch, 3, moments);
                combiner.Apply(scratch, plane, moments[0]);
                combiner.BackProject(scratch, moments[0], plane);
                return GC.GetAllocatedBytesForCurrentThread() - before;
            }

            Allocated();
            Assert.Equal(0, Allocated());
        }
    }

    [Theory]
    [InlineData(8, 9)]
    [InlineData(128, 128)]
    [InlineData(511, 20)]
    [InlineData(1, 9)]
    [InlineData(2, 3)]
    [InlineData(3, 2)]
    [InlineData(4096, 1)]
    public void The_aperture_basis_is_orthonormal_and_converts_both_ways(int columns, int rows)
    {
        ApertureBasis basis = new(columns, rows);
        for (int left = 0; left < 4; left++)
        {
            for (int right = 0; right < 4; right++)
            {
                double product = Enumerable.Range(0, columns).Average(y => (double)basis.AlongY[left][y] * basis.AlongY[right][y]);
                Assert.Equal(left == right && left < columns ? 1 : 0, product, 1e-5);
            }
        }

        Polynomial cycles = new Random(columns).NextCycles(rows, columns), radians = basis.ToRadians(cycles), back = basis.ToCycles(radians);
        (int atY, int atZ) = (columns / 3, rows - 1);
        (double centredY, double centredZ) = (atY - (columns - 1) / 2.0, atZ - (rows - 1) / 2.0);
        double phase = Enumerable.Range(0, 4).Sum(y => Enumerable.Range(0, 4 - y).Sum(z => radians[Polynomial.Term(y, z)] * basis.AlongY[y][atY] * basis.AlongZ[z][atZ]));
        Assert.Equal(Math.Tau * cycles.At(centredY, centredZ), phase, 1e-3);
        Assert.Equal(cycles.At(centredY, centredZ), back.At(centredY, centredZ), 1e-9);
        foreach ((int degreeY, int degreeZ) in ApertureBasis.Degrees)
        {
            int term = Polynomial.Term(degreeY, degreeZ);
            Assert.Equal(degreeY < columns && degreeZ < rows, basis.Sees(term));
            Assert.Equal((basis.Sees(term), basis.Sees(term)), (radians[term] != 0, back[term] != 0));
        }
    }

    private static void Compare(WrittenCombiner written, Kernel kernel, Random random)
    {
        RadioSystem system = written.System;
        (int columns, int rows, int count) = (system.AntennasY, system.AntennasZ, system.Observations);
        (Combiner combiner, ArrayScratch scratch) = (Combiner.Of(system), new ArrayScratch(system, kernel));
        Complex[] weights = Plain.Table(count, system.Antennas, (row, antenna) => written.Weight(row, antenna) * written.Factors[antenna] / combiner.Scale);
        Complex[] Observe(Complex[] field) => Plain.Table(1, count, (_, row) => Plain.Sum(field.Length, at => weights[row * field.Length + at] * field[at]));
        Assert.Equal(count, weights.Sum(weight => weight.Magnitude * weight.Magnitude), 1e-5 * count);
        Complex[] last = new Complex[system.Antennas];
        system.WeightRow(count - 1, last);
        Plain.AssertClose(Plain.Table(1, last.Length, (_, antenna) => written.Weight(count - 1, antenna)), last, 1e-9);

        // Whatever an earlier call left in the planes, their padding included, must not show.
        foreach (ComplexMatrix used in scratch.Planes)
        {
            for (int row = 0; row < used.Rows; row++)
            {
                used[row].Re.Fill(3);
                used[row].Im.Fill(-2);
            }
        }

        Polynomial cycles = random.NextCycles(rows, columns);
        (double tiltY, double tiltZ) = (0.5 / columns, -0.4 / rows);
        scratch.Wave.Set(cycles, tiltY, tiltZ, 2);
        Complex[] expected = [.. ApertureBasis.Degrees.ToArray().SelectMany(term => Observe(Plain.Table(rows, columns, (z, y) =>
            2 * Plain.WaveAt(cycles, tiltY, tiltZ, y - (columns - 1) / 2.0, z - (rows - 1) / 2.0) * combiner.Basis.AlongY[term.Y][y] * combiner.Basis.AlongZ[term.Z][z])))];
        for (int degree = 3; degree >= 0; degree--)
        {
            ComplexMatrix moments = random.NextMatrix(Polynomial.Terms(degree), count);
            combiner.Apply(scratch, degree, moments);
            AssertMatches(expected[..(moments.Rows * count)], moments, 1e-4);
        }

        ComplexMatrix plane = random.NextMatrix(rows, columns), observations = random.NextMatrix(1, count);
        combiner.Apply(scratch, plane, observations[0]);
        AssertMatches(Observe(plane.Cells()), observations, 1e-5);

        Complex[] conjugates = [.. observations.Cells().Select(Complex.Conjugate)];
        combiner.BackProject(scratch, observations[0], plane);
        AssertMatches(Plain.Table(1, system.Antennas, (_, at) => Plain.Sum(count, row => weights[row * system.Antennas + at] * conjugates[row])), plane, 1e-5);
    }

    /// <summary>Other kernels rely on the padding's zeros.</summary>
    private static void AssertMatches(Complex[] expected, ComplexMatrix actual, double tolerance)
    {
        Plain.AssertClose(expected, actual.Cells(), tolerance);
        Assert.All(Plain.Table(actual.Rows, actual.Width - actual.Columns, (row, spare) => actual[row, actual.Columns + spare]), value => Assert.Equal(0, value.Magnitude));
    }
}
