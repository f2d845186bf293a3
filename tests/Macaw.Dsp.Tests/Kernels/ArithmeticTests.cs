using System.Numerics;
using Macaw.Dsp.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Dsp.Tests.Kernels;

public class ArithmeticTests
{
    [Theory]
    [ClassData(typeof(Widths))]
    public void Row_kernels_match_plain_arithmetic_at_every_length(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        for (int length = 1; length <= 70; length++)
        {
            ComplexMatrix a = random.NextMatrix(1, length), b = random.NextMatrix(1, length), result = new(1, length);
            (Complex[] x, Complex[] y, Complex factor) = (a.Cells(), b.Cells(), random.NextComplex());
            Assert.True((Plain.Sum(length, at => Complex.Conjugate(x[at]) * y[at]) - kernel.Dot(a[0], b[0])).Magnitude < 1e-5);
            Assert.Equal(x.Sum(value => value.Magnitude * value.Magnitude), kernel.Energy(a[0]), 2e-5);
            kernel.Scale(a[0], factor, result[0]);
            Plain.AssertClose([.. x.Select(value => value * factor)], result.Cells(), 1e-6);
            kernel.Multiply(a[0], b[0], result[0]);
            Plain.AssertClose([.. x.Zip(y, Complex.Multiply)], result.Cells(), 1e-6);
            kernel.Weight(a[0], b[0].Re, result[0]);
            Plain.AssertClose([.. x.Zip(y, (left, right) => left * right.Real)], result.Cells(), 1e-6);
            kernel.Waves.Phasors(a[0], result[0]);
            Plain.AssertClose([.. x.Select(value => Complex.FromPolarCoordinates(value.Real, Math.Tau * value.Imaginary))], result.Cells(), 1e-5);
            Complex[] blend = [.. x.Zip(y, (left, right) => left * factor - 2 * right)];
            Assert.Equal(blend.Sum(value => value.Magnitude * value.Magnitude), kernel.Blend([new(a[0], factor), new(b[0], -2)], result[0]), 2e-4);
            Plain.AssertClose(blend, result.Cells(), 1e-6);
            kernel.AddScaled(a[0], factor, b[0]);
            Plain.AssertClose([.. x.Zip(y, (left, right) => right + left * factor)], b.Cells(), 1e-6);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Products_with_a_mirrored_basis_match_plain_sums(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        for (int trial = 0; trial < 40; trial++)
        {
            (int rows, int terms, int columns) = (4 * random.Next(1, 12), random.Next(1, 14), random.Next(1, 70));
            ComplexMatrix frame = random.NextMatrix(rows, columns), basis = random.NextMatrix(terms, rows), vectors = random.NextMatrix(terms, columns);
            ComplexMatrix difference = new(rows, columns), projections = new(terms, columns);
            ColumnRange all = new(0, frame.Width);
            Complex Mirrored(int term, int row) => 2 * row < rows ? basis[term, row] : Complex.Conjugate(basis[term, rows - 1 - row]);

            double energy = kernel.Frames.SubtractMirrored(frame, basis, vectors, terms, all, difference);
            Complex[] expected = Plain.Table(rows, columns, (row, column) => frame[row, column] - Plain.Sum(terms, at => Mirrored(at, row) * vectors[at, column]));
            Plain.AssertClose(expected, difference.Cells(), 2e-6);
            Assert.Equal(1, energy / expected.Sum(value => value.Magnitude * value.Magnitude), 1e-5);

            kernel.Frames.ProjectMirrored(basis, frame, terms, all, projections);
            Plain.AssertClose(Plain.Table(terms, columns, (term, column) => Plain.Sum(rows, at => Complex.Conjugate(Mirrored(term, at)) * frame[at, column])), projections.Cells(), 2e-6);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Matrix_products_match_plain_sums(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        for (int trial = 0; trial < 40; trial++)
        {
            (int rows, int terms, int columns) = (random.Next(1, 40), random.Next(1, 14), random.Next(1, 70));
            ComplexMatrix frame = random.NextMatrix(rows, columns), basis = random.NextMatrix(terms, rows), vectors = random.NextMatrix(terms, columns);
            ComplexMatrix difference = new(rows, columns), projections = new(terms, columns);
            ColumnRange all = new(0, frame.Width);

            double energy = kernel.Frames.SubtractProduct(frame, basis, vectors, rows, terms, all, difference);
            Complex[] expected = Plain.Table(rows, columns, (row, column) => frame[row, column] - Plain.Sum(terms, at => basis[at, row] * vectors[at, column]));
            Plain.AssertClose(expected, difference.Cells(), 2e-6);
            Assert.Equal(1, energy / expected.Sum(value => value.Magnitude * value.Magnitude), 1e-5);

            kernel.Frames.Project(basis, frame, terms, all, projections);
            Plain.AssertClose(Plain.Table(terms, columns, (term, column) => Plain.Sum(rows, at => Complex.Conjugate(basis[term, at]) * frame[at, column])), projections.Cells(), 2e-6);

            ComplexMatrix mixed = new(1, columns);
            kernel.Mix(basis[0], rows / 2, frame, rows / 3, rows - rows / 2, mixed[0]);
            Plain.AssertClose(
                Plain.Table(1, columns, (_, column) => Plain.Sum(rows - rows / 2, at => Complex.Conjugate(basis[0, rows / 2 + at]) * frame[rows / 3 + at, column])), mixed.Cells(), 5e-6);

            int[] chosen = [.. Enumerable.Range(0, terms).Select(_ => random.Next(rows))];
            ComplexSingle[] products = new ComplexSingle[terms];
            kernel.Dots(vectors[0], frame, chosen, products);
            Plain.AssertClose(
                [.. chosen.Select(row => Plain.Sum(columns, at => Complex.Conjugate(vectors[0, at]) * frame[row, at]))], [.. products.Select(Simulation.Tests.LiteralModel.Widen)], 5e-6);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void A_mix_of_real_rows_matches_plain_sums(int bits)
    {
        Random random = new(bits);
        for (int trial = 0; trial < 20; trial++)
        {
            (int rows, int columns) = (random.Next(1, 40), 4 * RealMatrix.Block * random.Next(1, 4));
            (ComplexMatrix weights, RealMatrix source, ComplexMatrix mixed) = (random.NextMatrix(1, rows), new(rows, columns), new(1, columns));
            foreach (ref float cell in source.Cells)
            {
                cell = random.NextSingle() - 0.5f;
            }

            Plain.KernelOf(bits).MixReal(weights[0], source, mixed[0]);
            Plain.AssertClose(Plain.Table(1, columns, (_, column) => Plain.Sum(rows, at => Complex.Conjugate(weights[0, at]) * source[at][column])), mixed.Cells(), 5e-6);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Shifted_sums_match_plain_sums(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        for (int columns = 16; columns <= 160; columns += 16)
        {
            RealMatrix source = new(12, columns + 7), sum = new(9, columns);
            for (int at = 0; at < 12 * source.Pitch; at++)
            {
                source[at / source.Pitch][at % source.Pitch] = random.NextSingle();
            }

            (int Row, int Column)[] shifts = [.. Enumerable.Range(0, 5).Select(_ => (random.Next(4), random.Next(8)))];
            PlaneStatistics statistics = kernel.Fourier.SumShifted(
                source, [.. shifts.Select(shift => shift.Row * source.Pitch + shift.Column)], 9, columns, sum);
            Complex[] expected = Plain.Table(9, columns, (row, column) => shifts.Sum(shift => (double)source[row + shift.Row][column + shift.Column]));
            Plain.AssertClose(expected, Plain.Table(9, columns, (row, column) => sum[row][column]), 1e-6);
            double mean = expected.Average(value => value.Real);
            Assert.Equal(mean, statistics.Mean, 1e-4);
            Assert.Equal(Math.Sqrt(expected.Average(value => Math.Pow(value.Real - mean, 2))), statistics.Deviation, 1e-3);
            Assert.Equal(expected.Max(value => value.Real), statistics.Peak, 1e-5);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void The_largest_part_is_found_and_no_bad_value_hides_anywhere(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        for (int length = 1; length <= 50; length++)
        {
            for (int place = 0; place < 2 * length; place++)
            {
                ComplexSingle[] With(float value) =>
                    [.. Enumerable.Range(0, length).Select(at => new ComplexSingle(2 * at == place ? value : 1, 2 * at + 1 == place ? value : -2))];
                Assert.Equal(3e38f, kernel.Frames.LargestPart(With(-3e38f)));
                Assert.All([float.NaN, float.PositiveInfinity, float.NegativeInfinity], bad =>
                    Assert.False(float.IsFinite(kernel.Frames.LargestPart(With(bad)))));
            }
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Gathering_turns_symbols_into_a_row_and_blanks_the_missing(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        ComplexSingle[] bySymbol = [new(0.6f, -0.3f), default, new(0, 2)];
        for (int chains = 1; chains <= 40; chains++)
        {
            ComplexSingle[] samples = [.. Enumerable.Range(0, 150).Select(at => at / 50 == 1 ? new(float.NaN, 0) : new ComplexSingle(random.NextSingle(), random.NextSingle()))];
            (ComplexMatrix row, ComplexMatrix byChain, bool conjugate) = (random.NextMatrix(1, 3 * chains), random.NextMatrix(1, chains), chains % 2 == 1);
            kernel.Frames.Gather(samples, new FrameLayout(50, chains, conjugate), bySymbol, byChain[0], row[0]);
            Complex Sample(int at) => conjugate ? Complex.Conjugate(samples[at].ToComplex()) : samples[at].ToComplex();
            Plain.AssertClose(
                Plain.Table(3, chains, (symbol, chain) => symbol == 1 ? 0 : bySymbol[symbol].ToComplex() * byChain[0, chain] * Sample(50 * symbol + chain)), row.Cells(), 2e-6);
        }
    }

    [Fact]
    public void Cholesky_matches_MathNet_at_every_size()
    {
        Random random = new(1);
        Cholesky solver = new(40);
        for (int size = 1; size <= 40; size++)
        {
            Matrix<double> root = Matrix<double>.Build.Dense(size + 3, size, (_, _) => random.NextDouble() - 0.5), matrix = root.TransposeThisAndMultiply(root);
            Matrix<double> damped = matrix + 0.25 * Matrix<double>.Build.DenseOfDiagonalVector(matrix.Diagonal());
            var right = CreateVector.Dense(size, _ => random.NextDouble());
            var expected = damped.Solve(right);
            double[] solution = new double[size];
            Assert.True(solver.TryFactor(matrix.ToRowMajorArray(), size, 0.25));
            Assert.Equal(right * expected, solver.Solve(right.ToArray(), solution), 1e-8);
            Assert.True((expected - CreateVector.Dense(solution)).InfinityNorm() < 1e-9);
            Assert.Equal(damped.Inverse()[size / 2, size / 2], solver.InverseDiagonal(size / 2), 1e-9);
        }
    }

    [Fact]
    public void Cholesky_refuses_an_indefinite_matrix_and_leaves_out_an_empty_unknown()
    {
        Cholesky solver = new(2);
        Assert.False(solver.TryFactor([1, 2, 2, 1], 2, 0));
        Assert.False(solver.TryFactor([1, 0, 0, double.NaN], 2, 0));
        Assert.True(solver.TryFactor([0, 0, 0, 4], 2, 0));
        double[] solution = new double[2];
        solver.Solve([0, 2], solution);
        Assert.Equal([0, 0.5], solution);
    }
}
