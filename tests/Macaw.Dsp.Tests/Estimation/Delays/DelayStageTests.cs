using System.Numerics;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Tests.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Dsp.Tests.Estimation.Delays;

public class DelayStageTests
{
    [Theory]
    [InlineData(24)]
    [InlineData(37)]
    [InlineData(1)]
    public void The_profile_is_the_energy_of_a_plain_transform_across_the_band(int subcarriers)
    {
        using StageRig rig = new(StageRig.Small with { Subcarriers = subcarriers });
        Random random = new(subcarriers);
        rig.Load((_, _) => random.NextComplex());
        FrameWork work = Measured(rig).Work;
        int bins = work.Profile.Energies.Length;
        Complex[] expected = Plain.Table(1, bins, (_, bin) => Plain.Sum(64, at => Math.Pow(
            Plain.Sum(subcarriers, m => work.Frame.Samples[m, at] * Complex.FromPolarCoordinates(1, Math.Tau * m * bin / bins)).Magnitude, 2) / subcarriers));
        Plain.AssertClose(expected, [.. work.Profile.Energies.Select(energy => (Complex)energy)], 1e-5);
        Assert.Equal(1, work.Frame.NoiseLevel.Measured * work.Frame.SampleCount / work.Frame.Energy, 0.03);
    }

    [Theory]
    [InlineData(3.2, 4.3, 11.0)]
    [InlineData(23.6, 0.9, 2.0)]
    [InlineData(7.0, 8.0, 9.0)]
    public void Relax_finds_the_delays_and_the_snapshots_that_least_squares_gives(double first, double second, double third)
    {
        using StageRig rig = new(StageRig.Small);
        Random random = new(1);
        double[] cells = [first, second, third];
        Complex[] waves = Plain.Table(3, 64, (path, _) => Math.Pow(0.7, path) * random.NextComplex());
        static Complex Tone(int subcarrier, double cell) => Complex.FromPolarCoordinates(1 / Math.Sqrt(24), -Math.Tau * subcarrier * cell / 24);
        rig.Load((subcarrier, at) => 0.02 * random.NextComplex() + Plain.Sum(3, path => waves[64 * path + at] * Tone(subcarrier, cells[path])));
        (FrameWork work, DelayStage delays) = Measured(rig);
        Assert.True(delays.SeparateExactly(user: 0, wanted: 3, work.Frame, work.Profile, work.Candidates));

        double[] found = [.. Enumerable.Range(0, 3).Select(at => work.Candidates[at].Delay * 24)];
        Assert.All(Enumerable.Range(0, 3), at => Assert.InRange(Math.IEEERemainder(found[at] - cells[at], 24), -0.06, 0.06));
        Matrix<Complex> expected = CreateMatrix.Dense(24, 3, (subcarrier, at) => Tone(subcarrier, found[at])).Solve(CreateMatrix.Dense(24, 64, (m, at) => work.Frame.Samples[m, at]));
        Plain.AssertClose(expected.ToRowMajorArray(), work.Candidates.Snapshots.Cells()[..(3 * 64)], 0.05);
    }

    [Fact]
    public void The_median_is_that_of_the_sorted_values()
    {
        Random random = new(3);
        for (int count = 1; count < 200; count++)
        {
            double[] values = [.. Enumerable.Range(0, count).Select(_ => (double)random.Next(count % 3 == 0 ? 4 : 1000))];
            Assert.Equal(values.Order().ElementAt(count / 2), Ranks.Median(values));
        }
    }

    private static (FrameWork Work, DelayStage Delays) Measured(StageRig rig)
    {
        DelayStage delays = new(rig.Plan, rig.Team);
        delays.Measure(rig.Work.Residual, rig.Work.Paths, rig.Work.Frame, rig.Work.Profile);
        return (rig.Work, delays);
    }
}
