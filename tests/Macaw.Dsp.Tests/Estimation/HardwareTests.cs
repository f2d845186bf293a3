using System.Numerics;
using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

public class HardwareTests
{
    private static readonly Dictionary<string, Flaws> Kinds = new()
    {
        ["chains"] = new() { ChainGainDb = 1, ChainPhaseDegrees = 20, ChainDelaySeconds = 1e-9 },
        ["oscillator"] = new() { PhaseNoiseDegrees = 8 },
        ["dead"] = new() { DeadChains = 1 },
        ["noisy"] = new() { NoisyChainDb = 20 },
        ["jammed"] = new() { JammedSymbolDb = 26 },
        ["spur"] = new() { SpurDb = 40 },
        ["mixed"] = new() { ChainGainDb = 0.5, ChainPhaseDegrees = 10, ChainDelaySeconds = 5e-10, PhaseNoiseDegrees = 4, DeadChains = 1, JammedSymbolDb = 20, SpurDb = 35 },
    };

    /// <summary>A digital array's chain errors cannot be told from its channel, so it has a test of its own for them.</summary>
    public static TheoryData<string, string> Pairs { get; } = [.. from radio in new[] { "srft", "seeded", "subarrays", "dense", "digital" }
                                                                  from flaw in Kinds.Keys
                                                                  where radio != "digital" || Kinds[flaw].ChainPhaseDegrees == 0
                                                                  select (radio, flaw)];

    [Theory]
    [MemberData(nameof(Pairs))]
    public void Each_flaw_alone_and_mixed_costs_little_with_every_combiner(string radio, string flaw)
    {
        using Bench bench = new(Radios.Named(radio));
        Scenario scenario = new(bench.System, Seed: 21) { Flaws = Kinds[flaw] };
        double mean = scenario.Draw(4).Average(frame =>
        {
            ChannelEstimate estimate = bench.Estimate(frame.Samples);
            Assert.Equal(StatusReasons.None, estimate.Reasons & ~StatusReasons.SamplesLeftOut);
            Assert.InRange(frame.NmseDb(estimate) - estimate.NmseDb!.Value, -6, 6);
            return Math.Pow(10, frame.NmseDb(estimate) / 10);
        });
        Assert.InRange(10 * Math.Log10(mean), -60, bench.BoundDb(6, 10) + (radio == "digital" ? 3.5 : 2.2));
    }

    /// <summary>In a crowded scene the chains' gains are fitted before the paths are good enough to show that one is dead.</summary>
    [Fact]
    public void A_dead_chain_is_left_out_even_after_its_gain_has_been_fitted()
    {
        using Bench bench = new(Bench.Medium with { AntennasY = 256, AntennasZ = 1, RfChains = 8 });
        Assert.All(new Scenario(bench.System, SceneKind.SameDelay, Seed: 77) { SnrDb = 25, Flaws = Kinds["dead"] }.Draw(12), frame =>
        {
            ChannelEstimate estimate = bench.Estimate(frame.Samples);
            Assert.Single(estimate.Hardware.ToArray(), found => found.IsLeftOut);
            Assert.InRange(frame.NmseDb(estimate), -70, -35);
        });
    }

    [Fact]
    public void A_room_s_paths_are_seldom_taken_for_errors_of_a_digital_array()
    {
        using Bench bench = new(Radios.Named("digital"));
        double[] errors = [.. new Scenario(bench.System, SceneKind.Room, Seed: 5) { SnrDb = 15 }.Draw(15).Select(frame => frame.NmseDb(bench.Estimate(frame.Samples))).Order()];
        Assert.InRange(errors[7], -50, -27);
    }

