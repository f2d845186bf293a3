using System.Numerics;
using Macaw.Dsp.Estimation.Wavefronts;
using Macaw.Dsp.Kernels;
using MathNet.Numerics.IntegralTransforms;

namespace Macaw.Dsp.Tests.Kernels;

public class FftTests
{
    [Theory]
    [ClassData(typeof(Widths))]
    public void Every_length_matches_MathNet_in_both_signs(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        foreach (int length in Enumerable.Range(1, 140).Concat([192, 251, 256, 257, 384, 500, 509, 511, 512, 1024, 3072, 4093, 4096]))
        {
            FftPlan plan = new(length);
            FftSign sign = length % 3 == 0 ? FftSign.Plus : FftSign.Minus;
            ComplexMatrix matrix = random.NextMatrix(length, 19);
            int column = random.Next(19);
            Complex[] expected = Plain.Table(length, 1, (row, _) => matrix[row, column]);
            Fourier.Forward(expected, FourierOptions.NoScaling | (sign == FftSign.Plus ? FourierOptions.InverseExponent : 0));
            kernel.Fourier.Transform(plan, sign, 19, matrix, plan.CreateScratch());
            Plain.AssertClose(expected, Plain.Table(length, 1, (bin, _) => matrix[plan.Position[bin], column]), 3e-6);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void A_padded_plane_transform_matches_the_double_sum(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        for (int trial = 0; trial < 12; trial++)
        {
            (int rows, int columns) = (random.Next(8, 36), random.Next(8, 36));
            (int usedRows, int usedColumns) = (random.Next(1, rows + 1), random.Next(1, columns + 1));
            PlaneTransform transform = new(kernel, rows, columns);
            ComplexMatrix input = random.NextMatrix(rows, columns);
            Complex[] cells = input.Cells();
            input.CopyTo(transform.Input);
            transform.Run(FftSign.Minus, usedRows, usedColumns);
            Complex[] expected = Plain.Table(columns, rows, (across, down) => Plain.Sum(usedRows, row => Plain.Sum(usedColumns, column =>
                cells[row * columns + column] * Complex.FromPolarCoordinates(1, -Math.Tau * ((double)row * down / rows + (double)column * across / columns)))));
            Plain.AssertClose(expected, Plain.Table(columns, rows, (across, down) => transform[across, down]), 3e-6);

            RealMatrix power = new(columns + 1, rows);
            float peak = transform.Power(1, power);
            Complex[] squares = [.. expected.Select(value => new Complex(value.Magnitude * value.Magnitude, 0))];
            Plain.AssertClose(squares, Plain.Table(columns, rows, (across, down) => power[across + 1][down]), 1e-5);
            Assert.Equal(1, peak / squares.Max(value => value.Real), 1e-5);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Windowed_spectra_and_their_energies_match_plain_sums(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        Random random = new(bits);
        for (int trial = 0; trial < 20; trial++)
        {
            (int rows, int columns) = (random.Next(8, 60), random.Next(17, 70));
            FftPlan plan = new(FftPlan.FastLength(rows));
            ComplexMatrix source = random.NextMatrix(rows, columns), window = random.NextMatrix(1, rows), result = random.NextMatrix(plan.Length, columns);
            Complex[] before = result.Cells();
            float[] energies = new float[plan.Length];
            kernel.Fourier.Spectra(plan, source, window[0], new ColumnRange(16, source.Width - 16), result,
                new RealMatrix(1, 16 * plan.Length), energies);

            Complex[] expected = Plain.Table(plan.Length, columns - 16, (bin, column) =>
                Plain.Sum(rows, row => source[row, 16 + column] * window[0, row] * Complex.FromPolarCoordinates(1, Math.Tau * row * bin / plan.Length)));
            Plain.AssertClose(expected, Plain.Table(plan.Length, columns - 16, (bin, column) => result[plan.Position[bin], 16 + column]), 3e-6);
            Plain.AssertClose(
                [.. expected.Chunk(columns - 16).Select(bin => new Complex(bin.Sum(value => value.Magnitude * value.Magnitude), 0))],
                Plain.Table(plan.Length, 1, (bin, _) => energies[plan.Position[bin]]),
                1e-5);
            Assert.Equal(before.Where((_, at) => at % columns < 16), result.Cells().Where((_, at) => at % columns < 16));
        }
    }

    [Theory]
    [InlineData(8, 8)]
    [InlineData(33, 48)]
    [InlineData(99, 128)]
    [InlineData(3000, 3072)]
    [InlineData(4096, 4096)]
    public void Fast_lengths_are_powers_of_two_or_three_quarters_of_one(int least, int expected) => Assert.Equal(expected, FftPlan.FastLength(least));
}
