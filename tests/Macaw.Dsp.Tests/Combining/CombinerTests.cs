using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Combining;

public class CombinerTests
{
    public static MatrixTheoryData<int, bool> Kinds => new([128, 256, 512], [false, true]);

    [Theory]
    [MemberData(nameof(Kinds))]
    public void W_its_derivatives_and_its_adjoint_match_the_written_matrix(int bits, bool dense)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        foreach ((int columns, int rows) in new[] { (8, 8), (32, 16), (48, 20), (9, 37), (21, 10) })
        {
            RadioSystem system = LiteralModel.System(columns, rows);
            int[] bins = [.. Enumerable.Range(0, system.Antennas).OrderBy(_ => random.Next()).Take(system.Observations)];
            double[] turns = [.. Enumerable.Range(0, system.Antennas).Select(_ => 1000 * random.NextDouble())];
            Complex[] weights = Plain.Table(system.Observations, system.Antennas, (row, antenna) => Complex.FromPolarCoordinates(
                dense ? 3 * random.NextDouble() : 1 / Math.Sqrt(system.Antennas),
                Math.Tau * (turns[antenna] - (double)(bins[row] % columns) * (antenna % columns) / columns - (double)(bins[row] / columns) * (antenna / columns) / rows)));
            system = new RadioSystem(system.Description with
            {
                Combiner = dense
                    ? CombinerDescription.Dense([.. weights.Select(weight => new ComplexSingle((float)weight.Real, (float)weight.Imaginary))])
                    : CombinerDescription.Srft(bins, turns),
            });
            Combiner combiner = Combiner.Of(system);
            ArrayScratch scratch = new(system, kernel);
            Complex W(int row, int antenna) => weights[row * system.Antennas + antenna] / combiner.Scale;

            Polynomial cycles = random.NextCycles(rows, columns);
            Complex[] wave = Plain.Table(rows, columns, (z, y) => Plain.WaveAt(cycles, 0.01, -0.02, y - (columns - 1) / 2.0, z - (rows - 1) / 2.0));
            scratch.Wave.Set(cycles, 0.01, -0.02);
            for (int degree = 0; degree <= 3; degree++)
            {
                ComplexMatrix moments = new(10, system.Observations);
                combiner.Apply(scratch, degree, moments);
                for (int powerY = 0; powerY <= degree; powerY++)
                {
                    int powerZ = degree - powerY, term = Polynomial.Term(powerY, powerZ);
                    double Weight(int antenna) => combiner.Basis.AlongY[powerY][antenna % columns] * combiner.Basis.AlongZ[powerZ][antenna / columns];
                    Plain.AssertClose(
                        Plain.Table(1, system.Observations, (_, row) => Plain.Sum(system.Antennas, antenna => W(row, antenna) * wave[antenna] * Weight(antenna))),
                        Plain.Table(1, system.Observations, (_, row) => moments[term, row]),
                        2e-5);
                }

                Plain.AssertClose(
                    Plain.Table(1, system.Observations, (_, row) => Plain.Sum(system.Antennas, antenna => W(row, antenna) * wave[antenna])),
                    Plain.Table(1, system.Observations, (_, row) => moments[0, row]),
                    2e-5);
            }

            ComplexMatrix observations = random.NextMatrix(1, system.Observations), back = new(rows, columns);
            combiner.BackProject(scratch, observations[0], back);
            Plain.AssertClose(
                Plain.Table(rows, columns, (z, y) => Plain.Sum(system.Observations, row => W(row, z * columns + y) * Complex.Conjugate(observations[0, row]))), back.Cells(), 3e-6);
        }
    }

    [Theory]
    [InlineData(8, 9)]
    [InlineData(128, 128)]
    [InlineData(511, 20)]
    public void The_aperture_basis_is_orthonormal_and_converts_both_ways(int columns, int rows)
    {
        ApertureBasis basis = new(columns, rows);
        for (int left = 0; left < 4; left++)
        {
            for (int right = 0; right < 4; right++)
            {
                Assert.Equal(left == right ? 1 : 0, Enumerable.Range(0, columns).Average(y => basis.AlongY[left][y] * basis.AlongY[right][y]), 1e-5);
            }
        }

        Polynomial cycles = new Random(columns).NextCycles(rows, columns), radians = basis.ToRadians(cycles), back = basis.ToCycles(radians);
        (int atY, int atZ) = (columns / 3, rows - 1);
        double phase = Enumerable.Range(0, 4).Sum(y => Enumerable.Range(0, 4 - y).Sum(z => radians[Polynomial.Term(y, z)] * basis.AlongY[y][atY] * basis.AlongZ[z][atZ]));
        Assert.Equal(Math.Tau * cycles.At(atY - (columns - 1) / 2.0, atZ - (rows - 1) / 2.0), phase, 1e-3);
        Assert.All(Enumerable.Range(0, 10), term => Assert.Equal(1, back[term] / cycles[term], 1e-9));
    }
}