    [Fact]
    public void The_findings_name_each_part_and_its_error()
    {
        using Bench bench = new(Radios.Named("srft"));
        SimulatedFrame frame = new Scenario(bench.System, Seed: 4) { Flaws = Kinds["chains"] with { NoisyChainDb = 15, JammedSymbolDb = 25, SpurDb = 35 } }.Draw(1).Single();
        ChannelEstimate estimate = bench.Estimate(frame.Samples);
        HardwareFinding[] findings = estimate.Hardware.ToArray();
        (HardwarePart, int, double)[] leftOut =
            [(HardwarePart.Chain, frame.Radio.NoisyChain!.Value, 15), (HardwarePart.Symbol, frame.JammedSymbol!.Value, 25), (HardwarePart.Subcarrier, frame.Radio.SpurSubcarrier!.Value, 35)];
        Assert.Equal(
            leftOut,
            findings.Where(found => found.IsLeftOut && found.Part != HardwarePart.Observation).Select(found => (found.Part, found.Index, 5 * Math.Round(found.NoiseDb / 5))));
        Assert.Equal((EstimateStatus.Degraded, StatusReasons.SamplesLeftOut), (estimate.Status, estimate.Reasons));

        Complex Found(int chain, int subcarrier) => Complex.FromPolarCoordinates(
            Math.Pow(10, findings[chain].GainDb / 20), double.DegreesToRadians(findings[chain].PhaseDegrees) - Math.Tau * bench.System.OffsetHz(subcarrier) * findings[chain].DelaySeconds);
        int[] quiet = [.. Enumerable.Range(0, 16).Where(chain => chain != frame.Radio.NoisyChain)];
        foreach (int subcarrier in new[] { 0, 63 })
        {
            Complex common = frame.Radio.Chain(subcarrier, quiet[0]) / Found(quiet[0], subcarrier);
            Assert.All(quiet, chain => Assert.InRange((common * Found(chain, subcarrier) / frame.Radio.Chain(subcarrier, chain) - 1).Magnitude, 0, 0.08));
        }
    }

    [Theory]
    [InlineData("srft", 10)]
    [InlineData("seeded", 30)]
    [InlineData("digital", 10)]
    [InlineData("subarrays", -5)]
    public void A_clean_frame_has_no_findings(string radio, double snrDb)
    {
        using Bench bench = new(Radios.Named(radio));
        bench.MeanErrorDb(new SceneOptions(), snrDb, 20, estimate => Assert.Empty(estimate.Hardware.ToArray()));
    }

    [Fact]
    public void One_chain_s_clipped_symbol_is_weighted_down_and_the_frame_stays_ok()
    {
        using Bench bench = new(Radios.Named("seeded"));
        Scene scene = Scenes.Random(bench.System, 6);
        ComplexSingle[] frame = bench.Simulator.Frame(scene, 20, 6), distortion = bench.Simulator.Observe(scene).WithNoise(-10, 7);
        for (int at = 9 * bench.System.SamplesPerSymbol + 5; at < 10 * bench.System.SamplesPerSymbol; at += 16)
        {
            frame[at] = distortion[at];
        }

        ChannelEstimate estimate = bench.Estimate(frame);
        HardwareFinding finding = Assert.Single(estimate.Hardware.ToArray());
        Assert.Equal((EstimateStatus.Ok, HardwarePart.Observation, 9 * 16 + 5, true), (estimate.Status, finding.Part, finding.Index, finding.IsLeftOut));
        Assert.InRange(bench.ErrorDb(scene, estimate), -60, bench.BoundDb(6, 20) + 2);
    }

    [Fact]
    public void Tracking_carries_the_chains_errors_on_and_lets_them_go_when_they_do()
    {
        using Bench bench = new(Radios.Named("seeded"));
        Scenario scenario = new(bench.System, Seed: 9) { Walks = true, Flaws = Kinds["chains"] with { PhaseNoiseDegrees = 3 } };
        ChannelEstimate estimate = new();
        List<double> phases = [];
        foreach (SimulatedFrame frame in scenario.Draw(6))
        {
            bench.Estimator.EstimateAll(frame.Samples, [], [estimate], [estimate]);
            Assert.Equal((EstimateStatus.Ok, phases.Count > 0), (estimate.Status, estimate.Tracked));
            Assert.InRange(frame.NmseDb(estimate), -60, bench.BoundDb(6, 10) + 2.5);
            phases.Add(estimate.Hardware[0].PhaseDegrees);
        }

        Assert.InRange(phases.Max() - phases.Min(), 0, 4);
        bench.Estimator.EstimateAll((scenario with { Flaws = new() }).Draw(7).Last().Samples, [], [estimate], [estimate]);
        Assert.Empty(estimate.Hardware.ToArray());
    }

