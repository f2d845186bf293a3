using CsCheck;
using Macaw.Dsp.Filtering;
using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Dsp.Tests.Filtering;

public class DriftTests
{
    private static readonly MatrixBuilder<double> Matrices = Matrix<double>.Build;

    [Fact]
    public void A_drift_is_the_textbook_filter() => Seeded.Sample(
        50, Gen.Select(Gen.Double[0.1, 3], Gen.Double[-2, 2], Gen.Double[0.01, 1], Gen.Int[0, 1]).Array[1, 12], steps =>
        {
            Wander wander = new(0.01, 0.02, 0.03);
            Drift drift = new(new Normal(1, 0.5), new Normal(-0.2, 2), bendVariance: 0.3);
            (Vector<double> state, Matrix<double> covariance) =
                (Vector<double>.Build.Dense([1, -0.2, 0]), Matrices.Diagonal([0.5, 2, 0.3]));
            foreach ((double time, double measured, double variance, int row) in steps)
            {
                Matrix<double> sources = Matrices.Diagonal([wander.Value, wander.Rate, wander.Bend]);
                Matrix<double> noise = Matrices.Dense(3, 3, (left, right) =>
                    GaussLegendreRule.Integrate(at => (Move(at) * sources * Move(at).Transpose())[left, right], 0, time, 4));
                (state, covariance) = (Move(time) * state, Move(time) * covariance * Move(time).Transpose() + noise);
                Vector<double> gain = covariance.Column(row) / (covariance[row, row] + variance);
                (state, covariance) =
                    (state + gain * (measured - state[row]), covariance - gain.OuterProduct(covariance.Row(row)));

                drift.Advance(time, wander);
                if (row == 0)
                {
                    drift.Observe(new Normal(measured, variance));
                }
                else
                {
                    drift.ObserveRate(new Normal(measured, variance));
                }

                double[] expected = [.. state, covariance[0, 0], covariance[1, 1]];
                Assert.Equal(expected, [drift.Value, drift.Rate, drift.Bend, drift.Variance, drift.RateVariance],
                    (a, b) => Math.Abs(a - b) < 1e-8);
            }
        });

    /// <summary>
    /// A polynomial of the right degree through all the measurements would leave 0.025, 0.1 and 0.25 of the noise.
    /// </summary>
    [Theory]
    [InlineData(0, 0, 0.1)]
    [InlineData(0.05, 0, 0.3)]
    [InlineData(0.05, 0.004, 0.6)]
    public void A_bank_learns_how_its_value_moves_and_knows_its_error(double rate, double bend, double mostShareOfNoise)
    {
        const double Noise = 1e-4;
        (MathNet.Numerics.Distributions.Normal noise, double error, double claimed) =
            (new(0, Math.Sqrt(Noise), new Random(1)), 0, 0);
        double Truth(double time) => time * (rate + time * bend / 2);
        for (int trial = 0; trial < 200; trial++)
        {
            DriftBank bank = default;
            bank.Start(new Normal(noise.Sample(), Noise), new Normal(0, 0.01), usualRate: 0.01);
            for (int time = 1; time < 40; time++)
            {
                bank.Advance(1);
                bank.Observe(new Normal(Truth(time) + noise.Sample(), Noise));
            }

            Normal next = bank.After(1);
            (error, claimed) = (error + (next.Mean - Truth(40)).Squared() / 200, claimed + next.Variance / 200);
        }

        Assert.InRange(error / Noise, 0, mostShareOfNoise);
        Assert.InRange(claimed / error, 0.8, 5);
    }

    [Fact]
    public void A_common_phase_is_found_across_the_cut_and_beside_an_outlier()
    {
        Normal[] misses = [new(1, 1e-6), new(3.13, 1e-4), new(-3.13, 1e-4), new(Math.PI + 2 * Math.Tau, 1e-4)];
        Assert.Equal(0, CommonPart.Wrap(CommonPart.Of(misses, isPhase: true) - Math.PI), 0.003);
        Assert.Equal(1.2, CommonPart.Of([new(1, 1), new(2, 4)], isPhase: false), 0.01);
    }

    private static Matrix<double> Move(double time) =>
        Matrices.DenseOfRowArrays([1, time, time * time / 2], [0, 1, time], [0, 0, 1]);
}
