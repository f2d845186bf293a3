using Macaw.Dsp.Tests.Estimation;
using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Tracks;

/// <summary>
/// Clustered delay lines on the move, with the remainder. The sender has a new phase and timing in every frame.
/// </summary>
public class ScatteringTests
{
    private static readonly EstimatorOptions WithRemainder = new() { Remainder = true };

    private static readonly SystemDescription Tiled = Journey.Panel with { Subcarriers = 64, PilotSpacingHz = 50e6 / 64 };

    private static readonly SystemDescription Digital = new()
    {
        AntennasY = 8,
        AntennasZ = 4,
        CarrierHz = 3.5e9,
        Subcarriers = 96,
        PilotSpacingHz = 360e3,
        RfChains = 32,
        Symbols = 1,
        Combiner = CombinerDescription.Digital(),
    };

    [Fact]
    public void Earlier_frames_powers_make_the_filter_better()
    {
        Journey journey = Walk(Tiled with { Symbols = 8 }, SceneKind.CdlB) with { Numbers = Enumerable.Range(0, 16) };
        using ChannelEstimator cold = new(journey.Scenario.System, WithRemainder);
        ChannelEstimate alone = new();
        double gain = journey.Run()[8..].Average(leg =>
        {
            cold.Estimate(leg.Frame.Samples, alone);
            return leg.Frame.NmseDb(alone) - leg.NowDb;
        });

        Assert.InRange(gain, 0.5, 5);
    }

    [Theory]
    [InlineData(false, SceneKind.CdlA, 5, 1)]
    [InlineData(false, SceneKind.CdlD, 5, 1)]
    [InlineData(true, SceneKind.CdlB, 15, 1)]
    [InlineData(true, SceneKind.CdlB, 12, 2)]
    public void A_prediction_is_far_better_than_holding_and_knows_its_error(
        bool digital, SceneKind kind, double aheadMs, int polarisations)
    {
        SystemDescription system =
            digital ? Digital with { Polarisations = polarisations, RfChains = 32 * polarisations } : Tiled;
        Leg[] legs = (Walk(system, kind) with { AheadMs = aheadMs }).Run();

        Assert.InRange(Journey.Settled(legs, leg => leg.HeldDb - leg.LaterDb), 4, 40);
        Assert.InRange(Journey.Settled(legs, leg => leg.Later.NmseDb!.Value - leg.LaterDb), -2, 7);
        Assert.DoesNotContain(legs, leg => leg.IsOverconfident || leg.LaterDb > leg.HeldDb + 2);
    }

    [Fact]
    public void What_cannot_be_predicted_is_shrunk_and_owned_to()
    {
        Leg[] legs = Walk(Tiled, SceneKind.CdlB, speed: 30).Run();

        Assert.InRange(Journey.Settled(legs, leg => leg.LaterDb), -6, 1);
        Assert.InRange(Journey.Settled(legs, leg => leg.Later.NmseDb!.Value - leg.LaterDb), -2, 3);
    }

    [Theory]
    [InlineData(0.3, 3)]
    [InlineData(0.8, -4)]
    public void Between_frames_a_slow_user_is_predicted_and_a_fast_one_is_doubted(double speed, double leastGainDb)
    {
        Leg[] legs = (Walk(Tiled, SceneKind.CdlA, speed) with { AheadMs = 2.5, Numbers = Enumerable.Range(0, 30) }).Run();

        Assert.InRange(Journey.Settled(legs, leg => leg.HeldDb - leg.LaterDb), leastGainDb, 40);
        Assert.DoesNotContain(legs, leg => leg.IsOverconfident);
    }

    [Fact]
    public void The_predictors_coast_over_frames_that_did_not_arrive()
    {
        Journey journey = Walk(Digital, SceneKind.CdlB) with { AheadMs = 10 };
        Leg[] whole = journey.Run(), gappy = (journey with { Numbers = journey.Numbers.Except([24, 29, 30, 35]) }).Run();

        Assert.InRange(Journey.Settled(gappy, leg => leg.LaterDb) - Journey.Settled(whole, leg => leg.LaterDb), -1, 2);
    }

    [Fact]
    public void Nothing_is_allocated()
    {
        Scenario scenario = Walk(Digital, SceneKind.CdlB).Scenario;
        using ChannelEstimator estimator = new(scenario.System, WithRemainder);
        (ChannelTracker tracker, ChannelEstimate estimate, List<long> allocated) = (new(estimator), new(), []);
        foreach ((int number, SimulatedFrame frame) in scenario.Draw(20).Index())
        {
            (ulong time, long before) = (scenario.TimestampNs(number), GC.GetAllocatedBytesForCurrentThread());
            tracker.Update(frame.Samples, time, estimate);
            tracker.Predict(TimeSpan.FromMilliseconds(7), estimate);
            allocated.Add(GC.GetAllocatedBytesForCurrentThread() - before);
        }

        Assert.Equal(0, allocated.Skip(4).Sum());
    }

    private static Journey Walk(SystemDescription system, SceneKind kind, double speed = 0.8) =>
        new(Journey.Walk(system, speed) with { Kind = kind, Paths = null })
        {
            Options = WithRemainder,
            Numbers = Enumerable.Range(0, 44),
        };
}
