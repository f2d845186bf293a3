using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation.Tests;

public sealed class ScenarioTests
{
    private static readonly RadioSystem Small = LiteralModel.System(32, 32, 32);

    public static TheoryData<Scenario, string> Impossible => new()
    {
        { new(Small) { Paths = 0 }, "Paths: must be from 1 to 64, not 0" },
        { new(Small, SceneKind.CdlA) { Paths = 3 }, "Paths: does not apply to a clustered delay line" },
        { new(Small) { DelaySpreadSeconds = 1e-7 }, "DelaySpreadSeconds: applies only" },
        { new(Small, SceneKind.CdlA) { DelaySpreadSeconds = 100 }, "DelaySpreadSeconds: must be from 0 to 0.001" },
        { new(Small) { SpeedMetresPerSecond = -1 }, "SpeedMetresPerSecond: must be from 0 to 1000" },
        { new(Small) { SnrDb = double.NaN }, "SnrDb" },
        { new(Small, (SceneKind)99), "Kind" },
        { new(Small) { PeriodSeconds = 0 }, "PeriodSeconds" },
        { new(Small) { UserLevelsDb = [0, 0] }, "for each of the 1 users" },
        { new(Small) { Flaws = new() { DeadChains = 9 } }, "DeadChains: must be from 0 to 8, not 9" },
        { new(Small) { Flaws = new() { SpurDb = double.NaN } }, "SpurDb" },
        { new(Small) { Flaws = new() { FilterEdge = 0 } }, "FilterEdge: must be from 0.5 to 10, not 0" },
        { new(Small) { Flaws = new() { CarrierOffsetCyclesPerSymbol = -0.6 } },
            "CarrierOffsetCyclesPerSymbol: must be from -0.5 to 0.5" },
        { new(new(Small.Description with { Symbols = 1 })) { Flaws = new() { GainStepDb = 3 } },
            "a gain step needs a frame of two symbols" },
        { new(Radios.InBursts(Small)) { PeriodSeconds = 5e-3 }, "5 ms is too short" },
    };

    [Fact]
    public void A_frame_scores_the_estimate_that_is_made_of_it()
    {
        using ChannelEstimator estimator = new(Small);
        ChannelEstimate estimate = new();
        SimulatedFrame[] frames = Frames(new Scenario(Small) { SnrDb = 20, Paths = 2 }, 2);
        ComplexSingle[] channel = new ComplexSingle[32 * Small.Antennas];

        estimator.Estimate(frames[0].Samples, estimate);
        frames[0].WriteChannel(0, 0, channel);

        Assert.Equal(2, frames[0].Paths().Length);
        Assert.InRange(frames[0].NmseDb(estimate), -50, -35);
        Assert.Equal(LiteralModel.ErrorDb(channel.Select(LiteralModel.Widen), LiteralModel.Channel(Small, estimate.Paths.ToArray())), frames[0].NmseDb(estimate), 0.01);
        Assert.InRange(frames[1].NmseDb(estimate), -1, 30);
        Assert.Throws<ArgumentException>(() => frames[0].WriteChannel(0, 1, channel));
        Assert.Throws<ArgumentOutOfRangeException>(() => frames[0].Paths(1));
    }

    [Theory]
    [MemberData(nameof(Impossible), DisableDiscoveryEnumeration = true)]
    public void An_impossible_value_is_refused_by_name_before_any_frame(Scenario scenario, string expected) => Assert.Contains(
        expected, Assert.Throws<InputException>(() => scenario.Frames(1, TestContext.Current.CancellationToken)).Message, StringComparison.Ordinal);

    [Fact]
    public void Users_arrive_at_their_levels_and_add_up_to_the_frame()
    {
        RadioSystem system = new(LiteralModel.System(8, 8, 96).Description with { UserShifts = [0, 0.25, 0.5, 0.75], NrSrsSequenceId = 7 });
        Scenario scenario = new(system) { SnrDb = 100, UserLevelsDb = [0, 20, double.NegativeInfinity, -3] };
        SimulatedFrame frame = Frames(scenario, 1)[0];
        Complex[][] users = [.. Enumerable.Range(0, 4).Select(user => LiteralModel.UserSamples(system, user, frame.Paths(user)))];
        double[] snrsDb = [.. users.Select(user => Math.Round(10 * Math.Log10(LiteralModel.Energy(user) / user.Length / frame.NoiseVariance), 2))];
        IEnumerable<Complex> sum = users.Aggregate<IEnumerable<Complex>>((total, user) => total.Zip(user, Complex.Add));

        Assert.Equal([100, 120, double.NegativeInfinity, 97], snrsDb);
        Assert.InRange(LiteralModel.ErrorDb(sum, frame.Samples.Select(LiteralModel.Widen)), -125, -115);
        Assert.NotEqual(frame.Paths(0)[0].DirectionY, frame.Paths(1)[0].DirectionY);
    }

    [Theory]
    [InlineData(2, SceneKind.Paper, false)]
    [InlineData(12, SceneKind.Street, false)]
    [InlineData(12, SceneKind.Clusters, true)]
    public void Each_users_paths_stay_inside_its_window(int users, SceneKind kind, bool walks)
    {
        RadioSystem system = new(LiteralModel.System(8, 8, 96).Description with { UserShifts = [.. Enumerable.Range(0, users).Select(user => (double)user / users)] });
        Scenario scenario = new(system, kind) { Walks = walks };

        Assert.All(
            from frame in new[] { 0, 1, 30 } from user in Enumerable.Range(0, users) from path in scenario.SceneOf(frame, user).Paths select path,
            path => Assert.InRange(path.DelaySeconds * system.PilotSpacingHz * users, 0.02, 0.73));
    }

    [Theory]
    [MemberData(nameof(Radios.Names), MemberType = typeof(Radios))]
    public void Every_scene_and_flaw_gives_finite_repeatable_frames_on_every_radio(string radio)
    {
        Flaws flaws = new() { ChainGainDb = 1, PhaseNoiseDegrees = 3, AntennaGainDb = 1, DeadChains = 1, JammedSymbolDb = 20, SpurDb = 30, ClipHeadroomDb = 9 };
        foreach (SceneKind kind in Enum.GetValues<SceneKind>().Where(kind => kind is < SceneKind.CdlA or SceneKind.CdlD))
        {
            Scenario scenario = new(Radios.Named(radio), kind) { Flaws = flaws, Paths = kind == SceneKind.CdlD ? null : 3 };
            SimulatedFrame frame = Frames(scenario, 1)[0];

            Assert.InRange(LiteralModel.Energy(frame.Samples.Select(LiteralModel.Widen)), 1e-12, 1e4);
            Assert.Equal(frame.Samples, Frames(scenario, 2)[0].Samples);
            Assert.InRange(frame.Truths[0].NmseDb(frame.Paths()), -30, 0);
        }
    }

    private static SimulatedFrame[] Frames(Scenario scenario, int count) => [.. scenario.Frames(count, TestContext.Current.CancellationToken)];
}
