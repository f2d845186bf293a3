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

    [Theory]
    [InlineData(8, 8, 1e3, null)]
    [InlineData(512, 512, 100e6, null)]
    [InlineData(31, 200, 10e9, 1e4)]
    public void Every_kind_of_scene_fits_any_system(int antennasY, int antennasZ, double bandwidthHz, double? minRangeMetres)
    {
        RadioSystem system = new(LiteralModel.System(antennasY, antennasZ, 8, bandwidthHz).Description with { MinRangeMetres = minRangeMetres });
        foreach (SceneKind kind in Enum.GetValues<SceneKind>())
        {
            PropagationPath[] paths = Scenes.Random(system, 9, SceneOptions.Of(kind, system) with { Paths = 64, Bounces = kind == SceneKind.Moving ? 3 : 1 }).Paths;

            Assert.Equal(64, paths.Length);
            Assert.All(paths, path => Assert.InRange(path.Gain.Magnitude, 1e-40, 1));
            Assert.All(paths, path => Assert.InRange(path.Geometry(system).NearRadiusMetres ?? double.MaxValue, 0.99 * system.MinRangeMetres, double.MaxValue));
        }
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
