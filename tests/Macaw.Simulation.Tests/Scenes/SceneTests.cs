using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation.Tests;

public sealed class SceneTests
{
    private const double LightSpeed = 299_792_458.0;

    private static readonly RadioSystem Radio = RadioSystem.Reference;

    [Fact]
    public void The_generator_gives_the_published_SplitMix64_sequence()
    {
        SeededRandom random = new(1234567);

        Assert.Equal([6457827717110365317UL, 3203168211198807973UL, 9817491932198370423UL], [random.Next(), random.Next(), random.Next()]);
    }

    [Fact]
    public void The_papers_scenes_have_its_delays_ranges_and_reflection_losses()
    {
        for (ulong seed = 0; seed < 50; seed++)
        {
            double length = double.Hypot(30, 8.5);
            foreach ((PropagationPath path, PropagationPath flat) in Scenes.Random(Radio, seed).Paths.Zip(Scenes.Random(Radio, seed, SceneKind.Spherical).Paths))
            {
                Assert.InRange((path.DelaySeconds - length / LightSpeed) * Radio.BandwidthHz, 0.8, 1.2);
                length = path.DelaySeconds * LightSpeed;
                Assert.InRange(path.Geometry(Radio).NearRadiusMetres!.Value, Radio.MinRangeMetres, length);
                Assert.Equal(length, path.Geometry(Radio).FarRadiusMetres!.Value, 1e-6);
                Assert.Equal(length, flat.Geometry(Radio).NearRadiusMetres!.Value, 1e-4);
                Assert.InRange(flat.Gain.Magnitude * length, 0.2, 0.8);
                Assert.True(path.Gain.Magnitude < flat.Gain.Magnitude);
            }
        }
    }

    [Fact]
    public void Hard_scenes_are_hard_in_the_way_that_they_are_named()
    {
        Assert.All(Scenes.Random(Radio, 1, SceneKind.Near).Paths, path => Assert.InRange(path.Geometry(Radio).NearRadiusMetres!.Value, 1.72, 5.3));
        PropagationPath[] crowded = Scenes.Random(Radio, 1, SceneKind.SameDelay).Paths;
        Assert.All(crowded.Zip(crowded.Skip(1)), pair => Assert.InRange((pair.Second.DelaySeconds - pair.First.DelaySeconds) * Radio.BandwidthHz, 0, 0.3));
        double[] offsetsHz = [.. Scenes.Random(Radio, 1, SceneKind.Moving).Paths.Select(path => path.CyclesPerSymbol / 8.92e-6)];
        Assert.All(offsetsHz, offsetHz => Assert.InRange(offsetHz, 1500 - 630, 1500 + 630));
        Assert.InRange(offsetsHz.Max() - offsetsHz.Min(), 100, 1260);
    }

    [Fact]
    public void Offsets_are_shared_by_all_paths_and_reach_two_cycles_a_frame_either_way()
    {
        double[] cycles = [.. Enumerable.Range(0, 40).Select(seed =>
            16 * Assert.Single(Scenes.Random(Radio, (ulong)seed, SceneKind.Offset).Paths.Select(path => path.CyclesPerSymbol).Distinct()))];

        Assert.InRange(cycles.Min(), -2, -1.5);
        Assert.InRange(cycles.Max(), 1.5, 2);
    }

    [Theory]
    [InlineData(32, 32)]
    [InlineData(1, 64)]
    public void Every_other_path_of_a_shadowed_scene_lights_part_of_the_array(int antennasY, int antennasZ)
    {
        RadioSystem system = LiteralModel.System(antennasY, antennasZ);
        double[] cycles = new double[system.Antennas], amplitudes = new double[system.Antennas];
        foreach ((int at, Arrival wave) in Scenes.Random(system, 4, SceneKind.Shadowed).Waves.Index())
        {
            wave.Sample(system, cycles, amplitudes);

            Assert.InRange(amplitudes.Max(), 0.99, 1);
            Assert.InRange(amplitudes.Average(), at % 2 == 0 ? 0.15 : 1, at % 2 == 0 ? 0.85 : 1);
        }
    }

    [Fact]
    public void A_clusters_rays_are_plane_waves_some_five_degrees_apart()
    {
        PathGeometry[] rays = [.. Scenes.Random(Radio, 2, SceneKind.Clusters).Paths.Select(path => path.Geometry(Radio))];
        double[][] clusters = [.. rays.Select(ray => ray.AzimuthDegrees!.Value).Chunk(20)];

        Assert.All(rays, ray => Assert.Null(ray.NearRadiusMetres));
        Assert.Equal(5, Math.Sqrt(clusters.Average(cluster => cluster.Sum(azimuth => Math.Pow(azimuth - cluster.Average(), 2)) / 19)), 0.7);
    }

