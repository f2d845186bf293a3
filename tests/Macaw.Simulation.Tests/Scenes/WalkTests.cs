using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.Statistics;

namespace Macaw.Simulation.Tests;

/// <summary>Users who move at a speed, and their channel after a frame.</summary>
public sealed class WalkTests
{
    private const double Period = 5e-3, SymbolPeriod = 10e-6;

    private static readonly RadioSystem Radio = new(LiteralModel.System(16, 12, 24).Description with
    {
        PilotSpacingHz = 1e6,
        SymbolPeriodSeconds = SymbolPeriod,
        FramePeriodSeconds = Period,
    });

    private static readonly RadioSystem Shared =
        new(Radio.Description with { UserShifts = [0, 0.25], Polarisations = 2, RfChains = 16 });

    [Theory]
    [InlineData(SceneKind.Paper, 1.4)]
    [InlineData(SceneKind.Near, 30)]
    [InlineData(SceneKind.Room, 1.4)]
    [InlineData(SceneKind.CdlC, 8.3)]
    public void Each_paths_phase_and_delay_change_as_its_Doppler_shift_says(SceneKind kind, double speed)
    {
        const double Step = 1e-4;
        foreach ((RadioSystem system, long frame) in new[] { (Radio, 0L), (Radio, 123_457), (Shared, 77) })
        {
            Scenario scenario = Moving(system, kind, speed);
            PropagationPath[] now = scenario.SceneOf(frame).Paths, later = scenario.SceneOf(frame, 0, Step).Paths;
            double most = speed * Step / system.WavelengthMetres;

            Assert.InRange(now.Max(path => Math.Abs(path.CyclesPerSymbol)) * Step / SymbolPeriod / most, 0.2, 1.5);
            Assert.All(now.Zip(later), pair =>
            {
                double cycles = pair.First.CyclesPerSymbol * Step / SymbolPeriod;
                Assert.Equal(cycles, (pair.Second.Gain / pair.First.Gain).Phase / Math.Tau, 1e-3 * most);
                Assert.Equal(cycles, (pair.First.DelaySeconds - pair.Second.DelaySeconds) * system.CarrierHz, 1e-3 * most);
            });
        }
    }

    /// <summary>A spherical wave's direction and radius give the user's place.</summary>
    [Theory]
    [InlineData(1.4)]
    [InlineData(8.3)]
    public void The_direct_path_shows_a_user_at_that_speed_in_a_gentle_bend(double speed)
    {
        Scenario scenario = Moving(Radio, SceneKind.Paper, speed) with { Options = new() { LineOfSight = true, Paths = 1 } };
        Vector3D Place(long frame)
        {
            PropagationPath path = scenario.SceneOf(frame).Paths[0];
            (double y, double z) = (-2 * path.DirectionY, -2 * path.DirectionZ);
            return new Vector3D(Math.Sqrt(1 - y * y - z * z), y, z) * (1 / path.Gain.Magnitude);
        }

        Assert.Equal(speed, (Place(41) - Place(40)).Length / Period, 1e-4);
        Assert.Equal(1, (Place(42) - Place(41) * 2 + Place(40)).Length / (Period * Period), 1e-3);
        Assert.InRange(Enumerable.Range(0, 500).Max(step => (Place(37L * step) - Place(0)).Length), 3.9, 10);
    }

    [Fact]
    public void The_sender_has_a_new_phase_and_timing_in_each_frame_that_all_paths_share()
    {
        Scenario scenario = Moving(Radio, SceneKind.Paper, 1.4);
        (Complex Turn, double Late)[] steps = [.. Enumerable.Range(0, 400).Select(frame =>
        {
            (Complex Turn, double Late)[] paths = [.. scenario.SceneOf(frame + 1).Paths.Zip(
                scenario.SceneOf(frame, 0, Period).Paths, (next, ahead) =>
                    (next.Gain / ahead.Gain, next.DelaySeconds - ahead.DelaySeconds))];
            Assert.All(paths, path =>
                Assert.InRange((path.Turn - paths[0].Turn).Magnitude + Math.Abs(path.Late - paths[0].Late) * 1e9, 0, 1e-6));
            return paths[0];
        })];

        Assert.InRange(steps.Select(step => step.Turn).Aggregate(Complex.Add).Magnitude / steps.Length, 0, 0.15);
        Assert.Equal(2e-9 * Math.Sqrt(2), steps.Select(step => step.Late).RootMeanSquare(), 0.3e-9);
    }

