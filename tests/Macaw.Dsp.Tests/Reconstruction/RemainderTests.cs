using System.Numerics;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Reconstruction;

public class RemainderTests
{
    private static readonly RadioSystem Panel = TestRadios.Digital(8, 4, 96).WithBand(10e6);

    [Theory]
    [InlineData(-5, false)]
    [InlineData(10, false)]
    [InlineData(40, false)]
    [InlineData(0, true)]
    [InlineData(10, true)]
    [InlineData(30, true)]
    public void A_digital_array_comes_close_to_a_wiener_filter_that_is_told_the_truth_and_says_so(double snrDb, bool uncalibrated)
    {
        Random random = new(1);
        RemainderRig rig = new(Panel);
        for (int scene = 0; scene < 3; scene++)
        {
            PropagationPath[] paths = RemainderRig.Clusters(Panel, random);
            Complex[] truth = TestRadios.Channel(uncalibrated ? TestRadios.Calibrated(Panel, scene) : Panel, paths);
            double noise = TestRadios.NoiseVariance(truth, snrDb);
            (ComplexSingle[] samples, ChannelEstimate estimate) = (TestRadios.AddNoise(truth, noise, random), RemainderRig.Estimate(noise));
            double errorDb = rig.ErrorDb(truth, samples, estimate);
            Assert.InRange(errorDb, -99, rig.WienerErrorDb(truth, paths, samples, noise) + 2);
            Assert.Equal(errorDb, estimate.NmseDb!.Value, 3.0);
        }
    }

