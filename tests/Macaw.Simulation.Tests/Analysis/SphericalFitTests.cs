using System.Numerics;
using Macaw.Dsp;
using Macaw.Simulation.Analysis;

namespace Macaw.Simulation.Tests.Analysis;

public sealed class SphericalFitTests
{
    [Fact]
    public void Spherical_scenes_are_fitted_exactly()
    {
        RadioSystem system = LiteralModel.System(48, 33);
        Scene scene = Scenes.Random(system, 2, SceneKind.Spherical);

        Assert.InRange(ChannelError.NmseDb(system, scene, new SphericalFit(system).Fit(scene)), -130, -100);
    }

    [Theory]
    [InlineData(64, 64, 1.25, 2.25)]
    [InlineData(64, 64, 0.5, 1e9)]
    [InlineData(96, 20, 4, 0.7)]
    [InlineData(32, 32, 6, 9)]
    public void The_best_similarity_is_reached_by_a_sphere_and_not_beaten_by_brute_force(int antennasY, int antennasZ, double radiusY, double radiusZ)
    {
        RadioSystem system = LiteralModel.System(antennasY, antennasZ);
        double bend = system.WavelengthMetres / 4;

        // Head-on, with its principal directions on the axes, and near boresight, the similarity is a product of two sums.
        double Line(int antennas, double curvature) => Enumerable.Range(0, 400).Max(offset => Enumerable.Range(0, antennas)
            .Select(index => index - (antennas - 1) / 2.0)
            .Aggregate(Complex.Zero, (sum, x) => sum + Complex.FromPolarCoordinates(1, Math.Tau * (bend * curvature * x * x / 2 + offset * x / (32.0 * antennas))))
            .Magnitude / antennas);
        double expected = Enumerable.Range(0, 121).Select(step => double.Lerp(1 / radiusY, 1 / radiusZ, step / 120.0))
            .Max(curvature => Line(antennasY, 1 / radiusY - curvature) * Line(antennasZ, 1 / radiusZ - curvature));

        PropagationPath wave = new() { Gain = 1, CurvatureYY = bend / radiusY, CurvatureZZ = bend / radiusZ };

        (SphericalWave sphere, double similarity) = new SphericalFit(system).Best(new Arrival(wave));

        Vector3D toward = new(Math.Sqrt(1 - 4 * Math.Pow(double.Hypot(sphere.DirectionY, sphere.DirectionZ), 2)), -2 * sphere.DirectionY, -2 * sphere.DirectionZ);
        PropagationPath fromPoint =
            RayFront.Trace(toward * (1 / sphere.Curvature)).ToPath(system, 1) with { Gain = 1, DelaySeconds = 0 };
        Complex[] products = [.. LiteralModel.Channel(system, wave).Zip(LiteralModel.Channel(system, fromPoint), (a, b) => a * Complex.Conjugate(b))];
        Assert.Equal(products.Aggregate(Complex.Add).Magnitude / products.Length, similarity, 1e-3);
        Assert.InRange(similarity, 0.995 * expected, 1);
    }

    [Fact]
    public void The_fitted_gains_leave_what_each_similarity_predicts()
    {
        RadioSystem system = LiteralModel.System(64, 64, 64);
        Scene scene = Scenes.Random(system, 7, new SceneOptions { RangeMetres = (1.5, 4), DelayGapCells = (3, 4) });
        SphericalFit fit = new(system);
        double lost = scene.Waves.Sum(wave => Math.Pow(wave.Path.Gain.Magnitude, 2) * (1 - Math.Pow(fit.Best(wave).Similarity, 2)));

        Assert.Equal(lost / LiteralModel.Energy(scene.Paths.Select(path => path.Gain)), ChannelError.Nmse(system, scene, fit.Fit(scene)), 0.005);
    }

    [Fact]
    public void Spheres_are_fitted_in_both_polarisations()
    {
        RadioSystem system = Radios.Named("srft-dual");
        Scene scene = Scenes.Random(system, 7, SceneKind.Spherical);

        Assert.InRange(ChannelError.NmseDb(system, scene, new SphericalFit(system).Fit(scene)), -130, -80);
    }

    [Fact]
    public void The_bound_has_the_values_of_its_formula()
    {
        // J0(2) = 0.2238908 and J1(2) = 0.5767248, from the tables.
        Assert.Equal(1, Anisotropy.SimilarityBound(0), 1e-12);
        Assert.Equal(Math.PI / 4 * (1 + (4 / Math.PI - 1) * Math.Exp(-4)) * double.Hypot(0.2238908, 0.5767248), Anisotropy.SimilarityBound(2), 1e-6);
        Assert.Equal(Math.Sqrt(Math.PI / 8e4), Anisotropy.SimilarityBound(1e4), 1e-6);
        Assert.Equal(0.58, Anisotropy.ParameterFor(0.9), 0.01);
    }

    [Fact]
    public void A_square_metre_at_30_GHz_sees_spheres_beyond_67_metres()
    {
        RadioSystem system = new(LiteralModel.System(200, 200).Description with { CarrierHz = 30e9 });
        double gap = Anisotropy.CurvatureGapFor(system, 0.9), radius = Anisotropy.RadiusFor(gap, 10);

        Assert.Equal(67.5, Anisotropy.RadiusFor(gap, double.PositiveInfinity), 1.0);
        Assert.Equal(gap, 1 / radius - 1 / (radius + 10), 1e-12);
        Assert.Equal(0, Anisotropy.RadiusFor(gap, 0));
    }
}
