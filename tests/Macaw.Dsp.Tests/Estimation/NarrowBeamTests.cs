using System.Numerics;
using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

public class NarrowBeamTests
{
    [Fact]
    public void Clusters_are_not_taken_for_frequency_offsets_or_flaws()
    {
        using Bench bench = new(Radios.Sweep(16, 256));
        double meanDb = Enumerable.Range(0, 13).Average(seed =>
        {
            (ChannelEstimate estimate, double errorDb) = bench.Run(Clusters(bench.System, new(seed)), 20, (ulong)seed);
            Assert.InRange(errorDb, -40, estimate.NmseDb!.Value + 6);
            Assert.True(estimate.Hardware.IsEmpty, $"seed {seed}");
            return errorDb;
        });

        // These frames fill all 32 paths, so a search that wastes any shows here.
        Assert.InRange(meanDb, -40, -22.5);
    }

    [Fact]
    public void A_path_s_own_delay_is_not_taken_for_its_chains()
    {
        using Bench bench = new(Radios.Sweep(16, 256));
        Assert.All(new Scenario(bench.System, Seed: 77).Draw(12), frame => Assert.True(bench.Estimate(frame.Samples).Hardware.IsEmpty));
    }

    [Theory]
    [InlineData("chains", -33)]
    [InlineData("dead chain", -38)]
    [InlineData("motion", -20)]
    public void A_flaw_is_mostly_corrected_and_no_estimate_is_wrong_and_ok(string flaw, double medianDb)
    {
        using Bench bench = new(Radios.Sweep(16, 256));
        Scenario scenario = new(bench.System, flaw == "motion" ? SceneKind.Moving : SceneKind.Paper, Seed: 9)
        {
            SnrDb = 20,
            Flaws = flaw switch { "chains" => new() { ChainGainDb = 1, ChainPhaseDegrees = 20 }, "dead chain" => new() { DeadChains = 1 }, _ => Flaws.None },
        };
        double[] errors = [.. scenario.Draw(9).Select(frame =>
        {
            ChannelEstimate estimate = bench.Estimate(frame.Samples);
            Assert.False(estimate.Status == EstimateStatus.Ok && frame.NmseDb(estimate) > estimate.NmseDb + 6);
            return frame.NmseDb(estimate);
        }).Order()];
        Assert.InRange(errors[4], -60, medianDb);
    }

    [Fact]
    public void Chain_errors_cost_nothing_behind_subarrays_that_sweep_together()
    {
        using Bench bench = new(Radios.TileSweep());
        Scenario scenario = new(bench.System, Seed: 9) { Flaws = new() { ChainGainDb = 1, ChainPhaseDegrees = 20 } };
        Assert.All(scenario.Draw(4), frame =>
        {
            ChannelEstimate estimate = bench.Estimate(frame.Samples);
            Assert.Equal(EstimateStatus.Ok, estimate.Status);
            Assert.InRange(frame.NmseDb(estimate), -60, bench.BoundDb(6, 10) + 2.5);
        });
    }

    private static Scene Clusters(RadioSystem system, Random random)
    {
        double Around(double middle, double width) => middle + width * (random.NextDouble() - 0.5);
        return Scene.Of([.. Enumerable.Range(0, 10).Select(_ => (Delay: Around(0.3, 0.6) / system.PilotSpacingHz, Y: Around(0, 0.7), Z: Around(0, 0.2)))
            .SelectMany(cluster => Enumerable.Range(0, 20).Select(_ => new PropagationPath
            {
                Gain = Complex.FromPolarCoordinates(1, 7 * random.NextDouble()),
                DelaySeconds = cluster.Delay,
                DirectionY = Around(cluster.Y, 0.14),
                DirectionZ = Around(cluster.Z, 0.09),
            }))]);
    }
}