    [Fact]
    public void The_paths_that_the_estimator_forces_on_an_uncalibrated_array_cost_it_nothing()
    {
        Random random = new(9);
        RadioSystem system = TestRadios.Digital(16, 1, 96).WithBand(10e6);
        using ChannelEstimator estimator = new(system);
        RemainderRig rig = new(system);
        for (int scene = 0; scene < 3; scene++)
        {
            Complex[] truth = TestRadios.Channel(TestRadios.Calibrated(system, scene), RemainderRig.Clusters(system, random));
            (ComplexSingle[] samples, ChannelEstimate estimate) = (TestRadios.Frame(system, truth, 10, random), new());
            estimator.Estimate(samples, estimate);
            double aloneDb = rig.ErrorDb(truth, samples, RemainderRig.Estimate(estimate.NoiseVariance!.Value)), errorDb = rig.ErrorDb(truth, samples, estimate);
            Assert.InRange(errorDb, -30, aloneDb + 0.1);
            Assert.Equal(errorDb, estimate.NmseDb!.Value, 3.0);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Pilots_order_sign_calibration_gaps_and_missing_symbols_are_taken_into_account(int bits)
    {
        Random random = new(2);
        RadioSystem system = new(TestRadios.Calibrated(TestRadios.Digital(5, 3, 75, symbols: 4), seed: 1).Description with
        {
            SymbolPilots = [.. Enumerable.Range(0, 4).Select(_ => Enumerable.Range(0, 75).Select(_ => Complex.FromPolarCoordinates(2, 7 * random.NextDouble())).ToArray())],
            SubcarrierOrder = SubcarrierOrder.Fft,
            Conjugate = true,
            NullSubcarriers = [0, 20, 36, 37, 38, 74],
        });
        PropagationPath[] paths = [.. RemainderRig.Clusters(system, random).Select(path => path with { Gain = path.Gain * 1e-12, CyclesPerSymbol = 0.11 })];
        Complex[] clean = LiteralModel.Samples(system, paths);
        double noise = TestRadios.NoiseVariance(clean, 25);
        ComplexSingle[] samples = TestRadios.AddNoise(clean, noise, random);
        samples.AsSpan(system.SamplesPerSymbol, system.SamplesPerSymbol).Fill(new(float.NaN, 0));
        samples[system.WireIndex(37) * system.RfChains] = new(float.PositiveInfinity, 1);
        ChannelEstimate estimate = RemainderRig.Estimate(noise, paths[0], paths[20]);
        double errorDb = new RemainderRig(system, Plain.KernelOf(bits)).ErrorDb(TestRadios.Channel(system, paths), samples, estimate, [true, false, true, true]);

        // Three symbols gain 4.8 dB on the 25, and the delays that are empty gain more.
        Assert.InRange(errorDb, -42, -32);
        Assert.Equal(errorDb, estimate.NmseDb!.Value, 3.0);
    }

    [Theory]
    [InlineData("srft", -6)]
    [InlineData("subarrays", -6)]
    [InlineData("dense", -4)]
    [InlineData("upright", -4)]
    public void A_combiner_that_sees_half_the_array_gets_more_than_half_of_narrow_clusters(string kind, double atMostDb)
    {
        RadioSystem system = kind switch
        {
            "srft" => TestRadios.Srft(16, 16, 24, 16, 8),
            "subarrays" => TestRadios.Tiled(16, 16, 24, 4, 4),
            "dense" => LiteralModel.WithDenseCombiner(TestRadios.Srft(16, 16, 24, 16, 8)),
            _ => TestRadios.Srft(1, 134, 24, 8, 8),
        };
        Random random = new(3);
        Complex[] truth = TestRadios.Channel(system, RemainderRig.Clusters(system, random)), clean = TestRadios.Observe(system, truth);
        ChannelEstimate estimate = RemainderRig.Estimate(TestRadios.NoiseVariance(clean, 20));
        double errorDb = new RemainderRig(system).ErrorDb(truth, TestRadios.AddNoise(clean, estimate.NoiseVariance!.Value, random), estimate);
        Assert.InRange(errorDb, -25, atMostDb);
        Assert.InRange(estimate.NmseDb!.Value - errorDb, -2, 5);
    }

    [Fact]
    public void A_channel_that_its_paths_describe_and_plain_noise_are_left_exactly_as_they_are()
    {
        Random random = new(4);
        RadioSystem system = TestRadios.Srft(16, 8, 32);
        RemainderRig rig = new(system);
        for (int scene = 0; scene < 30; scene++)
        {
            PropagationPath[] paths = [.. TestRadios.Paths(system, random, scene % 4).Select(path => path with { CyclesPerSymbol = random.Next(3) * 0.02 })];
            ChannelEstimate estimate = RemainderRig.Estimate(1e-3, paths);
            estimate.NmseDb = -40;
            Complex[] before = new RemainderRig(system).Channel(estimate);
            rig.Remainder.Find(TestRadios.AddNoise(LiteralModel.Samples(system, paths), 1e-3, random), [], [estimate]);
            Assert.Equal(before, rig.Channel(estimate));
            Assert.Equal(-40, estimate.NmseDb);
        }
    }

    [Fact]
    public void Each_user_gets_the_remainder_in_its_own_window()
    {
        Random random = new(5);
        RadioSystem system = new(TestRadios.Digital(4, 4, 150).Description with { UserShifts = [0, 0.5, 0.25] });
        PropagationPath[][] paths = [RemainderRig.Clusters(system, random), [], RemainderRig.Clusters(system, random)];
        Complex[] clean = [.. LiteralModel.UserSamples(system, 0, paths[0]).Zip(LiteralModel.UserSamples(system, 2, paths[2]), Complex.Add)];
        double noise = TestRadios.NoiseVariance(clean, 15);
        ChannelEstimate[] estimates = [RemainderRig.Estimate(noise), RemainderRig.Estimate(noise), RemainderRig.Estimate(noise, paths[2][..5])];
        (estimates[1].User, estimates[2].User) = (1, 2);
        RemainderRig rig = new(system);
        rig.Remainder.Find(TestRadios.AddNoise(clean, noise, random), [], estimates);
        Assert.InRange(LiteralModel.ErrorDb(TestRadios.Channel(system, paths[0]), rig.Channel(estimates[0])), -35, -19);
        Assert.InRange(LiteralModel.ErrorDb(TestRadios.Channel(system, paths[2]), rig.Channel(estimates[2])), -35, -19);
        Assert.Equal((0, null), (LiteralModel.Energy(rig.Channel(estimates[1])), estimates[1].NmseDb));
    }

    [Theory]
    [InlineData(2, -44)]
    [InlineData(3, -58)]
    public void A_digital_arrays_chain_errors_go_into_H_and_other_findings_are_undone(int pathsFound, double atMostDb)
    {
        Random random = new(6);
        RadioSystem system = TestRadios.Digital(4, 4, 48, symbols: 3);
        PropagationPath[] paths = TestRadios.Paths(system, random, 3);
        Complex Chain(int at) => at % 16 == 5 ? 2 * Complex.Exp(new Complex(0, Math.PI / 2 - Math.Tau * system.OffsetHz(at / 16) * 1e-9)) : 1;
        Complex[] truth = [.. TestRadios.Channel(system, paths).Select((value, at) => value * Chain(at))];
        Complex[] clean = [.. TestRadios.Observe(system, truth).Select((value, at) =>
            at / 16 % 48 == 9 ? 1e3 : (at / system.SamplesPerSymbol) switch { 0 => value, 1 => -value, _ => value + 30 * TestRadios.Noise(random) })];
        ChannelEstimate estimate = RemainderRig.Estimate(1e-4, paths[..pathsFound]);
        estimate.Add(new() { Part = HardwarePart.Chain, Index = 5, GainDb = 20 * Math.Log10(2), PhaseDegrees = 90, DelaySeconds = 1e-9 });
        estimate.Add(new() { Part = HardwarePart.Symbol, Index = 1, PhaseDegrees = 180 });
        estimate.Add(new() { Part = HardwarePart.Symbol, Index = 2, NoiseDb = 70 });
        estimate.Add(new() { Part = HardwarePart.Subcarrier, Index = 9, IsLeftOut = true });
        Assert.InRange(new RemainderRig(system).ErrorDb(truth, TestRadios.AddNoise(clean, 1e-4, random), estimate), -200, atMostDb);
        Assert.InRange(estimate.NmseDb!.Value, -70, atMostDb);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void With_no_quiet_delay_a_digital_array_takes_its_noise_from_its_symbols(int subcarriers)
    {
        Random random = new(7);
        RadioSystem system = TestRadios.Digital(16, 1, subcarriers, symbols: 4);
        Complex[] truth = [.. Enumerable.Range(0, 16 * subcarriers).Select(_ => TestRadios.Noise(random))];
        Assert.InRange(new RemainderRig(system).ErrorDb(truth, TestRadios.Frame(system, truth, 20, random), RemainderRig.Estimate(1)), -29, -23);
    }

    [Fact]
    public void Nothing_is_allocated_and_an_invalid_frame_clears_the_last_remainder()
    {
        Random random = new(8);
        RadioSystem system = new(Panel.Description with { NullSubcarriers = [48] });
        PropagationPath[] paths = RemainderRig.Clusters(system, random);
        ComplexSingle[] samples = TestRadios.Frame(system, TestRadios.Channel(system, paths), 10, random), channel = new ComplexSingle[system.Antennas];
        ChannelEstimate estimate = RemainderRig.Estimate(1e3, paths[..3]);
        estimate.Add(new() { Part = HardwarePart.Chain, Index = 5, GainDb = 1 });
        ChannelRemainder remainder = new(system);
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            remainder.Find(samples, [], [estimate]);
            remainder.AddTo(0, 7, channel);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal(0, Allocated());
        Assert.NotEqual(default, channel[0]);

        Array.Clear(channel);
        estimate.Clear(EstimateStatus.Invalid, StatusReasons.NotFinite);
        Allocated();
        Assert.All(channel, value => Assert.Equal(default, value));
        Assert.Null(estimate.NmseDb);
    }

    [Fact]
    public void Wrong_lengths_are_refused()
    {
        ChannelRemainder remainder = new(Panel);
        ChannelEstimate estimate = RemainderRig.Estimate(1);
        Assert.Throws<ArgumentOutOfRangeException>(() => remainder.Find(new ComplexSingle[5], [], [estimate]));
        Assert.Throws<ArgumentOutOfRangeException>(() => remainder.Find(new ComplexSingle[Panel.SamplesPerFrame], [true, true], [estimate]));
        Assert.Throws<ArgumentOutOfRangeException>(() => remainder.Find(new ComplexSingle[Panel.SamplesPerFrame], [], []));
        Assert.Throws<ArgumentOutOfRangeException>(() => remainder.AddTo(1, 0, new ComplexSingle[32]));
        Assert.Throws<ArgumentOutOfRangeException>(() => remainder.AddTo(0, 96, new ComplexSingle[32]));
        Assert.Throws<ArgumentException>(() => remainder.AddTo(0, 0, new ComplexSingle[33]));
    }
}