    [Fact]
    public void A_user_who_turns_back_retraces_its_way_and_a_loop_ends_where_it_began()
    {
        Scenario scenario = Moving(Radio, SceneKind.Paper, 1.4) with { FramesPerLeg = 7 };
        (Scenario looped, int frames) = (scenario with { FramesPerLeg = null }).Looped(25);

        Assert.All(scenario.SceneOf(5).Paths.Zip(scenario.SceneOf(9).Paths), pair =>
        {
            Assert.Equal(pair.First.DirectionY, pair.Second.DirectionY);
            Assert.Equal(pair.First.CyclesPerSymbol, -pair.Second.CyclesPerSymbol, 1e-8);
        });
        Assert.Equal((24, 14), (frames, scenario.Looped(25).Frames));
        Assert.InRange(looped.TruthAt(frames - 1, 0, Period).NmseDb(looped.SceneOf(0).Paths), -130, -110);
    }

    [Fact]
    public void Each_burst_sees_the_paths_as_they_are_at_its_own_time()
    {
        RadioSystem system = Radios.InBursts(new(Radio.Description with { FramePeriodSeconds = 10e-3 }));
        Scenario scenario = Moving(system, SceneKind.Near, 30) with { SnrDb = double.PositiveInfinity };
        Complex[] samples =
            [.. scenario.Frames(3, TestContext.Current.CancellationToken).Last().Samples.Select(LiteralModel.Widen)];
        foreach ((int symbol, double time) in LiteralModel.Times(system).Index())
        {
            Range range = (symbol * system.SamplesPerSymbol)..((symbol + 1) * system.SamplesPerSymbol);
            PropagationPath[] then = scenario.SceneOf(2, 0, time * SymbolPeriod).Paths;
            Complex[] expected = LiteralModel.Samples(system, [.. then.Select(path => path with { CyclesPerSymbol = 0 })])[range];
            Complex turn = symbol < 3 ? LiteralModel.Turn(expected, samples[range]) : 1;

            Assert.InRange(LiteralModel.ErrorDb(expected.Select(value => value * turn), samples[range]), -200, -55);
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_later_truth_starts_from_the_frames_own_and_follows_its_Doppler_shifts(bool walks)
    {
        Scenario scenario =
            Moving(Shared, SceneKind.Paper, 1.4) with { Walks = walks, UserLevelsDb = [0, 7], Flaws = new() { FilterEdge = 1 } };
        SimulatedFrame frame = scenario.Frames(4, TestContext.Current.CancellationToken).Last();
        PropagationPath[] turned = [.. frame.Paths(1)
            .Select(path => path.Times(Complex.FromPolarCoordinates(1, Math.Tau * path.CyclesPerSymbol * 200)))];
        TrueChannel later = scenario.TruthAt(3, 1, 200 * SymbolPeriod);

        Assert.InRange(LiteralModel.ErrorDb(LiteralModel.Whole(frame.Truths[1]), LiteralModel.Whole(scenario.TruthAt(3, 1, 0))),
            double.NegativeInfinity, -130);
        Assert.InRange(10 * Math.Log10(later.Nmse((later with { Scene = Scene.Of(turned) }).Write)), -130, -40);
        Assert.InRange(10 * Math.Log10(later.Nmse(frame.Truths[1].Write)), -25, 0);
    }

    [Fact]
    public void A_later_truth_forgives_one_phase_and_one_delay_and_nothing_else()
    {
        TrueChannel truth = Moving(Shared, SceneKind.Paper, 1.4).TruthAt(0, 0, Period);
        double Score(Func<PropagationPath, PropagationPath> change) => truth.NmseDb(
            [.. truth.Scene!.Paths.Select(path =>
                change(path).Times(Complex.FromPolarCoordinates(1, 2)) with { DelaySeconds = path.DelaySeconds + 317.3e-9 })]);

        Assert.InRange(Score(path => path), -130, -120);
        Assert.Equal(-20, Score(path => path.Times(1.1)), 1e-3);
        Assert.InRange(Score(path => path with { SecondGain = -path.SecondGain }), -6, 3.1);
        Assert.Equal(0, truth.NmseDb([]));
    }

    [Theory]
    [InlineData(SceneKind.Paper, 1.4, -80)]
    [InlineData(SceneKind.Moving, 30, -60)]
    [InlineData(SceneKind.CdlD, 8.3, -80)]
    public void Two_frames_give_the_channel_between_them_also_where_the_user_turns_back(
        SceneKind kind, double speed, double mostDb)
    {
        Scenario scenario = Moving(Shared, kind, speed) with { FramesPerLeg = 2 };
        foreach ((int frame, double share) in new[] { (0, 0.4), (1, 0.7), (2, 0.5), (3, 0.1) })
        {
            Scene between =
                SceneInterpolation.Between(Shared, scenario.SceneOf(frame), scenario.SceneOf(frame + 1), share, Period);

            Assert.InRange(scenario.TruthAt(frame, 0, share * Period).NmseDb(between.Paths), -130, mostDb);
        }
    }

    private static Scenario Moving(RadioSystem system, SceneKind kind, double speed) =>
        new(system, kind, Seed: 4) { Walks = true, SpeedMetresPerSecond = speed };
}
