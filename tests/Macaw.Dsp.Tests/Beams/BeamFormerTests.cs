using System.Numerics;
using Macaw.Dsp.Tests.Estimation;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Dsp.Tests.Reconstruction;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Beams;

public class BeamFormerTests
{
    private static readonly Dictionary<string, RadioSystem> Radios = new()
    {
        ["whole"] = TestRadios.Srft(48, 40, 16),
        ["tiles"] = TestRadios.Tiled(36, 20, 16, 3, 2),
        ["columns"] = TestRadios.Tiled(4, 24, 9, 4, 1),
        ["line"] = TestRadios.Srft(256, 1, 16),
        ["one tone"] = TestRadios.Srft(32, 8, 1),
        ["split"] = TestRadios.Srft(64, 16, 21).WithBand(2e9),
        ["calibrated"] = TestRadios.Calibrated(TestRadios.Tiled(32, 16, 16, 2, 2), seed: 1),
        ["digital"] = TestRadios.Calibrated(TestRadios.Digital(8, 4, 24), seed: 2),
        ["dual"] = TestRadios.Tiled(36, 20, 16, 3, 2).Dual(),
        ["dual, calibrated"] = TestRadios.Calibrated(TestRadios.Srft(48, 24, 12).Dual(), seed: 3),
    };

