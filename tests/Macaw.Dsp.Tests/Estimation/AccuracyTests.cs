using System.Numerics;
using Macaw.Dsp.Tests.Kernels;
using Macaw.Simulation;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Estimation;

public class AccuracyTests
{
    [Theory]
    [ClassData(typeof(Widths))]
    public void The_paper_s_scenes_come_out_on_the_bound_at_every_width(int bits)
    {
        Plain.KernelOf(bits);
        using Bench bench = new(Bench.Reference, new EstimatorOptions { VectorBits = bits });
        bench.AssertOnBound(new SceneOptions(), 10);
        bench.AssertOnBound(new SceneOptions(), 30, count: 3);
    }

    [Theory]
    [InlineData(1, 2.5)]
    [InlineData(3, 1.5)]
    [InlineData(12, 1)]
    public void The_path_count_is_found(int paths, double marginDb)
    {
        using Bench bench = new(Bench.Reference);
        bench.AssertOnBound(new SceneOptions { Paths = paths }, 10, marginDb: marginDb);
    }

    [Theory]
    [InlineData(nameof(SceneKind.Spherical), false)]
    [InlineData(nameof(SceneKind.Near), true)]
    [InlineData(nameof(SceneKind.SameDelay), true)]
    [InlineData(nameof(SceneKind.Moving), true)]
    public void Hard_scenes_come_out_on_the_bound_where_the_paper_s_algorithm_fails(string kind, bool paperFails)
    {
        using Bench extended = new(Bench.Reference), paper = new(Bench.Reference, new EstimatorOptions { Algorithm = EstimatorAlgorithm.Paper });
        SceneOptions scenes = SceneOptions.Of(Enum.Parse<SceneKind>(kind), extended.System);
        extended.AssertOnBound(scenes, 10, marginDb: 1.5);
        double paperDb = Enumerable.Range(500, 5).Max(seed => paper.Run(Scenes.Random(paper.System, (ulong)seed, scenes), 10).ErrorDb);
        Assert.InRange(paperDb, paperFails ? -25 : -45, paperFails ? 3 : -39);
    }

    [Theory]
    [InlineData(28)]
    [InlineData(45)]
    [InlineData(57)]
    public void The_paper_s_algorithm_keeps_a_path_that_lies_close_between_two_stronger_ones(ulong seed)
    {
        using Bench bench = new(Bench.Reference, new EstimatorOptions { Algorithm = EstimatorAlgorithm.Paper });
        Assert.InRange(bench.Run(Scenes.Random(bench.System, seed), 10, seed).ErrorDb, -45, bench.BoundDb(6, 10) + 2.5);
    }

    [Theory]
    [InlineData(nameof(SceneKind.Paper), -15, -11.5)]
    [InlineData(nameof(SceneKind.Paper), -10, -19.5)]
    [InlineData(nameof(SceneKind.Cylinders), 20, -44)]
    [InlineData(nameof(SceneKind.Room), 10, -33)]
    public void Faint_and_exactly_traced_scenes_are_mostly_recovered(string kind, double snrDb, double limitDb)
    {
        using Bench bench = new(Bench.Reference);
        Assert.InRange(bench.MeanErrorDb(SceneOptions.Of(Enum.Parse<SceneKind>(kind), bench.System), snrDb, 5), -60, limitDb);
    }

    [Theory]
    [InlineData(1.0)]
    [InlineData(0.7)]
    public void A_point_source_at_the_least_range_is_found(double rangeMetres)
    {
        using Bench bench = new(Bench.Medium with { MinRangeMetres = rangeMetres / 2 });
        double curvature = Math.Pow(bench.System.SpacingYMetres, 2) / bench.System.WavelengthMetres / bench.System.MinRangeMetres;
        PropagationPath path = Bench.OnePath with { DirectionY = 0, DirectionZ = 0, CurvatureYY = curvature, CurvatureYZ = 0, CurvatureZZ = curvature };
        PathGeometry found = Assert.Single(bench.Run(Scene.Of(path), 0).Estimate.Paths.ToArray()).Geometry(bench.System);
        Assert.Equal(rangeMetres / 2, found.NearRadiusMetres!.Value, 0.002);
        Assert.Equal(rangeMetres / 2, found.FarRadiusMetres!.Value, 0.002);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(30)]
    public void Beam_split_is_modelled_at_800_MHz(double snrDb)
    {
        using Bench bench = new(Bench.Reference with { CarrierHz = 28e9, PilotSpacingHz = 800e6 / 128 });
        bench.AssertOnBound(new SceneOptions(), snrDb, count: 3, marginDb: 1.5);
    }

    [Theory]
    [InlineData(48, 20, 99, 12, 14)]
    [InlineData(8, 8, 8, 8, 8)]
    [InlineData(37, 61, 200, 7, 19)]
    [InlineData(512, 8, 32, 128, 1)]
    [InlineData(16, 16, 4096, 1, 48)]
    [InlineData(256, 256, 32, 16, 16)]
    public void Any_size_works(int antennasY, int antennasZ, int subcarriers, int chains, int symbols)
    {
        using Bench bench = new(Bench.Reference with
        {
            AntennasY = antennasY,
            AntennasZ = antennasZ,
            Subcarriers = subcarriers,
            PilotSpacingHz = 100e6 / subcarriers,
            RfChains = chains,
            Symbols = symbols,
        });
        bench.AssertOnBound(new SceneOptions { Paths = 3 }, 15, count: 4, marginDb: 2);
    }

