using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

public class TrackingTests
{
    [Fact]
    public void A_walk_is_followed_through_a_blockage_and_a_change_of_scene()
    {
        using Bench bench = new(Bench.Medium);
        Walk walk = new(bench.System, 11) { Blockage = (4, 4), FramesPerScene = 12 };
        ChannelEstimate estimate = new();
        for (int frame = 0; frame < 16; frame++)
        {
            Scene scene = walk.At(frame);
            bench.Estimator.Estimate(bench.Simulator.Frame(scene, 10, (ulong)frame), [], estimate.Paths, estimate);
            Assert.Equal((frame, EstimateStatus.Ok, scene.Paths.Length, frame % 12 != 0), (frame, estimate.Status, estimate.Paths.Length, estimate.Tracked));
            Assert.InRange(bench.ErrorDb(scene, estimate), -45, bench.BoundDb(6, 10) + 2.5);
        }
    }

    [Fact]
    public void Further_terms_go_when_their_cause_does()
    {
        using Bench bench = new(Bench.Medium);
        PropagationPath before = Bench.OnePath with { CyclesPerSymbol = 0.01, CubicYYY = 4e-6, TiltZ = 1e-3 };
        ChannelEstimate estimate = bench.Estimate(bench.Simulator.Frame(Scene.Of(Bench.OnePath), 10, 1), previous: [before]);
        PropagationPath path = Assert.Single(estimate.Paths.ToArray());
        Assert.Equal((true, false, 0.0), (estimate.Tracked, path.HasShapeTerms, path.CyclesPerSymbol));
    }

    [Theory]
    [InlineData(1e-6)]
    [InlineData(1e6)]
    public void A_change_of_level_loses_no_path(double factor)
    {
        using Bench bench = new(Bench.Medium);
        Scene scene = Scenes.Random(bench.System, 12);
        ChannelEstimate estimate = bench.Estimate(bench.Simulator.Frame(scene, 10, 1), previous: [.. scene.Paths.Select(path => path with { Gain = path.Gain * factor })]);
        Assert.Equal((true, 6, 0), (estimate.Tracked, estimate.Paths.Length, estimate.Ticks.Wavefronts));
    }

    [Theory]
    [InlineData(0.3, 0)]
    [InlineData(1, 0)]
    [InlineData(1.4, 0)]
    [InlineData(2, 0)]
    [InlineData(0, 1.5)]
    public void A_path_that_jumps_is_found_again_and_leaves_no_ghost(double beams, double delayCells)
    {
        using Bench bench = new(Bench.Medium);
        Scene scene = Scenes.Random(bench.System, 12);
        PropagationPath[] previous = scene.Paths;
        previous[2] = previous[2] with { DirectionY = previous[2].DirectionY + beams / 64, DelaySeconds = previous[2].DelaySeconds + delayCells / 100e6 };
        ChannelEstimate estimate = bench.Estimate(bench.Simulator.Frame(scene, 10, 1), previous: previous);
        Assert.Equal(6, estimate.Paths.Length);
        Assert.InRange(bench.ErrorDb(scene, estimate), -45, bench.BoundDb(6, 10) + 2.5);
    }
}
