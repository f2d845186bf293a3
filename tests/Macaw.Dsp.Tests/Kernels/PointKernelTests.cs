using System.Numerics;
using Macaw.Dsp.Kernels;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Kernels;

public class PointKernelTests
{
    private const int Count = 80;

    [Theory]
    [ClassData(typeof(Widths))]
    public void A_sampled_wave_matches_its_formula(int bits)
    {
        Random random = new(bits);
        for (int trial = 0; trial < 20; trial++)
        {
            (float[] y, float[] z, float[] amplitudes, float[] turns) = (Reals(random, 16), Reals(random, 16), Reals(random, 2), Reals(random, 1));
            Polynomial cycles = random.NextCycles(32, 32);
            cycles[Polynomial.Constant] = 0;
            double tilt = trial % 2 * 0.09;
            ((Span<double>)cycles)[(trial % 4 == 0 ? Polynomial.QuadraticTerms : Polynomial.CubicTerms)..].Clear();
            (ComplexMatrix values, float[] phases) = (new(1, Count), new float[Count]);
            Plain.KernelOf(bits).Beams.Sample(
                new PointWave(cycles, 1000.25, 3, 1.1, tilt, -tilt), new Points(y, z, amplitudes, turns), values[0], phases);
            Complex Expected(int at) =>
                3 * amplitudes[at] * Complex.FromPolarCoordinates(1, Math.Tau * (0.25 + turns[at])) * Plain.WaveAt(cycles.Times(1.1), tilt, -tilt, y[at], z[at]);
            Assert.All(Enumerable.Range(0, Count), at => Assert.InRange((values[0, at] / Expected(at) - 1).Magnitude, 0, 1.2e-3));
            Assert.All(Enumerable.Range(0, Count), at => Assert.Equal(cycles.At(y[at], z[at]), phases[at], 1e-4));
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Cubics_and_power_sums_match_plain_arithmetic(int bits)
    {
        Random random = new(bits);
        Kernel kernel = Plain.KernelOf(bits);
        (ComplexMatrix rows, float[] x) = (random.NextMatrix(2, Count), Reals(random, 2));
        Complex[] before = rows.Cells();
        ComplexSingle[] cubic = [new(1, 2), new(-3, 0.5f), new(0.25f, -1), new(2, 2)], sums = [.. cubic];
        kernel.Beams.AddPowerSums(rows[0], rows[1], x, sums);
        Complex Sum(int power) => Plain.Sum(Count, at => Complex.Conjugate(before[at]) * before[Count + at] * Math.Pow(x[at], power));
        Plain.AssertClose([.. cubic.Select((start, power) => LiteralModel.Widen(start) + Sum(power))], [.. sums.Select(LiteralModel.Widen)], 1e-5);

        kernel.Beams.AddTimesCubic(rows[1], x, cubic, rows[0]);
        Complex Cubic(int at) => Plain.Sum(4, power => LiteralModel.Widen(cubic[power]) * Math.Pow(x[at], power));
        Plain.AssertClose(Plain.Table(1, Count, (_, at) => before[at] + before[Count + at] * Cubic(at)), rows.Cells()[..Count], 1e-5);
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Any_run_is_split_and_interleaved_and_its_neighbours_are_kept(int bits)
    {
        Random random = new(bits);
        Kernel kernel = Plain.KernelOf(bits);
        for (int length = 0; length < 50; length++)
        {
            (ComplexMatrix source, ComplexMatrix target) = (random.NextMatrix(1, Count), random.NextMatrix(1, Count));
            Complex[] expected = target.Cells();
            source.Cells().AsSpan(7, length).CopyTo(expected.AsSpan(3));
            ComplexSingle[] run = new ComplexSingle[length + 1];
            kernel.Interleave(source[0], 7, run.AsSpan(0, length));
            kernel.Split(run.AsSpan(0, length), target[0], 3);
            Assert.Equal(default, run[length]);
            Assert.Equal(expected, target.Cells());
        }
    }

    private static float[] Reals(Random random, float largest) => [.. Enumerable.Range(0, Count).Select(_ => largest * (2 * random.NextSingle() - 1))];
}
