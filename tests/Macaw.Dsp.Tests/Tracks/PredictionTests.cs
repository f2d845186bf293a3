using Macaw.Simulation;
using static Macaw.Dsp.Tests.Tracks.Journey;

namespace Macaw.Dsp.Tests.Tracks;

public class PredictionTests
{
    private const double BoundDb = -34.1;

    private static readonly int[] UnevenMilliseconds =
        [.. Enumerable.Range(0, 28).Select(at => 5 * at + at * at % 3 - at % 2 + 1)];

    public static TheoryData<string> Journeys =>
        ["walk", "between", "car", "rare", "uneven", "gaps", "unstamped", "flawed", "one symbol", "polarised", "bursts",
            "second user"];

    [Theory]
    [MemberData(nameof(Journeys))]
    public void The_present_and_the_future_are_better_than_one_frame_s_bound_and_the_error_is_known(string name)
    {
        Leg[] legs = Named(name).Run();
        Assert.InRange(Settled(legs, leg => leg.NowDb), -60, BoundDb - 2.5);
        Assert.InRange(Settled(legs, leg => leg.LaterDb), -60, BoundDb - 2);
        Assert.InRange(Settled(legs, leg => leg.HeldDb), -15, 6);
        Assert.InRange(Settled(legs, leg => leg.Later.NmseDb!.Value - leg.LaterDb), -2, 6);
        Assert.DoesNotContain(legs, leg => leg.IsOverconfident);
        Assert.Equal((4, 4), (legs.Min(leg => leg.Ids.Length), legs.SelectMany(leg => leg.Ids).Distinct().Count()));
    }

    [Fact]
    public void An_error_that_hides_in_every_frame_s_noise_is_not_promised_away()
    {
        Leg[] legs = new Journey(Walk() with { Flaws = new() { AntennaPhaseDegrees = 2 } }).Run();
        Assert.Equal(20 * Math.Log10(double.DegreesToRadians(2)), Settled(legs, leg => leg.NowDb), tolerance: 1);
        Assert.InRange(Settled(legs, leg => leg.NowDb - leg.Now.NmseDb!.Value), -2, 3);
    }

    [Fact]
    public void A_sudden_turn_costs_two_frames()
    {
        Leg[] legs = new Journey(Walk() with { FramesPerLeg = 16 }).Run();
        Assert.All([.. legs[8..16], .. legs[18..]], leg => Assert.InRange(leg.LaterDb, -60, -24));
        Assert.Equal([16], legs.Index().Where(leg => leg.Item.IsOverconfident).Select(leg => leg.Index));
    }

    [Theory]
    [InlineData(0, SceneKind.Paper, 1000)]
    [InlineData(1.4, SceneKind.Paper, 300)]
    [InlineData(1.4, SceneKind.Clusters, 5)]
    public void What_cannot_be_predicted_is_not_much_worse_than_holding(double speed, SceneKind kind, double aheadMs)
    {
        Scenario walk = Walk(speed: speed) with { Kind = kind, Paths = 3 };
        Leg[] legs = new Journey(walk) { AheadMs = aheadMs, Numbers = Enumerable.Range(0, 16) }.Run();
        Assert.InRange(legs.Average(leg => leg.LaterDb - leg.HeldDb), -30, 0.5);
        Assert.InRange(legs.Count(leg => leg.IsOverconfident), 0, 1);
    }

    [Fact]
    public void Paths_that_come_and_go_count_in_the_error_of_later_predictions()
    {
        RadioSystem system = new(Panel with { FramePeriodSeconds = 5e-3 });
        using ChannelEstimator estimator = new(system);
        (ChannelTracker tracker, ChannelEstimate estimate, ChannelSimulator simulator) = (new(estimator), new(), new(system));
        PropagationPath steady = new() { Gain = 1, DelaySeconds = 5e-8, DirectionY = 0.1 };
        PropagationPath flashing = new() { Gain = 0.2, DelaySeconds = 1.5e-7, DirectionZ = -0.2 };
        double Claimed(int frames, int period)
        {
            for (int frame = 1; frame <= frames; frame++)
            {
                tracker.Update(simulator.Frame(
                    frame % period == 0 ? Scene.Of(steady) : Scene.Of(steady, flashing), 10, (ulong)frame), 0, estimate);
                tracker.Predict(TimeSpan.FromMilliseconds(5), estimate);
            }

            return estimate.NmseDb!.Value;
        }

        Assert.Equal(20 * Math.Log10(0.2), Claimed(10, period: 2), tolerance: 2);
        Assert.InRange(Claimed(10, period: 1), -60, -35);
    }

    private static Journey Named(string name) => name switch
    {
        "walk" => new(Walk()),
        "between" => new(Walk()) { AheadMs = 2 },
        "car" => new(Walk(speed: 15)) { AheadMs = 3 },
        "rare" => new(Walk() with { PeriodSeconds = 40e-3 }) { AheadMs = 10 },
        "uneven" => new(Walk() with { PeriodSeconds = 1e-3 }) { Numbers = UnevenMilliseconds, AheadMs = 3 },
        "gaps" => new(Walk()) { Numbers = Enumerable.Range(0, 50).Where(number => number % 5 != 3 && number is < 10 or > 25) },
        "unstamped" => new(Walk(Panel with { FramePeriodSeconds = 5e-3 }))
        {
            Stamped = false,
            Numbers = Enumerable.Range(0, 30).Except([20]),
        },
        "flawed" => new(
            Walk() with { Flaws = new() { ChainPhaseDegrees = 5, PhaseNoiseDegrees = 3, CarrierOffsetCyclesPerSymbol = 0.02 } }),
        "one symbol" => new(Walk(Panel with
        {
            AntennasY = 8,
            AntennasZ = 4,
            RfChains = 32,
            Symbols = 1,
            Subcarriers = 128,
            PilotSpacingHz = 100e6 / 128,
            Combiner = CombinerDescription.Digital(),
        }))
        { AheadMs = 2 },
        "polarised" => new(Walk(Panel with { Polarisations = 2, RfChains = 16 })),
        "bursts" => new(Walk(
            Panel with { SymbolTimesSeconds = [.. Enumerable.Range(0, 16).Select(at => at / 4 * 125e-6 + at % 4 * 8.92e-6)] })),
        _ => new(Walk(Panel with { Subcarriers = 64, PilotSpacingHz = 100e6 / 64, UserShifts = [0, 0.5] })) { User = 1 },
    };
}
