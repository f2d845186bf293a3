using System.Numerics;
using Macaw.Dsp.Tests.Reconstruction;
using Macaw.Simulation;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Estimation.Diffuse;

/// <summary>
/// The 3GPP model's clustered delay lines: what the search leaves to the filter, and what the estimate says of itself.
/// </summary>
public class StandardChannelTests
{
    private static readonly RadioSystem Tiled = TestRadios.Tiled(32, 16, 64, 4, 2, symbols: 16),
        Panel = TestRadios.Digital(8, 4, 128);

    [Theory]
    [InlineData(SceneKind.CdlA, 1)]
    [InlineData(SceneKind.CdlC, 1)]
    [InlineData(SceneKind.CdlC, 2)]
    public void The_filter_takes_over_from_the_search_and_does_better_than_all_its_paths(SceneKind kind, int polarisations)
    {
        RadioSystem system = new(Tiled.Description with { Polarisations = polarisations, RfChains = 8 * polarisations });
        using RemainderRig rig = new(system);
        using ChannelEstimator plain = new(system);
        ChannelEstimate pathsAlone = new();
        foreach (SimulatedFrame frame in Frames(new Scenario(system, kind), 3))
        {
            plain.Estimate(frame.Samples, pathsAlone);
            rig.Estimator.Estimate(frame.Samples, rig.Estimate);
            Assert.InRange(frame.NmseDb(rig.Estimate), -30, Math.Min(frame.NmseDb(pathsAlone), -13));
            Assert.InRange(rig.Estimate.NmseDb!.Value - frame.NmseDb(rig.Estimate), -2, 6);
            Assert.Equal(0, rig.Estimate.Hardware.Length);
            Assert.True(rig.Estimate.Status == EstimateStatus.Ok || rig.Estimate.NmseDb > -13.1);
            Assert.InRange(rig.Estimate.Paths.Length, 1, pathsAlone.Paths.Length / 2);
            Assert.InRange(rig.Estimate.DiffuseShare!.Value, 0.2, 1);
        }
    }

    [Fact]
    public void Paths_that_overlap_are_not_taken_for_clusters()
    {
        using RemainderRig rig = new(Tiled);
        using ChannelEstimator plain = new(Tiled);
        (ChannelEstimate pathsAlone, List<double> losses) = (new(), []);
        foreach (SimulatedFrame frame in Frames(new Scenario(Tiled, SceneKind.Street), 6))
        {
            plain.Estimate(frame.Samples, pathsAlone);
            rig.Estimator.Estimate(frame.Samples, rig.Estimate);
            losses.Add(frame.NmseDb(rig.Estimate) - frame.NmseDb(pathsAlone));
        }

        Assert.InRange(losses.Average(), -3, 1);
    }

    [Fact]
    public void The_diffuse_share_is_what_the_paths_leave_of_the_channel()
    {
        using RemainderRig rig = new(Tiled);
        foreach (SimulatedFrame frame in Frames(new Scenario(Tiled, SceneKind.CdlD), 4))
        {
            rig.Estimator.Estimate(frame.Samples, rig.Estimate);
            Assert.Equal(frame.Truths[0].NmseDb(rig.Estimate.Paths), 10 * Math.Log10(rig.Estimate.DiffuseShare!.Value), 1.5);
        }
    }