    [Fact]
    public void A_dense_combiner_of_any_scale_works()
    {
        using Bench bench = new(LiteralModel.WithDenseCombiner(new RadioSystem(Bench.Medium with { AntennasY = 24, AntennasZ = 20, RfChains = 8 })).Description);
        bench.AssertOnBound(new SceneOptions { Paths = 4 }, 10, marginDb: 2);
    }

    [Fact]
    public void Every_term_of_a_path_is_recovered()
    {
        using Bench bench = new(Bench.Medium);
        PropagationPath truth = Bench.OnePath with
        {
            CubicYYY = 4e-6,
            CubicYYZ = -2e-6,
            CubicYZZ = 1e-6,
            CubicZZZ = -3e-6,
            TiltY = 2e-3,
            TiltZ = -1e-3,
            CyclesPerSymbol = -0.015,
        };
        PropagationPath found = Assert.Single(bench.Run(Scene.Of(truth), 40).Estimate.Paths.ToArray());
        Func<PropagationPath, double>[] terms =
        [
            p => p.Gain.Real, p => p.Gain.Imaginary, p => p.DelaySeconds, p => p.DirectionY, p => p.DirectionZ, p => p.CurvatureYY, p => p.CurvatureYZ,
            p => p.CurvatureZZ, p => p.CubicYYY, p => p.CubicYYZ, p => p.CubicYZZ, p => p.CubicZZZ, p => p.TiltY, p => p.TiltZ, p => p.CyclesPerSymbol,
        ];
        Assert.All(terms, term => Assert.Equal(1, term(found) / term(truth), 0.02));
    }

    [Fact]
    public void Further_terms_appear_only_where_the_data_holds_them()
    {
        using Bench bench = new(Bench.Medium);
        bench.MeanErrorDb(new SceneOptions(), 10, 10, estimate => Assert.DoesNotContain(estimate.Paths.ToArray(), path => path.HasShapeTerms || path.CyclesPerSymbol != 0));
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(1)]
    [InlineData(1.5)]
    public void A_carrier_offset_of_cycles_a_frame_is_found(double partsPerMillion)
    {
        using Bench bench = new(Bench.Medium);
        bench.AssertOnBound(new SceneOptions { CarrierOffsetPpm = partsPerMillion }, 10, marginDb: 2);
    }

    [Fact]
    public void Pilots_are_divided_out_and_nulls_ignored_whatever_they_hold()
    {
        int[] nulls = [0, 1, 32, 63];
        Complex[] pilots = [.. Enumerable.Range(0, 64).Select(at => nulls.Contains(at) ? 0 : Complex.FromPolarCoordinates(1 + at % 3, at * at))];
        using Bench bench = new(Bench.Medium with { NullSubcarriers = nulls, Pilots = pilots });
        bench.AssertOnBound(new SceneOptions(), 10);

        ComplexSingle[] frame = bench.Frame(1);
        ComplexSingle[] spoiled = [.. frame.Select((sample, at) => nulls.Contains(at / 16 % 64) ? new ComplexSingle(float.NaN, 1e30f) : sample)];
        Assert.Equal(bench.Estimate(frame).Paths, bench.Estimate(spoiled).Paths);
    }

    [Theory]
    [InlineData(0, 0.21, -0.08)]
    [InlineData(0.99999, 0.21, -0.08)]
    [InlineData(0.3, 0.4995, 0.01)]
    [InlineData(0.3, -0.4995, 0.01)]
    [InlineData(0.3, 0, -0.5)]
    [InlineData(0.3, 0, 0)]
    public void A_path_at_an_edge_of_delay_or_direction_comes_out_once(double delayInWindow, double directionY, double directionZ)
    {
        using Bench bench = new(Bench.Medium);
        Scene scene = Scene.Of(new PropagationPath { Gain = 1, DelaySeconds = delayInWindow / bench.System.PilotSpacingHz, DirectionY = directionY, DirectionZ = directionZ });
        for (ulong seed = 0; seed < 6; seed++)
        {
            (ChannelEstimate estimate, double errorDb) = bench.Run(scene, 10, seed);
            Assert.InRange(Assert.Single(estimate.Paths.ToArray()).DelaySeconds * bench.System.PilotSpacingHz, 0, Math.BitDecrement(1.0));
            Assert.InRange(errorDb, -70, bench.BoundDb(1, 10) + 6);
        }
    }

    [Fact]
    public void Beam_split_tells_the_aliases_of_a_sparse_array_apart()
    {
        using Bench bench = new(Bench.Reference with { AntennaSpacingMetres = RadioSystem.SpeedOfLight / 15e9 });
        bench.AssertOnBound(new SceneOptions(), 10, count: 8);
    }

    [Fact]
    public void A_noiseless_frame_converges_and_invents_no_paths()
    {
        using Bench bench = new(Bench.Reference);
        Assert.InRange(bench.MeanErrorDb(new SceneOptions(), double.PositiveInfinity, 4, estimate => Assert.Equal(6, estimate.Paths.Length)), -140, -80);
    }
}
