using Macaw.Dsp.Estimation;
using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

public class InvarianceTests
{
    private static readonly SceneKind[] Kinds = Enum.GetValues<SceneKind>();

    [Theory]
    [InlineData(1e-12)]
    [InlineData(1e9)]
    [InlineData(1e-30)]
    [InlineData(1e36)]
    public void Scale_changes_only_the_gains_and_the_noise(double scale)
    {
        using Bench bench = new(Bench.Medium);
        ComplexSingle[] frame = bench.Frame(5);
        ChannelEstimate plain = bench.Estimate(frame);
        ChannelEstimate scaled = bench.Estimate([.. frame.Select(sample => new ComplexSingle((float)(sample.Real * scale), (float)(sample.Imaginary * scale)))]);
        Assert.Equal(plain.Paths.Length, scaled.Paths.Length);
        Assert.InRange(ChannelError.NmseDb(bench.System, Scene.Of(plain.Paths), [.. scaled.Paths.ToArray().Select(path => path with { Gain = path.Gain / scale })]), -200, -90);
        Assert.Equal(1, scaled.NoiseVariance!.Value / plain.NoiseVariance!.Value / scale / scale, 1e-4);
        Assert.Equal(plain.NmseDb!.Value, scaled.NmseDb!.Value, 1e-3);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Neither_the_thread_count_nor_the_frames_before_change_a_bit(int threads)
    {
        using Bench single = new(Bench.Medium), shared = new(Bench.Medium, new EstimatorOptions { Threads = threads });
        ComplexSingle[][] frames = [.. Kinds.Select(kind => single.Frame(6, kind)), single.Frame(7, snrDb: -10)];
        ChannelEstimate[] expected = [.. frames.Select(frame => single.Estimate(frame))];
        shared.Estimator.WarmUp();
        for (int at = frames.Length - 1; at >= 0; at--)
        {
            ChannelEstimate actual = shared.Estimate(frames[at]);
            Assert.Equal(expected[at].Paths, actual.Paths);
            Assert.Equal((expected[at].NmseDb, expected[at].NoiseVariance), (actual.NmseDb, actual.NoiseVariance));
        }
    }

    [Fact]
    public void Frames_that_take_turns_on_two_workers_come_out_to_the_bit_as_they_do_alone()
    {
        using Bench bench = new(Bench.Medium);
        using Stages first = new(bench.System, new()), second = new(bench.System, new());
        Flaws flaws = new() { ChainPhaseDegrees = 10, ChainDelaySeconds = 1e-9, PhaseNoiseDegrees = 4, DeadChains = 1, SpurDb = 30 };
        ComplexSingle[][] frames = [.. new[] { SceneKind.Offset, SceneKind.SameDelay, SceneKind.Room }.Select(kind => new Scenario(bench.System, kind) { Flaws = flaws }.Draw(1).Single().Samples)];
        FrameWork[] works = [.. frames.Select(_ => first.CreateWork())];
        Assert.All(works, (work, at) => first.Prepare(frames[at], [], [], work));
        for (Random random = new(1); works.Where(work => work.Next != Stage.Done).ToArray() is [_, ..] waiting;)
        {
            (random.Next(2) == 0 ? first : second).Run(waiting[random.Next(waiting.Length)]);
        }

        Assert.All(works, (work, at) =>
        {
            (ChannelEstimate expected, ChannelEstimate actual) = (bench.Estimate(frames[at]), new());
            second.Write(work, [actual]);
            Assert.Equal(expected.Paths, actual.Paths);
            Assert.Equal(expected.Hardware, actual.Hardware);
            Assert.Equal(expected.NmseDb, actual.NmseDb);
        });
    }

    [Theory]
    [InlineData(EstimatorAlgorithm.Extended, null, 1)]
    [InlineData(EstimatorAlgorithm.Extended, 8, 2)]
    [InlineData(EstimatorAlgorithm.Paper, null, 1)]
    public void No_frame_allocates_after_the_warm_up(EstimatorAlgorithm algorithm, int? paths, int threads)
    {
        using Bench bench = new(Bench.Medium, new EstimatorOptions { Algorithm = algorithm, Paths = paths, Threads = threads });
        ComplexSingle[][] frames = [.. Kinds.Select(kind => bench.Frame(8, kind)), bench.Frame(9, snrDb: -12), bench.Frame(9, snrDb: -60), new ComplexSingle[bench.System.SamplesPerFrame]];
        bool[] present = [.. Enumerable.Range(0, 16).Select(symbol => symbol > 2)];
        ComplexSingle[] channel = new ComplexSingle[bench.System.Antennas * 5];
        (ChannelEstimate estimate, ChannelEstimate copy, ChannelReconstructor reconstructor) = (new(), new(), new(bench.System));
        bench.Estimator.WarmUp();
        reconstructor.Reconstruct([Bench.OnePath], 0, channel);

        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach (ComplexSingle[] frame in frames)
        {
            bench.Estimator.Estimate(frame, [], estimate.Paths, estimate);
            bench.Estimator.Estimate(frame, estimate);
            bench.Estimator.Estimate(frame, present, estimate.Paths, estimate);
            reconstructor.Reconstruct(estimate.Paths, 3, channel);
            estimate.CopyTo(copy);
        }

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    [Fact]
    public void Wrong_lengths_and_options_are_refused_at_the_door()
    {
        using Bench bench = new(Bench.Medium);
        Assert.Throws<ArgumentOutOfRangeException>(() => bench.Estimate(new ComplexSingle[5]));
        Assert.Throws<ArgumentOutOfRangeException>(() => bench.Estimate(bench.Frame(1), present: [true]));
        EstimatorOptions[] refused = [new() { Paths = 0 }, new() { MaxPaths = 65 }, new() { Threads = 0 }, new() { Budget = TimeSpan.Zero }, new() { Algorithm = (EstimatorAlgorithm)9 }];
        Assert.All(refused, options => Assert.Throws<InputException>(() => new ChannelEstimator(bench.System, options)));
        bench.Estimator.Dispose();
        Assert.Throws<ObjectDisposedException>(() => bench.Estimate(bench.Frame(1)));
    }
}