    [Fact]
    public void Scattering_under_the_threshold_for_a_path_counts_toward_the_predicted_error()
    {
        using ChannelEstimator estimator = new(Tiled);
        (ChannelEstimate estimate, List<double> optimism) = (new(), []);
        foreach (SimulatedFrame frame in
            Frames(new Scenario(Tiled, SceneKind.CdlD) { SnrDb = -7, DelaySpreadSeconds = 30e-9 }, 20))
        {
            estimator.Estimate(frame.Samples, estimate);
            optimism.Add(frame.NmseDb(estimate) - estimate.NmseDb!.Value);
        }

        Assert.InRange(optimism.Average(), -2, 2.5);
        Assert.InRange(optimism.Count(decibels => decibels > 6), 0, 1);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Scattering_is_not_reported_as_the_hardwares_errors(bool digital)
    {
        RadioSystem system = digital ? Panel : Tiled;
        using RemainderRig rig = new(system);
        foreach (SceneKind kind in (SceneKind[])[SceneKind.CdlA, SceneKind.CdlB, SceneKind.CdlC, SceneKind.CdlD, SceneKind.CdlE])
        {
            foreach (SimulatedFrame frame in Frames(new Scenario(system, kind) { SnrDb = 20 }, 4))
            {
                rig.Estimator.Estimate(frame.Samples, rig.Estimate);
                Assert.Empty(rig.Estimate.Hardware.ToArray());
            }
        }
    }

    [Fact]
    public void The_result_does_not_depend_on_the_threads()
    {
        using RemainderRig one = new(Tiled), three = new(Tiled, new() { Threads = 3 });
        foreach (SimulatedFrame frame in Frames(new Scenario(Tiled, SceneKind.CdlB), 3))
        {
            one.Estimator.Estimate(frame.Samples, one.Estimate);
            three.Estimator.Estimate(frame.Samples, three.Estimate);
            Assert.Equal(RemainderRig.Channel(Tiled, one.Estimate), RemainderRig.Channel(Tiled, three.Estimate));
        }
    }

    [Fact]
    public void A_spent_budget_stops_the_filter_and_the_estimate_owns_to_it()
    {
        using RemainderRig rig = new(Panel, new() { Budget = TimeSpan.FromTicks(1) });
        SimulatedFrame frame = Frames(new Scenario(Panel, SceneKind.CdlB), 1).Single();
        rig.Estimator.Estimate(frame.Samples, rig.Estimate);
        Assert.True(rig.Estimate.Reasons.HasFlag(StatusReasons.BudgetSpent));
        Assert.InRange(frame.NmseDb(rig.Estimate), -5, 0);
        Assert.Equal(frame.NmseDb(rig.Estimate), rig.Estimate.NmseDb!.Value, 1.0);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(2)]
    public void The_beam_is_for_the_whole_channel(int? bits)
    {
        RadioSystem system = TestRadios.Tiled(16, 16, 64, 2, 2, symbols: 32);
        using RemainderRig rig = new(system, new() { Paths = 1 });
        (BeamFormer former, ComplexSingle[] weights, double better) = (new(system, bits), new ComplexSingle[system.Antennas], 0);
        foreach (SimulatedFrame frame in Frames(new Scenario(system, SceneKind.CdlB), 4))
        {
            rig.Estimator.Estimate(frame.Samples, rig.Estimate);
            Complex[] channel = RemainderRig.Channel(system, rig.Estimate);
            former.Form(rig.Estimate.Paths, weights);
            double ofPaths = GainDb(channel, weights);
            BeamGain gain = former.FormForEstimate(rig.Estimate, weights);
            Assert.Equal(GainDb(channel, weights), gain.GainDb!.Value, 0.01);
            Assert.InRange(gain.FarFieldGainDb!.Value, ofPaths - 1, gain.GainDb.Value + 0.1);
            Assert.All(weights, weight => Assert.Equal(
                1, (bits is null ? Complex.Abs(weight.ToComplex()) : Complex.Pow(weight.ToComplex(), 4)).Real, 1e-3));
            better += (gain.GainDb.Value - ofPaths) / 4;
        }

        Assert.InRange(better, 0.5, 20);
    }

    private static IEnumerable<SimulatedFrame> Frames(Scenario scenario, int count) =>
        scenario.Frames(count, TestContext.Current.CancellationToken);

    /// <summary>The energy of all tiles' outputs over that of a tile's worth of average antennas.</summary>
    private static double GainDb(Complex[] channel, ComplexSingle[] weights) => 10 * Math.Log10(4 * LiteralModel.Energy(
        from at in Enumerable.Range(0, channel.Length)
        group channel[at] * weights[at % 256].ToComplex() by (at / 128, at % 16 / 8) into tile
        select tile.Aggregate(Complex.Add)) / LiteralModel.Energy(channel));
}