    public static TheoryData<string> Names => [.. Radios.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void The_beam_matches_the_principal_singular_vector_and_its_gain_is_as_predicted(string name)
    {
        RadioSystem system = Radios[name];
        BeamFormer former = new(system);
        Random random = new(1);
        for (int scene = 0; scene < 20; scene++)
        {
            PropagationPath[] paths = TestRadios.Paths(system, random, 1 + scene % 8);
            (Complex[] weights, BeamGain gain) = Form(former, system, paths);
            PlainBeams plain = new(system, TestRadios.Channel(system, paths));
            Assert.All(weights, weight => Assert.Equal(1, weight.Magnitude, 1e-5));
            Assert.InRange(plain.GainDb(weights) - plain.GainDb(plain.SingularBeam()), -0.3, 3);
            Assert.Equal(plain.GainDb(weights), gain.GainDb!.Value, 0.15);
        }
    }

    [Theory]
    [ClassData(typeof(Widths))]
    public void A_lone_path_of_any_shape_and_size_is_collected_whole(int bits)
    {
        RadioSystem system = TestRadios.Tiled(50, 46, 8, 2, 1).WithBand(1e6);
        PropagationPath path = Bench.OnePath with { Gain = new(0, 1e-30), CubicYYY = 1e-4, CubicYYZ = 2e-4, CubicYZZ = -1e-4, CubicZZZ = 3e-4, TiltY = 0.03, TiltZ = -0.02 };
        (Complex[] weights, BeamGain gain) = Form(new BeamFormer(system, null, Plain.KernelOf(bits)), system, [path]);
        Complex[] channel = TestRadios.Channel(system, path);
        Plain.AssertClose([.. channel[..system.Antennas].Select(value => Complex.FromPolarCoordinates(1, -value.Phase - path.DelaySeconds * Math.Tau * system.OffsetHz(0)))], weights, 5e-3);
        Assert.Equal(new PlainBeams(system, channel).GainDb(weights), gain.GainDb!.Value, 0.01);
    }

    [Theory]
    [InlineData("whole")]
    [InlineData("tiles")]
    [InlineData("line")]
    [InlineData("dual")]
    public void The_far_field_gain_is_that_of_the_best_plane_wave(string name)
    {
        RadioSystem system = Radios[name];
        BeamFormer former = new(system);
        Random random = new(2);
        for (int scene = 0; scene < 6; scene++)
        {
            PropagationPath[] paths = TestRadios.Paths(system, random, 1 + scene);
            Assert.Equal(new PlainBeams(system, TestRadios.Channel(system, paths)).FarFieldGainDb(), Form(former, system, paths).Gain.FarFieldGainDb!.Value, 0.5);
        }
    }

    [Fact]
    public void A_plane_wave_gives_both_beams_the_whole_gain_of_the_array()
    {
        RadioSystem system = TestRadios.Srft(32, 32, 8).WithBand(1e6);
        BeamGain gain = Form(new BeamFormer(system), system, [new PropagationPath { Gain = 2, DirectionY = 0.123, DirectionZ = -0.31 }]).Gain;
        Assert.Equal(10 * Math.Log10(1024), gain.GainDb!.Value, 0.001);
        Assert.Equal(10 * Math.Log10(1024), gain.FarFieldGainDb!.Value, 0.1);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void Rounded_weights_lie_on_the_shifters_phases_and_lose_what_theory_says(int bits)
    {
        RadioSystem system = Radios["calibrated"];
        PropagationPath[] paths = TestRadios.Paths(system, new Random(3), 3);
        (Complex[] weights, BeamGain gain) = Form(new BeamFormer(system, bits), system, paths);
        Assert.All(weights, weight => Assert.InRange((Complex.Pow(weight, 1 << bits) - 1).Magnitude, 0, 1e-3));
        Assert.Equal(new PlainBeams(system, TestRadios.Channel(system, paths)).GainDb(weights), gain.GainDb!.Value, 0.05);
        double halfStep = Math.PI / (1 << bits), lossDb = 20 * Math.Log10(Math.Sin(halfStep) / halfStep);
        BeamGain unrounded = Form(new BeamFormer(system), system, paths).Gain;
        Assert.Equal(unrounded.GainDb!.Value + lossDb, gain.GainDb!.Value, 0.5);
        Assert.Equal(unrounded.FarFieldGainDb!.Value + lossDb, gain.FarFieldGainDb!.Value, 0.7);
    }

    [Fact]
    public void The_gain_of_given_weights_is_that_on_the_whole_channel()
    {
        RadioSystem system = Radios["calibrated"];
        Random random = new(4);
        PropagationPath[] paths = TestRadios.Paths(system, random, 5);
        Complex[] weights = [.. Enumerable.Range(0, system.Antennas).Select(_ => Complex.FromPolarCoordinates(1, Math.Tau * random.NextDouble()))];
        double? gainDb = new BeamFormer(system).GainDb(paths, [.. weights.Select(weight => ComplexSingle.From(3 * weight))]);
        Assert.Equal(new PlainBeams(system, TestRadios.Channel(system, paths)).GainDb(weights), gainDb!.Value, 0.05);
    }

    [Theory]
    [InlineData("calibrated")]
    [InlineData("digital")]
    [InlineData("whole")]
    [InlineData("dual")]
    public void Digital_weights_are_the_conjugates_of_the_chains_outputs(string name)
    {
        RadioSystem system = Radios[name];
        PropagationPath[] paths = TestRadios.Paths(system, new Random(5), 4);
        BeamFormer former = new(system);
        Complex[] weights = Form(former, system, paths).Weights, channel = TestRadios.Channel(system, paths);
        ComplexSingle[] digital = new ComplexSingle[system.RfChains];
        foreach (int m in new[] { 0, 11 })
        {
            former.FormDigital(paths, [.. weights.Select(ComplexSingle.From)], m, digital);
            Complex Input(int chain) => name == "digital" ? channel[m * system.Antennas + chain] : new PlainBeams(system, channel)
                .Output(weights, name == "whole" ? 0 : chain % system.HalfChains,
                    m * system.Polarisations + chain / system.HalfChains);
            Complex[] outputs = [.. Enumerable.Range(0, system.RfChains).Select(chain => Input(chain) * system.ChainResponse(m, chain))];
            Plain.AssertClose([.. outputs.Select(output => Complex.Conjugate(output) / Math.Sqrt(LiteralModel.Energy(outputs)))], [.. digital.Select(LiteralModel.Widen)], 1e-3);
        }
    }

    [Fact]
    public void At_0_dB_the_beam_of_an_estimate_is_within_three_tenths_of_a_decibel_of_the_true_channels()
    {
        using Bench bench = new(Bench.Medium with { Subcarriers = 32, PilotSpacingHz = 100e6 / 32 });
        RadioSystem tiled = new(bench.System.Description with { Combiner = CombinerDescription.SeededSubarrays(4, 4, 1) });
        Random random = new(6);
        for (ulong seed = 0; seed < 4; seed++)
        {
            PropagationPath[] paths = TestRadios.Paths(bench.System, random, 6, beams: 3);
            ChannelEstimate estimate = bench.Estimate(TestRadios.Frame(bench.System, TestRadios.Channel(bench.System, paths), 0, random));
            foreach (RadioSystem system in new[] { bench.System, tiled })
            {
                PlainBeams plain = new(system, TestRadios.Channel(system, paths));
                Assert.InRange(plain.GainDb(Form(new BeamFormer(system), system, estimate.Paths).Weights) - plain.GainDb(plain.SingularBeam()), -0.3, 3);
            }
        }
    }

    [Fact]
    public void Without_a_path_the_weights_are_plain_and_bad_arguments_are_refused()
    {
        RadioSystem system = Radios["tiles"];
        BeamFormer former = new(system);
        (Complex[] weights, BeamGain gain) = Form(former, system, [default]);
        Assert.Equal(default, gain);
        Assert.All(weights, weight => Assert.Equal(1, weight));
        Assert.Null(former.GainDb([], new ComplexSingle[system.Antennas]));
        Assert.Throws<InputException>(() => new BeamFormer(system, 9));
        Assert.Throws<ArgumentOutOfRangeException>(() => former.Form([], new ComplexSingle[3]));
        Assert.Throws<ArgumentOutOfRangeException>(() => Form(former, system, new PropagationPath[65]));
        Assert.Throws<ArgumentException>(() => Form(former, system, [Bench.OnePath with { CurvatureYZ = double.NaN }]));
        Assert.Throws<ArgumentOutOfRangeException>(() => former.FormDigital([], new ComplexSingle[system.Antennas], 16, new ComplexSingle[6]));
    }

    [Fact]
    public void Nothing_is_allocated()
    {
        RadioSystem system = Radios["calibrated"];
        BeamFormer former = new(system, 3);
        PropagationPath[] paths = TestRadios.Paths(system, new Random(7), 64);
        (ComplexSingle[] weights, ComplexSingle[] digital, byte[] packed) = (new ComplexSingle[system.Antennas], new ComplexSingle[4], new byte[former.PackedLength]);
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            former.Form(paths, weights);
            former.GainDb(paths, weights);
            former.FormDigital(paths, weights, 3, digital);
            ShifterCodes.Pack(weights, former.CodeBits, packed);
            ShifterCodes.Unpack(packed, former.CodeBits, weights);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal(0, Allocated());
    }

    private static (Complex[] Weights, BeamGain Gain) Form(BeamFormer former, RadioSystem system, ReadOnlySpan<PropagationPath> paths)
    {
        ComplexSingle[] weights = new ComplexSingle[system.Antennas];
        BeamGain gain = former.Form(paths, weights);
        return ([.. weights.Select(LiteralModel.Widen)], gain);
    }
}
