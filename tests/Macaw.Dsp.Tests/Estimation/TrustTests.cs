using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

public sealed class TrustTests : IDisposable
{
    private readonly Bench bench = new(Bench.Medium);

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData(25)]
    public void Noise_snr_and_error_are_reported_truly(double snrDb)
    {
        Scene scene = Scenes.Random(bench.System, 3);
        CleanFrame clean = bench.Simulator.Observe(scene);
        ChannelEstimate estimate = bench.Estimate(clean.WithNoise(snrDb, 3));
        Assert.Equal(1, estimate.NoiseVariance!.Value / clean.NoiseVariance(snrDb), 0.03);
        Assert.Equal(snrDb, estimate.SnrDb!.Value, 0.2);
        Assert.Equal(bench.ErrorDb(scene, estimate), estimate.NmseDb!.Value, 3.0);
        double[] gains = [.. estimate.Paths.ToArray().Select(path => path.Gain.Magnitude)];
        Assert.Equal(gains.OrderDescending(), gains);
    }

    [Fact]
    public void A_faint_frame_allows_for_paths_too_faint_to_find()
    {
        PropagationPath Weak(int at) => Bench.OnePath with { Gain = 0.12, DelaySeconds = 2e-7 + at * 1e-7, DirectionY = 0.1 * at };
        (ChannelEstimate estimate, double errorDb) = bench.Run(Scene.Of(Bench.OnePath, Weak(0), Weak(1), Weak(2)), -13);
        Assert.Equal(1, estimate.Paths.Length);
        Assert.InRange(errorDb - estimate.NmseDb!.Value, -3, 3);
    }

    [Fact]
    public void Noise_alone_raises_no_alarm_in_a_thousand_frames()
    {
        using Bench small = new(Bench.Medium with { AntennasY = 32, AntennasZ = 32, Subcarriers = 32, RfChains = 8 });
        CleanFrame nothing = small.Simulator.Observe(Scene.Of());
        ComplexSingle[] frame = new ComplexSingle[small.System.SamplesPerFrame];
        for (ulong seed = 0; seed < 1000; seed++)
        {
            nothing.Write(2, seed, frame);
            ChannelEstimate estimate = small.Estimate(frame);
            Assert.Equal((EstimateStatus.NoSignal, 0, null), (estimate.Status, estimate.Paths.Length, estimate.NmseDb));
            Assert.Equal(2, estimate.NoiseVariance!.Value, 0.2);
        }
    }

    [Theory]
    [InlineData(EstimatorAlgorithm.Extended, null)]
    [InlineData(EstimatorAlgorithm.Extended, 6)]
    [InlineData(EstimatorAlgorithm.Paper, null)]
    public void Silence_and_noise_have_no_signal_even_when_paths_are_promised(EstimatorAlgorithm algorithm, int? paths)
    {
        using Bench told = new(Bench.Medium, new EstimatorOptions { Algorithm = algorithm, Paths = paths });
        ComplexSingle[] frame = new ComplexSingle[told.System.SamplesPerFrame];
        Assert.Equal(EstimateStatus.NoSignal, told.Estimate(frame).Status);
        told.Simulator.Observe(Scene.Of()).Write(1, 1, frame);
        Assert.Equal(EstimateStatus.NoSignal, told.Estimate(frame).Status);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    public void A_frame_from_another_combiner_is_never_ok(double snrDb)
    {
        using Bench other = new(Bench.Medium with { Combiner = CombinerDescription.SeededSrft(8) });
        for (ulong seed = 0; seed < 5; seed++)
        {
            ChannelEstimate estimate = bench.Estimate(other.Frame(seed, snrDb: snrDb));
            Assert.Equal((EstimateStatus.Degraded, StatusReasons.UnexplainedEnergy | StatusReasons.NoWavefront), (estimate.Status, estimate.Reasons));
            Assert.InRange(estimate.NmseDb!.Value, -0.5, 0.5);
            Assert.InRange(estimate.SnrDb!.Value, Math.Min(snrDb, 15) - 1, snrDb + 1);
        }
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.NegativeInfinity)]
    public void A_value_that_is_not_finite_spoils_only_its_own_frame(float bad)
    {
        ComplexSingle[] frame = bench.Frame(1), spoiled = [.. frame];
        spoiled[^1] = new ComplexSingle(0, bad);
        ChannelEstimate before = bench.Estimate(frame), invalid = bench.Estimate(spoiled);
        Assert.Equal((EstimateStatus.Invalid, StatusReasons.NotFinite, 0), (invalid.Status, invalid.Reasons, invalid.Paths.Length));
        Assert.Equal(before.Paths, bench.Estimate(frame).Paths);
    }

    [Theory]
    [InlineData(0b1111_1111_1101_1111)]
    [InlineData(0b0000_0000_1111_1111)]
    [InlineData(0b0101_0101_0101_0101)]
    public void A_frame_with_half_its_symbols_is_estimated_from_those(int arrived)
    {
        Scene scene = Scenes.Random(bench.System, 2, SceneKind.Moving);
        bool[] present = [.. Enumerable.Range(0, 16).Select(symbol => (arrived >> symbol & 1) == 1)];
        ComplexSingle[] frame = [.. bench.Simulator.Frame(scene, 10, 2).Select((sample, at) => present[at / bench.System.SamplesPerSymbol] ? sample : new(float.NaN, 9))];
        ChannelEstimate estimate = bench.Estimate(frame, present);
        Assert.Equal((EstimateStatus.Degraded, StatusReasons.SymbolsMissing, 6), (estimate.Status, estimate.Reasons, estimate.Paths.Length));
        Assert.InRange(bench.ErrorDb(scene, estimate), -45, bench.BoundDb(6, 10) + 7);
        Assert.Equal(10, estimate.SnrDb!.Value, 0.7);
    }

    [Fact]
    public void A_frame_with_under_half_its_symbols_is_invalid()
    {
        ChannelEstimate estimate = bench.Estimate(bench.Frame(1), [.. Enumerable.Range(0, 16).Select(symbol => symbol < 7)]);
        Assert.Equal((EstimateStatus.Invalid, StatusReasons.TooFewSymbols), (estimate.Status, estimate.Reasons));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(9)]
    public void A_fixed_count_is_kept(int paths)
    {
        using Bench told = new(Bench.Medium, new EstimatorOptions { Paths = paths });
        Scene scene = Scenes.Random(told.System, 4);
        (ChannelEstimate estimate, double errorDb) = told.Run(scene, 10);
        Assert.Equal(paths, estimate.Paths.Length);
        Assert.InRange(errorDb, -45, Math.Max(ChannelError.NmseDb(told.System, scene, [.. scene.Paths.OrderByDescending(path => path.Gain.Magnitude).Take(paths)]) + 0.5, -32));
    }

    [Fact]
    public void A_cap_that_leaves_much_out_is_degraded_and_says_how_much()
    {
        using Bench capped = new(Bench.Medium, new EstimatorOptions { MaxPaths = 2 });
        (ChannelEstimate estimate, double errorDb) = capped.Run(Scenes.Random(capped.System, 4), 10);
        Assert.Equal((EstimateStatus.Degraded, StatusReasons.UnexplainedEnergy | StatusReasons.PathCapReached, 2), (estimate.Status, estimate.Reasons, estimate.Paths.Length));
        Assert.Equal(errorDb, estimate.NmseDb!.Value, 1.0);
    }

    [Fact]
    public void A_spent_budget_gives_the_best_so_far_as_degraded()
    {
        using Bench hurried = new(Bench.Medium, new EstimatorOptions { Budget = TimeSpan.FromTicks(1) });
        using Bench easy = new(Bench.Medium, new EstimatorOptions { Budget = TimeSpan.FromHours(1) });
        Scene scene = Scenes.Random(bench.System, 4);
        (ChannelEstimate estimate, double errorDb) = hurried.Run(scene, 10);
        Assert.Equal(EstimateStatus.Degraded, estimate.Status);
        Assert.True(estimate.Reasons.HasFlag(StatusReasons.BudgetSpent));
        Assert.InRange(errorDb, -30, -0.5);
        Assert.Equal(errorDb, estimate.NmseDb!.Value, 1.0);
        Assert.Equal(bench.Run(scene, 10).Estimate.Paths, easy.Run(scene, 10).Estimate.Paths);
    }

    [Theory]
    [InlineData(EstimatorAlgorithm.Extended, null)]
    [InlineData(EstimatorAlgorithm.Extended, 12)]
    [InlineData(EstimatorAlgorithm.Paper, 12)]
    public void Arbitrary_bits_give_finite_results_and_leave_no_trace(EstimatorAlgorithm algorithm, int? paths)
    {
        using Bench small = new(Bench.Medium with { AntennasY = 20, AntennasZ = 12, Subcarriers = 9, RfChains = 5 }, new EstimatorOptions { Algorithm = algorithm, Paths = paths });
        ComplexSingle[] good = small.Frame(1);
        PropagationPath[] expected = small.Estimate(good).Paths.ToArray();
        Random random = new(7);
        float Bits() => BitConverter.Int32BitsToSingle(random.Next() & ~(1 << 23 + random.Next(8)));
        Func<int, float>[] kinds = [_ => Bits(), _ => 1, _ => float.Epsilon, _ => float.MaxValue, at => at == 77 ? 1 : 0, at => at % 5 == 0 ? 1 : 0, at => at < 45 ? at : 0, at => at];
        for (int trial = 0; trial < 40; trial++)
        {
            Func<int, float> kind = kinds[trial % kinds.Length];
            ComplexSingle[] frame = [.. Enumerable.Range(0, good.Length).Select(at => new ComplexSingle(kind(at), trial < 8 ? 0 : kind(at + trial)))];
            ChannelEstimate estimate = small.Estimate(frame, previous: trial % 3 == 0 ? [.. expected, new() { DirectionY = double.NaN }, new() { TiltZ = 1e9 }] : null);
            Assert.False(estimate.Status == EstimateStatus.Ok, $"trial {trial} is ok, at {estimate.SnrDb:F1} dB with {estimate.NmseDb:F1} dB predicted");
            Assert.All([estimate.SnrDb, estimate.NmseDb, estimate.NoiseVariance], value => Assert.True(double.IsFinite(value ?? 0)));
            Assert.All(estimate.Paths.ToArray(), path => Assert.True(double.IsFinite(path.Gain.Magnitude + path.DelaySeconds + path.DirectionY + path.CurvatureZZ + path.TiltY)));
            Assert.Equal(expected, small.Estimate(good).Paths);
        }
    }
}
