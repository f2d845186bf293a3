using Macaw.Dsp;
using Macaw.Simulation.Analysis;

namespace Macaw.Simulation.Tests.Analysis;

public sealed class PolarPursuitTests
{
    private static readonly SystemDescription Radio = LiteralModel.System(48, 40, 64).Description with { RfChains = 16, Symbols = 12 };

    [Theory]
    [InlineData(100e6, false)]
    [InlineData(800e6, true)]
    public void Where_its_model_holds_it_reaches_the_bound(double bandwidthHz, bool guarded)
    {
        SeededRandom random = new(1);
        RadioSystem system = new(Radio with
        {
            PilotSpacingHz = bandwidthHz / 512,
            Subcarriers = 512,
            NullSubcarriers = guarded ? [0, 1, 256, 511] : [],
            Pilots = guarded ? [.. Enumerable.Range(0, 512).Select(_ => random.Phasor())] : null,
        });
        double error = 0, bound = 0;
        for (ulong seed = 0; seed < 4; seed++)
        {
            Scene scene = Scenes.Random(system, seed, new SceneOptions { Paths = 3, SurfaceCurvature = 0 });
            CleanFrame clean = new ChannelSimulator(system).Observe(scene);
            error += ChannelError.Nmse(system, scene, new PolarPursuit(system).Estimate(clean.WithNoise(5, seed), 3));
            bound += clean.NoiseVariance(5) * new CramerRaoBound(system).PerNoiseVariance(scene.Paths, WavefrontModel.Spherical);
        }

        Assert.InRange(10 * Math.Log10(error / bound), -2, 2);
    }

    [Fact]
    public void Paths_under_a_delay_cell_apart_do_not_cost_it_a_weak_one()
    {
        RadioSystem system = RadioSystem.Reference;
        Scene scene = Scenes.Random(system, SeededRandom.Derive(1, 2), SceneKind.Spherical);

        Assert.InRange(ChannelError.NmseDb(system, scene, new PolarPursuit(system).Estimate(new ChannelSimulator(system).Frame(scene, 10, 1), 6)), -47, -39);
    }

    [Fact]
    public void On_curved_reflectors_it_comes_close_to_the_best_spherical_fit()
    {
        RadioSystem system = new(Radio);
        Scene scene = Scenes.Random(system, 3, new SceneOptions { Paths = 3, RangeMetres = (2.5, 5) });
        double best = ChannelError.NmseDb(system, scene, new SphericalFit(system).Fit(scene));

        double actual = ChannelError.NmseDb(system, scene, new PolarPursuit(system).Estimate(new ChannelSimulator(system).Frame(scene, 20, 1), 3));

        Assert.InRange(best, -20, -3);
        Assert.InRange(actual - best, -0.1, 2);
    }

    [Fact]
    public void Bursts_and_polarisations_are_refused_and_the_ideal_radio_has_neither()
    {
        RadioSystem system = Radios.InBursts(Radios.Named("seeded-dual")), ideal = IdealRadio.Of(system);

        Assert.Equal(
            "P-SIGW-UPA cannot work with the system's symbol_times_s, second polarisation",
            Assert.Throws<InputException>(() => new PolarPursuit(system)).Message);
        Assert.Equal((1, 1, 8), (ideal.Timing.Bursts, ideal.Polarisations, ideal.RfChains));
    }

    [Fact]
    public void Silence_gives_paths_without_gain()
    {
        RadioSystem system = new(Radio);

        Assert.Equal([0, 0], new PolarPursuit(system).Estimate(new ComplexSingle[system.SamplesPerFrame], 2).Select(path => path.Gain.Magnitude));
    }
}
