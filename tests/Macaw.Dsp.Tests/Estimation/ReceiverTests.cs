using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

/// <summary>What a receiver, a sender or the sampling does to every path alike must not turn into further paths.</summary>
public class ReceiverTests
{
    private static readonly SystemDescription Panel = Radios.Named("seeded");

    private static readonly Dictionary<string, Flaws> Kinds = new()
    {
        ["ripple"] = new() { FilterRippleDb = 0.5 },
        ["roll-off"] = new() { FilterEdge = 0.93 },
        ["gain step"] = new() { GainStepDb = 6 },
        ["clock"] = new() { ClockPpm = 20 },
        ["offset"] = new() { CarrierOffsetCyclesPerSymbol = 0.43 },
    };

    [Theory]
    [InlineData("ripple")]
    [InlineData("roll-off")]
    [InlineData("gain step")]
    [InlineData("clock")]
    [InlineData("offset")]
    public void A_receiver_s_flaw_makes_no_paths_and_costs_little(string flaw) =>
        AssertNearBound(Panel, system => new Scenario(system, Seed: 4) { Flaws = Kinds[flaw] }, marginDb: 3);

    [Fact]
    public void Doppler_shifts_that_lie_cycles_apart_are_each_found() => AssertNearBound(
        Panel with { RfChains = 4, Symbols = 48, Combiner = CombinerDescription.SeededSrft(2) },
        system => new Scenario(system, SceneKind.Moving, Seed: 4) { SpeedMetresPerSecond = 70, SnrDb = 20 },
        marginDb: 2);

    [Theory]
    [InlineData(16, 4, 0.5e-3)]
    [InlineData(4, 6, 5e-3)]
    public void Bursts_with_phases_of_their_own_give_the_channel_at_the_last(int chains, int bursts, double periodSeconds) =>
        AssertNearBound(InBursts(chains, bursts, periodSeconds), Strolling, marginDb: 5);

    [Theory]
    [InlineData("srft")]
    [InlineData("seeded")]
    [InlineData("subarrays")]
    [InlineData("digital")]
    [InlineData("dense")]
    public void Two_polarisations_share_each_path_s_geometry(string radio)
    {
        SystemDescription half = Radios.Named(radio);

        // A second gain adds two unknowns to a path's eight. Two runs, each of one polarisation, would have sixteen.
        AssertNearBound(half with { Polarisations = 2, RfChains = 2 * half.RfChains }, system =>
            new Scenario(system, Seed: 4), marginDb: 2);
    }

    [Fact]
    public void Each_polarisation_s_antennas_may_have_their_own_calibration()
    {
        SystemDescription plain = Panel with { Polarisations = 2, RfChains = 32 };
        Flaws rough = new() { AntennaGainDb = 1, AntennaPhaseDegrees = 180, ChainPhaseDegrees = 180 };
        CalibrationDescription calibration = new SimulatedRadio(new RadioSystem(plain), rough, 1).Calibration();
        Assert.Equal(2 * 32 * 32, calibration.Antennas!.Count);
        AssertNearBound(plain with { Calibration = calibration }, system => new Scenario(system, Seed: 4), marginDb: 2.5);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Each_user_has_its_own_phase_in_each_burst(bool tracked)
    {
        SystemDescription shared =
            InBursts(16, 4, 0.5e-3) with { Subcarriers = 192, PilotSpacingHz = 480e3, UserShifts = [0, 0.25, 0.5] };
        using Bench bench = new(shared);
        ChannelEstimate[] estimates = [new(), new(), new()];
        foreach (SimulatedFrame frame in (Strolling(bench.System) with { Walks = tracked, UserLevelsDb = [0, 10, 0] }).Draw(4))
        {
            bench.Estimator.EstimateAll(frame.Samples, [], tracked ? estimates : [], estimates);
            Assert.All(estimates, estimate =>
            {
                Assert.Equal((EstimateStatus.Ok, 6), (estimate.Status, estimate.Paths.Length));
                Assert.InRange(frame.NmseDb(estimate), -70, bench.BoundDb(6, 10) + 5);
            });
        }
    }

    [Fact]
    public void A_lost_burst_is_missing_symbols()
    {
        using Bench bench = new(InBursts(16, 4, 0.5e-3));
        SimulatedFrame frame = Strolling(bench.System).Draw(1).Single();
        ChannelEstimate estimate = bench.Estimate(frame.Samples, [.. Enumerable.Range(0, 16).Select(symbol => symbol / 4 != 1)]);
        Assert.Equal((StatusReasons.SymbolsMissing, 6), (estimate.Reasons, estimate.Paths.Length));
        Assert.InRange(frame.NmseDb(estimate), -60, bench.BoundDb(6, 10) + 7);
    }

    [Fact]
    public void Bursts_two_polarisations_and_flaws_together_allocate_nothing()
    {
        using Bench bench = new(InBursts(4, 4, 1e-3) with { Polarisations = 2, RfChains = 8 });
        Flaws flaws = new() { FilterRippleDb = 0.5, ChainPhaseDegrees = 10, GainStepDb = 3 };
        ComplexSingle[][] frames = [.. (Strolling(bench.System) with { Flaws = flaws }).Draw(3).Select(frame => frame.Samples)];
        ChannelEstimate estimate = new();
        Array.ForEach(frames, frame => bench.Estimator.Estimate(frame, estimate));

        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach (ComplexSingle[] frame in frames)
        {
            bench.Estimator.Estimate(frame, estimate);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.InRange(estimate.Paths.Length, 5, 7);
    }

    private static SystemDescription InBursts(int chains, int bursts, double periodSeconds) => Panel with
    {
        RfChains = chains,
        Symbols = 4 * bursts,
        SymbolTimesSeconds = [.. Enumerable.Range(0, 4 * bursts).Select(at => at / 4 * periodSeconds + at % 4 * 8.92e-6)],
        Combiner = CombinerDescription.SeededSubarrays((int)Math.Sqrt(chains), (int)Math.Sqrt(chains), 3),
    };

    private static Scenario Strolling(RadioSystem system) =>
        new(system, SceneKind.Moving, Seed: 4) { SpeedMetresPerSecond = 1.4 };

    private static void AssertNearBound(SystemDescription description, Func<RadioSystem, Scenario> scene, double marginDb)
    {
        using Bench bench = new(description);
        Scenario scenario = scene(bench.System);
        double mean = scenario.Draw(6).Average(frame =>
        {
            ChannelEstimate estimate = bench.Estimate(frame.Samples);
            Assert.Equal(EstimateStatus.Ok, estimate.Status);
            Assert.InRange(estimate.Paths.Length, 6, 7);
            Assert.Equal(frame.NmseDb(estimate), estimate.NmseDb!.Value, 6.0);
            return frame.NmseDb(estimate);
        });
        Assert.InRange(mean - bench.BoundDb(6, scenario.SnrDb), -6, marginDb);
    }
}
