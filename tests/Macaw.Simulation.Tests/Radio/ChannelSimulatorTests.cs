using System.Numerics;
using CsCheck;
using Macaw.Dsp;

namespace Macaw.Simulation.Tests;

public sealed class ChannelSimulatorTests
{
    [Theory]
    [InlineData(32, 32, 16, 100e6, false)]
    [InlineData(13, 45, 33, 800e6, false)]
    [InlineData(24, 17, 64, 4e9, false)]
    [InlineData(16, 12, 9, 15e9, false)]
    [InlineData(11, 9, 16, 100e6, true)]
    public void A_frame_is_the_literal_formula_with_every_term(int antennasY, int antennasZ, int subcarriers, double bandwidthHz, bool dense)
    {
        SeededRandom random = new(1);
        RadioSystem system = new(LiteralModel.System(antennasY, antennasZ, subcarriers, bandwidthHz).Description with
        {
            NullSubcarriers = [0, subcarriers / 2],
            Pilots = [.. Enumerable.Range(0, subcarriers).Select(_ => random.Phasor() * random.Uniform(0.5, 2))],
        });
        system = dense ? LiteralModel.WithDenseCombiner(system) : system;
        PropagationPath[] paths = PathsWithEveryTerm(system, 2);

        ComplexSingle[] frame = new ChannelSimulator(system).Frame(Scene.Of(paths), double.PositiveInfinity, 0);

        Assert.InRange(LiteralModel.ErrorDb(LiteralModel.Samples(system, paths), frame.Select(LiteralModel.Widen)), -200, -125);
    }

    [Theory]
    [MemberData(nameof(Radios.Names), MemberType = typeof(Radios))]
    public void A_frame_is_the_literal_formula_on_every_radio_with_every_key(string name)
    {
        RadioSystem system = Radios.WithEveryKey(Radios.Named(name));
        PropagationPath[] paths = PathsWithEveryTerm(system, 2);

        ComplexSingle[] frame = new ChannelSimulator(system).Observe(Scene.Of(paths), user: 1).WithNoise(double.PositiveInfinity, 0);

        Assert.InRange(LiteralModel.ErrorDb(LiteralModel.UserSamples(system, 1, paths), frame.Select(LiteralModel.Widen)), -200, -120);
    }

    [Theory]
    [InlineData("srft")]
    [InlineData("seeded-dual")]
    [InlineData("digital-dual")]
    public void Each_burst_has_a_new_phase_for_each_user_and_frame_and_the_last_has_that_of_H(string name)
    {
        RadioSystem system = Radios.WithEveryKey(Radios.InBursts(Radios.Named(name)));
        PropagationPath[] paths = PathsWithEveryTerm(system, 2);
        List<double> phases = [];
        foreach ((int user, ulong frame) in new[] { (0, 1UL), (1, 1UL), (1, 2UL) })
        {
            Complex[] expected = LiteralModel.UserSamples(system, user, paths);
            Complex[] actual =
                [.. new ChannelSimulator(system).Observe(Scene.Of(paths), user, frame).Samples(0, 0).Select(LiteralModel.Widen)];
            foreach ((int first, int end) in new[] { (0, 2), (2, 3), (3, 6) })
            {
                Range burst = (first * system.SamplesPerSymbol)..(end * system.SamplesPerSymbol);
                Complex turn = end == 6 ? 1 : LiteralModel.Turn(expected[burst], actual[burst]);
                Assert.InRange(LiteralModel.ErrorDb(expected[burst].Select(value => value * turn), actual[burst]), -200, -120);
                phases.Add(Math.Round(turn.Phase, 3));
            }
        }

        Assert.Equal(3 * 2 + 1, phases.Distinct().Count());
    }

    [Fact]
    public void One_set_of_antenna_factors_serves_both_polarisations()
    {
        ComplexSingle[] factors = [.. Enumerable.Range(1, 120).Select(at => new ComplexSingle(1, at / 100f))];
        RadioSystem system = new(Radios.Named("srft-dual").Description with { Calibration = new() { Antennas = factors } });
        Scene scene = Scenes.Random(system, 1);

        ComplexSingle[] frame = new ChannelSimulator(system).Frame(scene, double.PositiveInfinity, 0);

        Assert.InRange(
            LiteralModel.ErrorDb(LiteralModel.Samples(system, scene.Paths), frame.Select(LiteralModel.Widen)), -200, -120);
    }

    [Theory]
    [MemberData(nameof(Radios.Names), MemberType = typeof(Radios))]
    public void A_given_channel_gives_the_frame_of_its_scene(string name)
    {
        RadioSystem system = Radios.WithEveryKey(Radios.Named(name));
        ChannelSimulator simulator = new(system, new Flaws { ChainPhaseDegrees = 20, PhaseNoiseDegrees = 5, ClockPpm = 20 });
        Scene scene = Scenes.Random(system, 3, SceneKind.Shadowed);
        ComplexSingle[] channel = new ComplexSingle[system.Subcarriers * system.Elements];
        simulator.Truth(scene).Write(0, channel);

        ComplexSingle[] expected = simulator.Observe(scene, 1).WithNoise(20, 7), actual = simulator.Observe(channel, 1).WithNoise(20, 7);

        Assert.InRange(LiteralModel.ErrorDb(expected.Select(LiteralModel.Widen), actual.Select(LiteralModel.Widen)), double.NegativeInfinity, -115);
    }

