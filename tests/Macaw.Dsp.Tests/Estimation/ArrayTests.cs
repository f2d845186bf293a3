using System.Numerics;
using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

public class ArrayTests
{
    [Theory]
    [InlineData("seeded")]
    [InlineData("subarrays")]
    [InlineData("digital")]
    public void Every_kind_of_combiner_is_on_the_bound(string kind)
    {
        using Bench bench = new(Radios.Named(kind));
        bench.AssertOnBound(new SceneOptions { Paths = 4 }, 10, marginDb: 1.5);
    }

    [Theory]
    [InlineData(256, 1, 64, 128)]
    [InlineData(1, 100, 32, 64)]
    [InlineData(2048, 1, 8, 128)]
    [InlineData(256, 1, 1, 128)]
    [InlineData(32, 32, 1, 256)]
    [InlineData(32, 32, 2, 256)]
    [InlineData(32, 32, 5, 128)]
    [InlineData(64, 2, 32, 64)]
    [InlineData(3, 40, 32, 64)]
    public void Lines_strips_and_single_tones_are_on_the_bound(int antennasY, int antennasZ, int subcarriers, int observations)
    {
        using Bench bench = new(Bench.Medium with { AntennasY = antennasY, AntennasZ = antennasZ, Subcarriers = subcarriers, PilotSpacingHz = 50e6 / subcarriers, Symbols = observations / 16 });
        Assert.InRange(bench.MeanErrorDb(new SceneOptions { Paths = 3 }, 20, 6, estimate => Assert.Equal(EstimateStatus.Ok, estimate.Status)), -70, bench.BoundDb(3, 20) + 2.5);
    }

    [Theory]
    [InlineData(4, 4)]
    [InlineData(2, 2)]
    [InlineData(4, 1)]
    [InlineData(1, 8)]
    public void A_small_digital_panel_is_on_the_bound(int antennasY, int antennasZ)
    {
        using Bench bench = new(Radios.Named("digital") with { AntennasY = antennasY, AntennasZ = antennasZ, RfChains = antennasY * antennasZ, Symbols = 1 });
        Assert.InRange(bench.MeanErrorDb(new SceneOptions { Paths = 3, DelayGapCells = (2, 4) }, 15, 8), -70, bench.BoundDb(3, 15) + 1.5);
    }

    [Fact]
    public void Terms_that_the_system_cannot_see_stay_zero()
    {
        using Bench bench = new(Bench.Medium with { AntennasY = 256, AntennasZ = 1, Subcarriers = 1, RfChains = 8 });
        PropagationPath path = Assert.Single(bench.Run(Scene.Of(Bench.OnePath with { CubicYYY = 1e-6 }), 30).Estimate.Paths.ToArray());
        Assert.Equal([0, 0, 0, 0, 0, 0], [path.DelaySeconds, path.DirectionZ, path.CurvatureYZ, path.CurvatureZZ, path.CubicYYZ, path.TiltZ]);
        Assert.Equal(1, path.CurvatureYY / Bench.OnePath.CurvatureYY, 0.01);
        Assert.Null(path.Geometry(bench.System).ElevationDegrees);
    }

    [Fact]
    public void Spacings_that_differ_have_their_own_aliases()
    {
        using Bench bench = new(Bench.Medium with { AntennasZ = 16, AntennaSpacingZMetres = 0.018, PilotSpacingHz = 400e6 / 64 });
        Assert.InRange(bench.MeanErrorDb(new SceneOptions { Paths = 4 }, 15, 8), -60, bench.BoundDb(4, 15) + 1.5);
    }

    [Fact]
    public void A_complete_sweep_of_beams_is_on_the_bound_and_a_partial_one_is_never_ok()
    {
        using Bench complete = new(Radios.Sweep(16, 256)), sector = new(Radios.Sweep(32, 256));
        complete.AssertOnBound(new SceneOptions(), 10, count: 10, marginDb: 1.5);
        double errorDb = sector.MeanErrorDb(new SceneOptions(), 10, 5, estimate =>
        {
            Assert.Equal((EstimateStatus.Degraded, StatusReasons.BlindCombiner), (estimate.Status, estimate.Reasons & StatusReasons.BlindCombiner));
            Assert.InRange(estimate.NmseDb!.Value, -4, 3);
        });
        Assert.InRange(errorDb, -6, 6);
    }

    [Fact]
    public void A_path_that_the_combiner_sees_weakly_raises_the_predicted_error_as_it_does_the_true_one()
    {
        // Every Fourier beam, with those toward negative y 5 dB down.
        ComplexSingle[] weights = [.. Enumerable.Range(0, 256 * 256).Select(at => Complex.FromPolarCoordinates(
            at / 256 % 16 < 8 ? 0.56 : 1, -Math.Tau * (at / 256 % 16 * (at % 16) + at / 4096 * (at / 16 % 16)) / 16)).Select(ComplexSingle.From)];
        using Bench bench = new(Radios.Sweep(16, 256) with { Combiner = CombinerDescription.Dense(weights) });
        (double Predicted, double True) Errors(double directionY)
        {
            Scene scene = Scene.Of(Bench.OnePath with { DirectionY = directionY });
            CleanFrame clean = bench.Simulator.Observe(scene);
            ChannelEstimate[] estimates = [.. Enumerable.Range(0, 30).Select(seed => bench.Estimate(clean.Samples(1, (ulong)seed)))];
            return (estimates.Average(estimate => estimate.NmseDb!.Value), 10 * Math.Log10(estimates.Average(estimate => Math.Pow(10, bench.ErrorDb(scene, estimate) / 10))));
        }

        ((double Predicted, double True) strong, (double Predicted, double True) weak) = (Errors(0.22), Errors(-0.22));
        Assert.InRange(weak.Predicted - strong.Predicted, 3, 5);
        Assert.Equal(weak.True, weak.Predicted, 1.5);
    }

    [Fact]
    public void Many_weak_paths_on_a_few_tones_are_allowed_for()
    {
        using Bench bench = new(Radios.Named("srft") with { Subcarriers = 10, PilotSpacingHz = 1e7, RfChains = 8 });
        for (int seed = 0; seed < 10; seed++)
        {
            Random random = new(seed);
            Scene scene = Scene.Of([.. Enumerable.Range(1, 150).Select(rank => new PropagationPath
            {
                Gain = Complex.FromPolarCoordinates(Math.Pow(rank, -0.95), 7 * random.NextDouble()),
                DelaySeconds = 1e-7 * random.NextDouble(),
                DirectionY = 0.6 * random.NextDouble() - 0.3,
                DirectionZ = 0.6 * random.NextDouble() - 0.3,
            })]);
            (ChannelEstimate estimate, double errorDb) = bench.Run(scene, 10, (ulong)seed);
            Assert.InRange(estimate.NmseDb!.Value - errorDb, -4, 4);
        }
    }
}
