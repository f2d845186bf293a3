using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.Statistics;

namespace Macaw.Simulation.Tests;

public sealed class CdlTests
{
    private static readonly RadioSystem Radio = Radios.Named("srft"), Dual = Radios.Named("srft-dual");

    public static TheoryData<SceneKind> Kinds => [SceneKind.CdlA, SceneKind.CdlB, SceneKind.CdlC, SceneKind.CdlD, SceneKind.CdlE];

    /// <summary>The standard scales its delays to a spread of 1. The table of CDL-D gives 0.994.</summary>
    [Theory]
    [InlineData(SceneKind.CdlA, 23 * 20, 1)]
    [InlineData(SceneKind.CdlB, 23 * 20, 1)]
    [InlineData(SceneKind.CdlC, 24 * 20, 1)]
    [InlineData(SceneKind.CdlD, 13 * 20 + 1, 0.9937)]
    [InlineData(SceneKind.CdlE, 14 * 20 + 1, 1)]
    public void The_rays_have_the_delay_spread_that_is_asked_and_the_power_of_one_direct_ray(
        SceneKind kind, int rays, double share)
    {
        PropagationPath[] paths = new Scenario(Radio, kind) { DelaySpreadSeconds = 300e-9 }.SceneOf(0).Paths;
        double mean = Mean(paths, path => path.DelaySeconds);

        Assert.Equal(rays, paths.Length);
        Assert.Equal(share, Math.Sqrt(Mean(paths, path => Math.Pow(path.DelaySeconds - mean, 2))) / 300e-9, 2e-4);
        Assert.Equal(1, paths.Sum(path => path.Power) * (30 * 30 + 8.5 * 8.5), 1e-9);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Unless_told_otherwise_the_spread_is_100_ns_or_fits_the_pilots(SceneKind kind)
    {
        double[] delays = [.. Scenes.Random(Radio, 1, kind).Paths.Select(path => path.DelaySeconds * Radio.PilotSpacingHz)];

        Assert.Equal(0.8, delays.Max() - delays.Min(), 1e-9);
        Assert.Contains("spread of 100 ns", $"{new Scenario(new(Radio.Description with { PilotSpacingHz = 120e3 }), kind)}",
            StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(SceneKind.CdlD, 13.3, 98.5)]
    [InlineData(SceneKind.CdlE, 22, 99.6)]
    public void The_direct_ray_has_the_standards_Ricean_factor_and_comes_from_below_boresight(
        SceneKind kind, double factorDb, double zenith)
    {
        PropagationPath[] paths = Scenes.Random(Dual, 1, kind).Paths, vertical = Scenes.Random(Radio, 1, kind).Paths;
        PathGeometry direct = paths[0].Geometry(Dual);

        Assert.Equal(factorDb, 10 * Math.Log10(vertical[0].Power / vertical[1..21].Sum(path => path.Power)), 1e-9);
        Assert.Equal(0, direct.AzimuthDegrees!.Value, 1e-9);
        Assert.Equal(90 - zenith, direct.ElevationDegrees!.Value, 1e-9);
        Assert.Equal(paths[0].Gain, paths[0].SecondGain);
    }

    [Theory]
    [InlineData(SceneKind.CdlA, 1, -4.2, 5, 93.2)]
    [InlineData(SceneKind.CdlB, 3, -34.1, 10, 115.3)]
    [InlineData(SceneKind.CdlC, 9, -64.5, 2, 95.3)]
    public void A_clusters_rays_spread_about_its_angles(SceneKind kind, int cluster, double azimuth, double spread, double zenith)
    {
        PathGeometry[] rays =
            [.. Scenes.Random(Radio, 1, kind).Paths.Skip(20 * cluster).Take(20).Select(path => path.Geometry(Radio))];
        double[] azimuths = [.. rays.Select(ray => ray.AzimuthDegrees!.Value)],
            elevations = [.. rays.Select(ray => ray.ElevationDegrees!.Value)];

        Assert.Equal(azimuth, azimuths.Mean(), 1e-6);
        Assert.Equal(90 - zenith, elevations.Mean(), 1e-6);
        Assert.Equal(spread, azimuths.PopulationStandardDeviation(), 1e-3);
        Assert.Equal(3, elevations.PopulationStandardDeviation(), 1e-3);
        Assert.InRange(Correlation.Pearson(azimuths, elevations), -0.7, 0.7);
    }

    /// <summary>
    /// The offsets stand for a Laplacian, whose mean of cos(k x) is 1 / (1 + (k spread)^2 / 2). That gives the second moments of
    /// the direction cosines at the array, and of the Doppler shifts over all headings, from the table alone.
    /// </summary>
    [Theory]
    [MemberData(nameof(Kinds))]
    public void The_spreads_of_direction_and_of_Doppler_shift_are_those_of_Laplacian_clusters(SceneKind kind)
    {
        CdlProfile profile = SceneOptions.Of(kind, Radio).Profile!;
        double Expected(Func<Func<Func<CdlAngles, double>, double>, double> ofSquaredSines) => profile.Clusters.Index().Sum(row =>
            Math.Pow(10, row.Item.PowerDb / 10) * ofSquaredSines(angle =>
            {
                double spread = profile.HasLineOfSight && row.Index == 0 ? 0 : double.DegreesToRadians(angle(profile.Spreads));
                return (1 - double.CosPi(angle(row.Item.Angles) / 90) / (1 + 2 * spread * spread)) / 2;
            })) / profile.Clusters.Sum(cluster => Math.Pow(10, cluster.PowerDb / 10));
        Scenario scenario = new(Radio, kind) { SpeedMetresPerSecond = 10 };
        PropagationPath[] paths = [.. Enumerable.Range(0, 200).SelectMany(frame => scenario.SceneOf(frame).Paths)];
        double CosineY(PropagationPath path) => path.DirectionY * Radio.WavelengthMetres / Radio.SpacingYMetres;
        double CosineZ(PropagationPath path) => path.DirectionZ * Radio.WavelengthMetres / Radio.SpacingZMetres;
        double Doppler(PropagationPath path) => path.CyclesPerSymbol / 8.92e-6 * Radio.WavelengthMetres / 10;

        Assert.Equal(Expected(sine => sine(a => a.ArrayAzimuth) * sine(a => a.ArrayZenith)),
            Mean(paths, path => Math.Pow(CosineY(path), 2)), 1e-3);
        Assert.Equal(Expected(sine => 1 - sine(a => a.ArrayZenith)), Mean(paths, path => Math.Pow(CosineZ(path), 2)), 1e-4);
        Assert.Equal(Expected(sine => sine(a => a.UserZenith) / 2), Mean(paths, path => Math.Pow(Doppler(path), 2)), 0.05);
    }

    [Theory]
    [InlineData(SceneKind.CdlA, 10)]
    [InlineData(SceneKind.CdlB, 8)]
    [InlineData(SceneKind.CdlC, 7)]
    [InlineData(SceneKind.CdlD, 11)]
    [InlineData(SceneKind.CdlE, 8)]
    public void Slanted_elements_see_the_vertical_channel_and_a_horizontal_one_that_is_weaker_by_the_ratio(
        SceneKind kind, double ratioDb) =>
        Assert.All(Scenes.Random(Dual, 1, kind).Paths.Zip(Scenes.Random(Radio, 1, kind).Paths).Skip(1), pair =>
        {
            (Complex sum, Complex difference) =
                (pair.First.Gain + pair.First.SecondGain, pair.First.Gain - pair.First.SecondGain);
            Assert.InRange((sum / Math.Sqrt(2) / pair.Second.Gain - 1).Magnitude, 0, 1e-9);
            Assert.Equal(ratioDb, 10 * Math.Log10(sum.Power() / difference.Power()), 1e-9);
        });

    private static double Mean(PropagationPath[] paths, Func<PropagationPath, double> value) =>
        paths.Sum(path => path.Power * value(path)) / paths.Sum(path => path.Power);
}
