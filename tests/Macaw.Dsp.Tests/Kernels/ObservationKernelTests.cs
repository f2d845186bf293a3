using System.Numerics;
using Macaw.Dsp.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Dsp.Tests.Kernels;

public class ObservationKernelTests
{
    [Theory]
    [ClassData(typeof(Widths))]
    public void Products_powers_and_sums_match_plain_arithmetic_for_any_chain_count(int bits)
    {
        (Kernel kernel, Random random) = (Plain.KernelOf(bits), new(bits));
        for (int chains = 1; chains <= 40; chains++)
        {
            int symbols = random.Next(1, 7), count = chains * symbols;
            (ComplexMatrix rows, Complex factor) = (random.NextMatrix(3, count), random.NextComplex());
            Complex[] expected = Plain.Table(1, count, (_, at) => rows[2, at] + factor * Complex.Conjugate(rows[0, at]) * rows[1, at]);
            kernel.AddProducts(rows[0], rows[1], factor, rows[2]);
            Plain.AssertClose(expected, rows.Cells()[(2 * count)..], 2e-6);

            float[] powers = [.. Enumerable.Repeat(1f, rows.Width)];
            kernel.AddPower(rows[0], powers);
            Plain.AssertClose(Plain.Table(1, count, (_, at) => 1 + Math.Pow(rows[0, at].Magnitude, 2)), [.. powers[..count].Select(power => (Complex)power)], 1e-6);

            (ComplexSingle[] byChain, ComplexSingle[] bySymbol) = (new ComplexSingle[chains], new ComplexSingle[symbols]);
            kernel.Frames.SumByChain(rows[0], symbols, byChain);
            kernel.Frames.SumBySymbol(rows[0], chains, bySymbol);
            Plain.AssertClose(Plain.Table(1, chains, (_, chain) => Plain.Sum(symbols, symbol => rows[0, symbol * chains + chain])), [.. byChain.Select(sum => sum.ToComplex())], 5e-6);
            Plain.AssertClose(Plain.Table(1, symbols, (_, symbol) => Plain.Sum(chains, chain => rows[0, symbol * chains + chain])), [.. bySymbol.Select(sum => sum.ToComplex())], 5e-6);

            ComplexMatrix mixed = new(1, count), weights = random.NextMatrix(1, 2);
            kernel.Mix(weights[0], 0, rows, 0, 2, mixed[0], rows[2]);
            Plain.AssertClose(Plain.Table(1, count, (_, at) => rows[2, at] * Plain.Sum(2, row => Complex.Conjugate(weights[0, row]) * rows[row, at])), mixed.Cells(), 5e-6);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Turning_gives_each_column_its_own_delay(int bits)
    {
        Random random = new(bits);
        ComplexMatrix matrix = random.NextMatrix(37, 21);
        float[] slopes = [.. Enumerable.Range(0, matrix.Width).Select(_ => 0.2f * random.NextSingle() - 0.1f)];
        Complex[] expected = Plain.Table(37, 21, (row, column) => matrix[row, column] * Complex.FromPolarCoordinates(1, Math.Tau * slopes[column] * (row - 18)));
        Plain.KernelOf(bits).Frames.Turn(matrix, slopes);
        Plain.AssertClose(expected, matrix.Cells(), 1e-5);
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Each_lane_of_a_scan_gives_the_peak_of_its_own_plain_transform(int bits)
    {
        const int Size = 4;
        Random random = new(bits);
        (ComplexMatrix wave, ComplexMatrix factors, float[] peaks) = (random.NextMatrix(Size, Size), random.NextMatrix(Size * Size, 16), new float[16]);
        Plain.KernelOf(bits).Fourier.PeakPowers(
            new FftPlan(2 * Size), wave, factors, new RealMatrix(2 * Size, (4 * Size + 1) * 16), peaks);
        for (int lane = 0; lane < 16; lane++)
        {
            Complex[] spectrum = Plain.Table(2 * Size, 2 * Size, (binZ, binY) => Plain.Sum(Size * Size, at =>
                wave[at / Size, at % Size] * factors[at, lane] * Complex.FromPolarCoordinates(1, -Math.PI * (binZ * (at / Size) + binY * (at % Size)) / Size)));
            Assert.Equal(1, peaks[lane] / spectrum.Max(bin => bin.Magnitude * bin.Magnitude), 1e-5);
        }
    }

    [Fact]
    public void Cholesky_by_blocks_matches_MathNet_and_never_reads_between_them()
    {
        Random random = new(2);
        Cholesky solver = new(120);
        for (int trial = 0; trial < 60; trial++)
        {
            int[] ends = [.. Enumerable.Range(0, random.Next(1, 6)).Select(block => 18 * block + random.Next(1, 18))];
            int border = ends[^1], size = border + trial % 3 * random.Next(1, 15);
            int BlockOf(int index) => ends.Count(end => end <= index);
            var root = CreateMatrix.Dense(40 * ends.Length, size, (row, column) => column >= border || row / 40 == BlockOf(column) ? random.NextDouble() - 0.5 : 0);
            var matrix = root.TransposeThisAndMultiply(root) + CreateMatrix.DenseIdentity<double>(size);
            var right = CreateVector.Dense(size, _ => random.NextDouble());
            double[] poisoned = matrix.MapIndexed((row, column, value) => Math.Max(row, column) < border && BlockOf(row) != BlockOf(column) ? double.NaN : value, Zeros.Include).ToRowMajorArray();
            double[] solution = new double[size];
            double[] diagonal = matrix.Diagonal().ToArray();
            Assert.True(solver.TryFactor(new Symmetric(poisoned, size), [.. Enumerable.Range(0, size)], diagonal, ends));
            solver.Solve(right.ToArray(), solution);
            Assert.InRange((matrix.Solve(right) - CreateVector.Dense(solution)).InfinityNorm(), 0, 1e-10);
            Assert.Equal(matrix.Inverse()[border / 2, border / 2], solver.InverseDiagonal(border / 2), 1e-10);
            Assert.Equal(matrix.Cholesky().DeterminantLn, solver.LogDeterminant(), 1e-8);
        }
    }
}
