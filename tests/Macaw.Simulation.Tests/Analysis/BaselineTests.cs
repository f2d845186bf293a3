using System.Numerics;
using Macaw.Dsp;
using Macaw.Simulation.Analysis;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Simulation.Tests.Analysis;

public sealed class BaselineTests
{
    private static readonly RadioSystem Panel = new(new SystemDescription
    {
        AntennasY = 8,
        AntennasZ = 4,
        Subcarriers = 128,
        PilotSpacingHz = 120e3,
        RfChains = 32,
        Symbols = 1,
        Combiner = CombinerDescription.Digital(),
    });

    [Theory]
    [MemberData(nameof(Radios.Names), MemberType = typeof(Radios))]
    public void Least_squares_is_the_pseudo_inverse_of_the_combiner(string name)
    {
        RadioSystem plain = Radios.Named(name);
        RadioSystem system =
            new(plain.Description with { Pilots = [.. Enumerable.Range(1, plain.Subcarriers).Select(m => new Complex(1, m))] });
        ComplexSingle[] samples = new ChannelSimulator(system).Frame(Scenes.Random(system, 1), 10, 1);
        Matrix<Complex> inverse = CreateMatrix.Dense(system.Observations, system.Elements, (observation, element) =>
            observation % system.RfChains / system.HalfChains != element / system.Antennas ? 0
            : system.Weight(observation, element % system.Antennas / system.AntennasY, element % system.AntennasY))
                .PseudoInverse();
        IEnumerable<Complex> expected =
            Enumerable.Range(0, system.Subcarriers).SelectMany(m => inverse * CreateVector.Dense(system.Observations, at =>
            samples[(at / system.RfChains * system.Subcarriers + m) * system.RfChains + at % system.RfChains]
                .ToComplex() / system.Pilot(0, m)));

        Complex[] actual = LiteralModel.Whole(new TrueChannel(system, new LeastSquares(system).Estimate(samples), false));

        Assert.InRange(LiteralModel.ErrorDb(expected, actual), -200, -100);
    }

    /// <summary>
    /// Each of the 16 cells keeps its noise, less a share of 1 in 81. Of an empty cell's noise, under 1 % gets through.
    /// </summary>
    [Fact]
    public void The_Wiener_filter_keeps_only_the_noise_of_the_delays_that_hold_the_channel()
    {
        SeededRandom random = new(1);
        Scene scene =
            Scene.Of([.. Enumerable.Range(3, 16).Select(cell => OnGrid(Panel, cell, random.Uniform(0, 8), 0, random.Phasor()))]);

        Assert.Equal(-10, ErrorDb(new LeastSquares(Panel), Panel, scene, 10), 0.2);
        Assert.Equal(-10 + 10 * Math.Log10(16 / 128.0), ErrorDb(new WienerFilter(Panel), Panel, scene, 10), 0.7);
    }

    [Theory]
    [InlineData("srft")]
    [InlineData("dense")]
    [InlineData("subarrays-dual")]
    [InlineData("seeded")]
    [InlineData("digital")]
    [InlineData("line")]
    [InlineData("column")]
    public void OMP_finds_waves_on_its_grid_and_keeps_a_sample_of_noise_for_each(string name)
    {
        RadioSystem system = new(Radios.Named(name).Description with { Subcarriers = 64, PilotSpacingHz = 100 });
        Scene scene = Scene.Of(OnGrid(system, 2, 1, 1, 1), OnGrid(system, 2, -4, -3, new(0, 0.4)), OnGrid(system, 9, 3, 0, -0.7));
        double expectedDb = -30 + 10 * Math.Log10(3.0 * system.Polarisations / system.SamplesPerFrame);

        Assert.InRange(ErrorDb(new GridPursuit(system), system, scene, double.PositiveInfinity), -130, -90);
        Assert.InRange(ErrorDb(new GridPursuit(system), system, scene, 30), expectedDb - 10, expectedDb + 8);
    }

    [Fact]
    public void On_the_standards_channel_each_method_gains_on_the_one_that_knows_less()
    {
        RadioSystem tiled = new(Panel.Description with
        {
            AntennasY = 16,
            AntennasZ = 16,
            RfChains = 4,
            Symbols = 16,
            NullSubcarriers = [64],
            Combiner = CombinerDescription.SeededSubarrays(2, 2, 7),
        });
        Scene onPanel = Scenes.Random(Panel, 1, SceneKind.CdlC), onTiles = Scenes.Random(tiled, 1, SceneKind.CdlD);

        Assert.InRange(
            ErrorDb(new WienerFilter(Panel), Panel, onPanel, 10), -20, ErrorDb(new LeastSquares(Panel), Panel, onPanel, 10) - 4);
        Assert.Equal(10 * Math.Log10(1 - 64 / 256.0), ErrorDb(new WienerFilter(tiled), tiled, onTiles, 10), 0.3);
        Assert.InRange(ErrorDb(new GridPursuit(tiled), tiled, onTiles, 10), -25, -10);
    }

    [Fact]
    public void Silence_gives_zeros_and_what_a_baseline_would_get_wrong_is_refused()
    {
        ComplexSingle[] silence = new ComplexSingle[Panel.SamplesPerFrame];

        Assert.All<Baseline>([new LeastSquares(Panel), new WienerFilter(Panel), new GridPursuit(Panel)], method =>
            Assert.Equal(0, LiteralModel.Energy(LiteralModel.Whole(new TrueChannel(Panel, method.Estimate(silence), false)))));
        Assert.Equal(
            "OMP cannot work with the system's symbol_times_s",
            Assert.Throws<InputException>(() => new GridPursuit(Radios.InBursts(Panel))).Message);
        Assert.Contains(
            "at most 16777216", Assert.Throws<InputException>(() => new LeastSquares(LiteralModel.System(512, 512, 128))).Message,
            StringComparison.Ordinal);
    }

    private static PropagationPath OnGrid(RadioSystem system, int cell, double halfBeamsY, double halfBeamsZ, Complex gain) =>
        new()
        {
            Gain = gain,
            SecondGain = system.Polarisations > 1 ? gain * Complex.ImaginaryOne : 0,
            DelaySeconds = cell / system.BandwidthHz,
            DirectionY = halfBeamsY / (2 * system.AntennasY),
            DirectionZ = halfBeamsZ / (2 * system.AntennasZ),
        };

    private static double ErrorDb(Baseline method, RadioSystem system, Scene scene, double snrDb)
    {
        ChannelSimulator simulator = new(system);
        return 10 * Math.Log10(simulator.Truth(scene).Nmse(method.Estimate(simulator.Frame(scene, snrDb, 1))));
    }
}