    [Theory]
    [InlineData(SceneKind.Paper)]
    [InlineData(SceneKind.Cylinders)]
    [InlineData(SceneKind.Street)]
    public void Rows_twice_as_far_apart_see_every_other_row_of_the_channel(SceneKind kind)
    {
        SystemDescription close = LiteralModel.System(16, 17).Description with { MinRangeMetres = 1 };
        RadioSystem fine = new(close), coarse = new(close with { AntennasZ = 9, AntennaSpacingZMetres = fine.WavelengthMetres });
        Complex[] Channel(RadioSystem system)
        {
            ComplexSingle[] plane = new ComplexSingle[system.Antennas];
            ExactChannel.Write(system, Scenes.Random(system, 5, kind), null, 3, plane);
            return [.. plane.Select(LiteralModel.Widen)];
        }

        Assert.InRange(LiteralModel.ErrorDb(Channel(fine).Where((_, at) => at / 16 % 2 == 0), Channel(coarse)), double.NegativeInfinity, -120);
    }

    [Theory]
    [InlineData(8, 8, 1e3, null)]
    [InlineData(512, 512, 100e6, null)]
    [InlineData(1, 4096, 100e6, null)]
    [InlineData(31, 200, 10e9, 1e4)]
    public void Every_kind_of_scene_fits_any_system(int antennasY, int antennasZ, double bandwidthHz, double? minRangeMetres)
    {
        RadioSystem system = new(LiteralModel.System(antennasY, antennasZ, 8, bandwidthHz).Description with { MinRangeMetres = minRangeMetres });
        foreach (SceneKind kind in Enum.GetValues<SceneKind>().Where(kind => kind < SceneKind.CdlA))
        {
            PropagationPath[] paths = Scenes.Random(system, 9, SceneOptions.Of(kind, system) with { Paths = 64, Bounces = kind == SceneKind.Moving ? 3 : 1 }).Paths;

            Assert.Equal(kind == SceneKind.Clusters ? 64 * 20 : 64, paths.Length);
            Assert.All(paths, path => Assert.InRange(path.Gain.Magnitude, 1e-40, 1));
            Assert.All(paths, path => Assert.InRange(path.Geometry(system).NearRadiusMetres ?? double.MaxValue, 0.99 * system.MinRangeMetres, double.MaxValue));
        }
    }

    /// <summary>
    /// A state that is even over the Poincare sphere has an even share of its power in each polarisation, and any phase between.
    /// </summary>
    [Fact]
    public void A_second_polarisation_keeps_each_paths_geometry_and_power_and_gives_it_any_state()
    {
        RadioSystem single = Radios.Named("srft"), dual = Radios.Named("srft-dual");
        PropagationPath[] Paths(RadioSystem system) =>
            [.. Enumerable.Range(0, 300).SelectMany(seed => Scenes.Random(system, (ulong)seed, SceneKind.Moving).Paths)];
        PropagationPath[] paths = Paths(dual);
        double[] shares = [.. paths.Select(path => path.Gain.Power() / path.Power).Order()];

        Assert.Equal(Paths(single).Select(path => path.Times(0)), paths.Select(path => path.Times(0)));
        Assert.All(Paths(single).Zip(paths), pair => Assert.Equal(1, pair.First.Power / pair.Second.Power, 1e-12));
        Assert.All(shares.Index(), share => Assert.Equal(share.Index / 1800.0, share.Item, 0.04));
        Assert.InRange(paths.Select(path => path.Gain * Complex.Conjugate(path.SecondGain) / path.Power)
            .Aggregate(Complex.Add).Magnitude, 0, 50);
    }

    [Fact]
    public void A_walk_moves_smoothly_then_loses_its_strongest_path_then_changes_scene()
    {
        Walk walk = new(Radio, 5) { Blockage = (10, 5), FramesPerScene = 20 };
        PropagationPath[] first = walk.At(0).Paths;
        double[] steps = [.. first.Zip(walk.At(1).Paths, (before, after) => Math.Abs(after.DelaySeconds - before.DelaySeconds) * LightSpeed)];

        Assert.InRange(steps.Max(), 1e-3, 1.5 * 1.4 * 5e-3);
        Assert.All(first.Zip(walk.At(1).Paths), pair => Assert.InRange(Math.Abs(pair.First.DirectionY - pair.Second.DirectionY) * 128, 1e-6, 0.1));
        Assert.Equal([6, 5, 5, 6], new long[] { 9, 10, 14, 15 }.Select(frame => walk.At(frame).Waves.Count));
        Assert.True(walk.At(10).Paths.Max(path => path.Gain.Magnitude) < 0.99 * first.Max(path => path.Gain.Magnitude));
        Assert.InRange(Math.Abs(walk.At(19).Paths[0].DirectionY - walk.At(20).Paths[0].DirectionY) * 128, 1, 128);
    }
}
