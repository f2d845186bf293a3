using System.Numerics;
using CsCheck;
using Macaw.Dsp;

namespace Macaw.Simulation.Tests;

public sealed class GeometryTests
{
    private static readonly RadioSystem Radio = LiteralModel.System(32, 32);

    [Fact]
    public void The_line_of_sight_is_a_sphere_from_the_source()
    {
        PropagationPath path = RayFront.Trace(new Vector3D(12, 4, 3)).ToPath(Radio, 1);
        PathGeometry geometry = path.Geometry(Radio);

        Assert.Equal(13, geometry.NearRadiusMetres!.Value, 1e-5);
        Assert.Equal(13, geometry.FarRadiusMetres!.Value, 1e-5);
        Assert.Equal(double.RadiansToDegrees(Math.Atan2(4, 12)), geometry.AzimuthDegrees!.Value, 1e-9);
        Assert.Equal(double.RadiansToDegrees(Math.Asin(3 / 13.0)), geometry.ElevationDegrees!.Value, 1e-9);
        Assert.Equal(13 / 299_792_458.0, path.DelaySeconds, 1e-18);
        Assert.InRange((path.Gain - Complex.FromPolarCoordinates(1 / 13.0, -Math.Tau * 15e9 * path.DelaySeconds)).Magnitude, 0, 1e-12);
    }

    [Fact]
    public void Bounces_in_one_plane_follow_Coddingtons_equations()
    {
        Vector3D source = new(20, -3, 0), up = new(0, 0, 1);
        Reflector[] mirrors = [new(new(14, 6, 0), up, 0.5, 0.2), new(new(9, -4, 0), up, 2, 0), new(new(5, 2, 0), up, 0.1, 1)];
        Vector3D[] points = [source, .. mirrors.Select(mirror => mirror.Point), default];
        double tangential = (points[1] - source).Length, sagittal = tangential, amplitude = 1 / tangential;
        for (int at = 1; at <= mirrors.Length; at++)
        {
            Vector3D back = points[at - 1] - points[at], on = points[at + 1] - points[at];
            double cosine = Math.Cos(Math.Acos(back.Unit.Dot(on.Unit)) / 2);
            tangential = 1 / (1 / tangential + 2 * mirrors[at - 1].Curvature / cosine);
            sagittal = 1 / (1 / sagittal + 2 * mirrors[at - 1].AxialCurvature * cosine);
            amplitude *= Math.Sqrt(tangential * sagittal / ((tangential + on.Length) * (sagittal + on.Length)));
            (tangential, sagittal) = (tangential + on.Length, sagittal + on.Length);
        }

        RayFront wave = RayFront.Trace(source, mirrors);

        Assert.Equal(1 / Math.Min(tangential, sagittal), wave.PrincipalCurvatures.Larger, 1e-12);
        Assert.Equal(1 / Math.Max(tangential, sagittal), wave.PrincipalCurvatures.Smaller, 1e-12);
        Assert.Equal(amplitude, wave.Amplitude, 1e-14);
    }

    [Fact]
    public void Deschamps_paraboloid_is_the_second_order_of_the_exact_cylinder() =>
        Seeded.Sample(100, Gen.Select(Gen.ULong, Gen.Int[0, 3].Select(at => new[] { 0, 0.3, 4, 20 }[at])), input =>
        {
            (ulong seed, double curvature) = input;
            SceneOptions options = new() { SurfaceCurvature = curvature, RangeMetres = (4, 12), LineOfSight = true };
            foreach ((PropagationPath model, PropagationPath exact) in Scenes.Random(Radio, seed, options).Paths.Zip(Scenes.Random(Radio, seed, options with { Exact = true }).Paths))
            {
                double bend = model.CurvatureYY + model.CurvatureZZ;
                Assert.InRange((exact.Gain / model.Gain - 1).Magnitude, 0, 1e-8);
                Assert.InRange(double.Hypot(exact.DirectionY - model.DirectionY, exact.DirectionZ - model.DirectionZ), 0, 1e-7);
                Assert.Equal(model.CurvatureYY, exact.CurvatureYY, 1e-3 * bend);
                Assert.Equal(model.CurvatureYZ, exact.CurvatureYZ, 1e-3 * bend);
                Assert.Equal(model.CurvatureZZ, exact.CurvatureZZ, 1e-3 * bend);
            }
        });

    [Fact]
    public void An_exact_cylinder_takes_the_shortest_way_over_its_surface()
    {
        Vector3D source = new(9, -2, 1), antenna = new(0, 0.6, -0.5);
        Reflector pole = new(new(3, 2, 0.5), new(0.2, 0.1, 1), 2);
        (Vector3D normal, Vector3D across, Vector3D along) = pole.Frame((pole.Point - source).Unit, -pole.Point.Unit);

        double shortest = (from angle in Enumerable.Range(-300, 601).Select(step => step * 1e-3)
                           from height in Enumerable.Range(-400, 801).Select(step => step * 2e-3)
                           let point = pole.Point + (normal * (Math.Cos(angle) - 1) + across * Math.Sin(angle)) * 0.5 + along * height
                           select (point - source).Length + (antenna - point).Length).Min();

        Assert.InRange(shortest - ExactFields.Cylinder(source, pole)(antenna).Length, 0, 1e-6);
    }

    [Theory]
    [InlineData(nameof(SceneKind.Cylinders))]
    [InlineData(nameof(SceneKind.Room))]
    public void Cubic_phase_and_tilt_describe_most_of_what_a_paraboloid_misses(string kind)
    {
        RadioSystem system = LiteralModel.System(64, 64);
        Scene scene = Scenes.Random(system, 3, Enum.Parse<SceneKind>(kind));
        PropagationPath[] paraboloids = [.. scene.Paths.Select(path => path with { CubicYYY = 0, CubicYYZ = 0, CubicYZZ = 0, CubicZZZ = 0, TiltY = 0, TiltZ = 0 })];

        Assert.InRange(ChannelError.NmseDb(system, scene, scene.Paths), -120, ChannelError.NmseDb(system, scene, paraboloids) - 15);
    }
}