    [Fact]
    public void Antenna_errors_end_the_search_and_show_in_the_predicted_error()
    {
        using Bench bench = new(Bench.Medium);
        foreach (SimulatedFrame frame in new Scenario(bench.System, Seed: 2) { Flaws = new() { AntennaGainDb = 0.5, AntennaPhaseDegrees = 5 } }.Draw(4))
        {
            ChannelEstimate estimate = bench.Estimate(frame.Samples);
            Assert.Equal((EstimateStatus.Ok, 6), (estimate.Status, estimate.Paths.Length));
            Assert.Equal(frame.NmseDb(estimate), estimate.NmseDb!.Value, 1.5);
        }
    }

    [Fact]
    public void A_digital_array_s_antenna_errors_are_reported_as_its_chains_and_make_no_paths()
    {
        using Bench bench = new(Radios.Named("digital"));
        foreach (SimulatedFrame frame in new Scenario(bench.System, Seed: 2) { Flaws = new() { AntennaGainDb = 0.5, AntennaPhaseDegrees = 5 } }.Draw(4))
        {
            ChannelEstimate estimate = bench.Estimate(frame.Samples);
            HardwareFinding[] chains = estimate.Hardware.ToArray();
            Assert.Equal((6, 64), (estimate.Paths.Length, chains.Count(finding => finding.Part == HardwarePart.Chain)));
            Assert.Equal(5, Math.Sqrt(chains.Average(chain => chain.PhaseDegrees * chain.PhaseDegrees)), 1.5);
            Assert.Equal(0.5, Math.Sqrt(chains.Average(chain => chain.GainDb * chain.GainDb)), 0.15);
        }
    }

    [Theory]
    [InlineData("srft")]
    [InlineData("seeded")]
    [InlineData("subarrays")]
    [InlineData("digital")]
    public void A_known_calibration_is_on_the_bound_however_rough(string radio)
    {
        SystemDescription plain = Radios.Named(radio);
        Flaws rough = new() { AntennaGainDb = 1, AntennaPhaseDegrees = 180, ChainGainDb = 2, ChainPhaseDegrees = 180, ChainDelaySeconds = 5e-9 };
        using Bench bench = new(plain with { Calibration = new SimulatedRadio(new RadioSystem(plain), rough, 1).Calibration() });
        double mean = new Scenario(bench.System, Seed: 5).Draw(5).Average(frame => Math.Pow(10, frame.NmseDb(bench.Estimate(frame.Samples)) / 10));
        Assert.InRange(10 * Math.Log10(mean), -60, bench.BoundDb(6, 10) + 2);
    }

    [Theory]
    [InlineData("srft")]
    [InlineData("seeded")]
    [InlineData("subarrays")]
    [InlineData("digital")]
    public void No_flaw_allocates(string radio)
    {
        using Bench bench = new(Radios.Named(radio));
        ComplexSingle[][] frames = [.. Kinds.Values.SelectMany(flaws => new Scenario(bench.System) { Flaws = flaws, Walks = true }.Draw(2)).Select(frame => frame.Samples)];
        ChannelEstimate estimate = new();
        bench.Estimator.WarmUp();
        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach (ComplexSingle[] frame in frames)
        {
            bench.Estimator.EstimateAll(frame, [], [estimate], [estimate]);
            bench.Estimator.Estimate(frame, estimate);
        }

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }
}
