using System.Numerics;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Dsp.Tests.Reconstruction;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Estimation.Diffuse;

/// <summary>The filter on every kind of radio.</summary>
public class RemainderTests
{
    private static readonly RadioSystem Panel = TestRadios.Digital(8, 4, 96).WithBand(10e6);

    [Theory]
    [InlineData(-5, false)]
    [InlineData(10, false)]
    [InlineData(40, false)]
    [InlineData(10, true)]
    [InlineData(30, true)]
    public void A_digital_array_comes_close_to_a_wiener_filter_that_is_told_the_truth_and_says_so(double snrDb, bool uncalibrated)
    {
        Random random = new(1);
        using RemainderRig rig = new(Panel);
        for (int scene = 0; scene < 3; scene++)
        {
            PropagationPath[] paths = RemainderRig.Clusters(Panel, random);
            Complex[] truth = TestRadios.Channel(uncalibrated ? TestRadios.Calibrated(Panel, scene) : Panel, paths);
            double noise = TestRadios.NoiseVariance(truth, snrDb);
            ComplexSingle[] samples = TestRadios.AddNoise(truth, noise, random);
            double errorDb = rig.ErrorDb(truth, samples);
            Assert.InRange(errorDb, -99, rig.WienerErrorDb(truth, paths, samples, noise) + 3);
            Assert.Equal(errorDb, rig.Estimate.NmseDb!.Value, 4.0);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void Pilots_order_sign_calibration_gaps_and_missing_symbols_are_taken_into_account(int bits)
    {
        Random random = new(2);
        Complex[] Pilots() =>
            [.. Enumerable.Range(0, 75).Select(at => Complex.FromPolarCoordinates(2 + at % 2, 7 * random.NextDouble()))];
        RadioSystem system = new(TestRadios.Calibrated(TestRadios.Digital(5, 3, 75, symbols: 4), seed: 1).Description with
        {
            SymbolPilots = [Pilots(), Pilots(), Pilots(), Pilots()],
            SubcarrierOrder = SubcarrierOrder.Fft,
            Conjugate = true,
            NullSubcarriers = [0, 20, 36, 37, 38, 74],
        });
        PropagationPath[] paths =
            [.. RemainderRig.Clusters(system, random, 0.2)
                .Select(path => path with { Gain = path.Gain * 1e-12, CyclesPerSymbol = 0.11 })];
        Complex[] clean = LiteralModel.Samples(system, paths);
        ComplexSingle[] samples = TestRadios.AddNoise(clean, TestRadios.NoiseVariance(clean, 25), random);
        samples.AsSpan(system.SamplesPerSymbol, system.SamplesPerSymbol).Fill(new(float.NaN, 0));
        samples[system.WireIndex(37) * system.RfChains] = new(float.PositiveInfinity, 1);
        using RemainderRig rig = new(system, new() { VectorBits = Plain.KernelOf(bits).Bits, Paths = 1 });
        double errorDb = rig.ErrorDb(TestRadios.Channel(system, paths), samples, [true, false, true, true]);

        // Three symbols gain 4.8 dB on the 25, and the delays that are empty gain more.
        Assert.InRange(errorDb, -42, -32);
        Assert.InRange(rig.Estimate.NmseDb!.Value - errorDb, -2, 6);
    }

    [Theory]
    [InlineData("srft")]
    [InlineData("subarrays")]
    [InlineData("dense")]
    [InlineData("upright")]
    [InlineData("line")]
    public void A_combiner_that_sees_half_the_array_recovers_narrow_clusters_at_every_antenna(string kind)
    {
        RadioSystem system = kind switch
        {
            "srft" => TestRadios.Srft(16, 16, 48, 16, 8),
            "subarrays" => TestRadios.Tiled(16, 16, 48, 4, 4),
            "dense" => LiteralModel.WithDenseCombiner(TestRadios.Srft(16, 16, 48, 16, 8)),
            "upright" => TestRadios.Srft(1, 134, 48, 8, 8),
            _ => TestRadios.Srft(134, 1, 48, 8, 8),
        };
        Random random = new(3);
        Complex[] truth = TestRadios.Channel(system, RemainderRig.Clusters(system, random));
        using RemainderRig rig = new(system, new() { Paths = 1 });

        // What is observed alone would give -3 dB.
        double errorDb = rig.ErrorDb(truth, TestRadios.Frame(system, truth, 20, random));
        Assert.InRange(errorDb, -40, -20);
        Assert.InRange(rig.Estimate.NmseDb!.Value - errorDb, -2, 6);
    }

    [Fact]
    public void A_sweep_of_some_beams_gets_what_it_sees_and_owns_to_the_rest()
    {
        Random random = new(10);
        RadioSystem system = new(TestRadios.Srft(16, 16, 48).Description with
        {
            Combiner = CombinerDescription.Srft([.. Enumerable.Range(0, 64)], new double[256]),
        });
        PropagationPath[] paths = RemainderRig.Clusters(system, random);
        Complex[] truth =
            TestRadios.Channel(system, [.. paths.Select(path => path with { DirectionZ = -0.1 + path.DirectionZ / 8 })]);
        using RemainderRig rig = new(system);
        Assert.InRange(rig.ErrorDb(truth, TestRadios.Frame(system, truth, 20, random)), -40, -8);
        Assert.True(rig.Estimate.Reasons.HasFlag(StatusReasons.BlindCombiner) && rig.Estimate.NmseDb > -3);
    }

    [Fact]
    public void A_channel_that_its_paths_describe_and_plain_noise_are_left_exactly_as_they_are()
    {
        Random random = new(4);
        RadioSystem system = TestRadios.Srft(16, 8, 32);
        using RemainderRig rig = new(system);
        using ChannelEstimator plain = new(system);
        ChannelEstimate expected = new();
        for (int scene = 0; scene < 30; scene++)
        {
            ComplexSingle[] samples = TestRadios.AddNoise(
                LiteralModel.Samples(system, TestRadios.Paths(system, random, scene % 5, beams: 1)), 1e-2, random);
            plain.Estimate(samples, expected);
            rig.Estimator.Estimate(samples, rig.Estimate);
            Assert.Equal(RemainderRig.Channel(system, expected), RemainderRig.Channel(system, rig.Estimate));
            Assert.Equal((expected.Status, expected.NmseDb), (rig.Estimate.Status, rig.Estimate.NmseDb));
            Assert.InRange(expected.DiffuseShare ?? 0, 0, 1e-3);
        }
    }

    [Fact]
    public void Each_user_gets_the_remainder_in_its_own_window()
    {
        Random random = new(5);
        RadioSystem system = new(TestRadios.Digital(4, 4, 150).Description with { UserShifts = [0, 0.5, 0.25] });
        PropagationPath[][] paths = [RemainderRig.Clusters(system, random, 0.3), [], RemainderRig.Clusters(system, random, 0.3)];
        Complex[] clean =
            [.. LiteralModel.UserSamples(system, 0, paths[0]).Zip(LiteralModel.UserSamples(system, 2, paths[2]), Complex.Add)];
        ChannelEstimate[] estimates = ChannelEstimate.ForUsers(3);
        using RemainderRig rig = new(system, new() { MaxPaths = 1 });
        rig.Estimator.EstimateAll(TestRadios.AddNoise(clean, TestRadios.NoiseVariance(clean, 15), random), [], [], estimates);
        Assert.All([0, 2], user =>
            Assert.InRange(LiteralModel.ErrorDb(
                TestRadios.Channel(system, paths[user]), RemainderRig.Channel(system, estimates[user])), -35, -19));
        Assert.Equal(
            (0, EstimateStatus.NoSignal), (LiteralModel.Energy(RemainderRig.Channel(system, estimates[1])), estimates[1].Status));
    }

    [Fact]
    public void A_digital_arrays_chain_errors_go_into_H()
    {
        Random random = new(6);
        RadioSystem system = TestRadios.Digital(8, 4, 48, symbols: 3);
        Complex[] gains = [.. Enumerable.Range(0, 32).Select(_ => Complex.Exp(0.2 * TestRadios.Noise(random)))];
        Complex[] truth = [.. TestRadios.Channel(system, TestRadios.Paths(system, random, 4, beams: 0))
            .Select((value, at) => value * gains[at % 32])];
        using RemainderRig rig = new(system);
        Assert.InRange(rig.ErrorDb(truth, TestRadios.Frame(system, truth, 20, random)), -60, -33);
        Assert.NotEqual(0, rig.Estimate.Hardware.Length);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(12)]
    public void With_no_quiet_delay_a_digital_array_takes_its_noise_from_its_symbols(int subcarriers)
    {
        Random random = new(7);
        RadioSystem system = TestRadios.Digital(16, 1, subcarriers, symbols: 4);
        Complex[] truth = [.. Enumerable.Range(0, 16 * subcarriers).Select(_ => TestRadios.Noise(random))];
        using RemainderRig rig = new(system, new() { Paths = 1 });
        Assert.InRange(rig.ErrorDb(truth, TestRadios.Frame(system, truth, 20, random)), -29, -23);
    }

    [Fact]
    public void Nothing_is_allocated_a_copy_keeps_the_remainder_and_an_invalid_frame_clears_it()
    {
        Random random = new(8);
        RadioSystem system = new(Panel.Description with { NullSubcarriers = [48] });
        ComplexSingle[] samples =
            TestRadios.Frame(system, TestRadios.Channel(system, RemainderRig.Clusters(system, random, 0.2)), 10, random);
        using RemainderRig rig = new(system);
        (ChannelEstimate copy, ChannelReconstructor reconstructor, BeamFormer beams) = (new(), new(system), new(system));
        ComplexSingle[] plane = new ComplexSingle[system.Antennas];
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            rig.Estimator.Estimate(samples, rig.Estimate);
            rig.Estimate.CopyTo(copy);
            reconstructor.ReconstructEstimate(copy, 7, plane);
            beams.FormForEstimate(copy, plane);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal(0, Allocated());
        Assert.False(copy.Remainder!.IsEmpty);
        Assert.Equal(RemainderRig.Channel(system, rig.Estimate), RemainderRig.Channel(system, copy));

        samples[0] = new(float.NaN, 0);
        Allocated();
        Assert.Equal((0, null), (LiteralModel.Energy(RemainderRig.Channel(system, copy)), copy.DiffuseShare));
    }
}