    [Theory]
    [MemberData(nameof(Radios.Names), MemberType = typeof(Radios))]
    public void The_adjoint_is_the_conjugate_transpose_on_every_radio(string name) =>
        Assert.True(HasAdjoint(Radios.Named(name).Half(0), 1));

    [Fact]
    public void The_adjoint_is_the_conjugate_transpose_at_any_size() =>
        Seeded.Sample(40, Gen.Select(Gen.Int[8, 30], Gen.Int[8, 30], Gen.Bool, Gen.ULong), input =>
        {
            (int antennasY, int antennasZ, bool dense, ulong seed) = input;
            RadioSystem system = LiteralModel.System(antennasY, antennasZ);
            Assert.True(HasAdjoint(dense ? LiteralModel.WithDenseCombiner(system) : system, seed));
        });

    [Fact]
    public void Noise_is_white_circular_and_at_the_stated_snr()
    {
        RadioSystem system = LiteralModel.System(16, 16, 1024);
        CleanFrame clean = new ChannelSimulator(system).Observe(Scenes.Random(system, 4));
        Complex[] signal = [.. clean.WithNoise(double.PositiveInfinity, 0).Select(LiteralModel.Widen)];
        Complex[] noise = [.. clean.WithNoise(7, 4).Select(LiteralModel.Widen).Zip(signal, Complex.Subtract)];
        double energy = LiteralModel.Energy(noise);

        Assert.Equal(7, 10 * Math.Log10(LiteralModel.Energy(signal) / energy), 0.1);
        Assert.InRange(noise.Aggregate(Complex.Zero, (sum, value) => sum + value * value).Magnitude / energy, 0, 0.03);
        Assert.InRange(noise.Zip(noise.Skip(1), (a, b) => a * Complex.Conjugate(b)).Aggregate(Complex.Add).Magnitude / energy, 0, 0.03);
        Assert.Equal(2, noise.Sum(value => Math.Pow(value.Magnitude, 4)) * noise.Length / (energy * energy), 0.1);
        Assert.Equal(clean.WithNoise(7, 4), clean.WithNoise(7, 4));
        Assert.NotEqual(clean.WithNoise(7, 4), clean.WithNoise(7, 5));
    }

    [Theory]
    [InlineData(16, 1)]
    [InlineData(16, 1e-2)]
    [InlineData(33, 1e-3)]
    [InlineData(512, 1e-5)]
    public void The_nmse_is_that_of_the_whole_channel(int subcarriers, double disturbance)
    {
        RadioSystem system = LiteralModel.System(21, 16, subcarriers, 800e6);
        PropagationPath[] truth = PathsWithEveryTerm(system, 3);
        PropagationPath[] estimate = [.. truth.Select(path => path with
        {
            Gain = path.Gain * (1 + disturbance / 2),
            DelaySeconds = path.DelaySeconds + disturbance / system.BandwidthHz,
            DirectionZ = path.DirectionZ + disturbance / 16,
        })];

        double expected = LiteralModel.ErrorDb(LiteralModel.Channel(system, truth), LiteralModel.Channel(system, estimate));

        Assert.Equal(expected, ChannelError.NmseDb(system, Scene.Of(truth), estimate), 0.01);
    }

    [Theory]
    [InlineData(16, -1)]
    [InlineData(17, 1)]
    public void A_delay_one_window_later_is_the_same_channel(int subcarriers, int sign)
    {
        RadioSystem system = LiteralModel.System(16, 16, subcarriers);
        Scene scene = Scenes.Random(system, 6);
        PropagationPath[] later = [.. scene.Paths.Select(path => path with { Gain = sign * path.Gain, DelaySeconds = path.DelaySeconds + 1 / system.PilotSpacingHz })];

        Assert.InRange(ChannelError.NmseDb(system, scene, later), -130, -120);
        Assert.Equal(0, ChannelError.NmseDb(system, scene, []));
    }

    private static PropagationPath[] PathsWithEveryTerm(RadioSystem system, ulong seed) =>
        Scenes.Random(system, seed, SceneOptions.Of(SceneKind.Near, system) with { Paths = 3, Exact = true, SpeedMetresPerSecond = 50 }).Paths;

    private static bool HasAdjoint(RadioSystem system, ulong seed)
    {
        (ExactCombiner combiner, SeededRandom random) = (ExactCombiner.For(system), new(seed));
        ComplexVector field = ComplexVector.Of(system.Antennas, _ => random.Gaussian()), observations = ComplexVector.Of(system.Observations, _ => random.Gaussian());
        return (observations.Inner(combiner.Apply(field)) - combiner.Adjoint(observations).Inner(field)).Magnitude < 1e-9;
    }
}
