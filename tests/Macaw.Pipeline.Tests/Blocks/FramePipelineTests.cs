using System.Buffers;
using System.IO.Pipelines;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;
using Macaw.Simulation;

namespace Macaw.Pipeline.Tests.Blocks;

public sealed class FramePipelineTests
{
    private static readonly MacawOptions Waiting = new() { Overload = OverloadPolicy.Wait, QueueFrames = 2, FrameTimeout = null };

    [Theory]
    [InlineData(1, false, false, false)]
    [InlineData(1, true, false, true)]
    [InlineData(4, false, false, false)]
    [InlineData(4, true, false, false)]
    [InlineData(1, false, true, false)]
    [InlineData(3, true, true, false)]
    public void Records_are_the_estimators_own_in_order_for_any_number_of_workers(int workers, bool track, bool live, bool inline)
    {
        (FrameId Id, ComplexSingle[] Samples)[] frames =
            [.. Enumerable.Range(0, 30).Select(at => (new FrameId((uint)at % 3, (ulong)at / 3, (ulong)at), Rig.Samples((ulong)at % 3, (ulong)at)))];
        Collector collector = new();
        using FramePipeline pipeline = new(Rig.System, Waiting with { Workers = workers, Track = track, Overtaking = live }, collector) { IsInline = inline };
        pipeline.Start();
        pipeline.Read(PipeReader.Create(new ReadOnlySequence<byte>([.. frames.SelectMany(frame => Rig.Blocks(frame.Id, frame.Samples))])), CancellationToken.None);
        pipeline.Complete();

        frames = [.. frames.OrderBy(frame => live ? frame.Id.Stream : 0)];
        (FrameId Id, ChannelEstimate Estimate)[] records = [.. collector.Records.OrderBy(record => live ? record.Id.Stream : 0)];
        Assert.Equal(frames.Select(frame => frame.Id), records.Select(record => record.Id));
        using ChannelEstimator estimator = new(Rig.System);
        (ChannelTracker[] trackers, ChannelEstimate expected) = ([new(estimator), new(estimator), new(estimator)], new());
        foreach (((FrameId id, ComplexSingle[] samples), (_, ChannelEstimate estimate)) in frames.Zip(records))
        {
            if (track)
            {
                trackers[id.Stream].UpdateAll(samples, [], id.Number, id.TimestampNs, [expected]);
            }
            else
            {
                estimator.Estimate(samples, expected);
            }

            Assert.Equal((expected.Status, expected.Tracked), (estimate.Status, estimate.Tracked));
            Assert.Equal(expected.Paths.ToArray(), estimate.Paths.ToArray());
        }

        Assert.Equal((30, 30, 0), (pipeline.Metrics.FramesIn, pipeline.Metrics.Published, pipeline.Metrics.Depths.BuffersLent));
    }

    /// <summary>The easy frame goes on only while it has taken less time than the hard one, so a test machine that stalls it gets another try.</summary>
    [Fact]
    public void One_worker_publishes_an_easy_frame_before_the_hard_one_that_came_first()
    {
        RadioSystem system = new(Rig.System.Description with { AntennasY = 32, AntennasZ = 32, Subcarriers = 64, Symbols = 16 });
        ComplexSingle[] Scene(int paths) => [.. new Scenario(system) { Paths = paths, SnrDb = 30 }.Frames(1).Single().Samples];
        (ComplexSingle[] hard, ComplexSingle[] easy) = (Scene(30), Scene(1));
        uint FirstStreamOut(int attempt)
        {
            Collector collector = new();
            using FramePipeline pipeline = new(system, Waiting with { Overtaking = true }, collector);
            pipeline.Submit(new FrameId(0, 0, 0), hard);
            pipeline.Submit(new FrameId(1, 0, 0), easy);
            pipeline.StartThreads();
            pipeline.Complete();
            return collector.Records[0].Id.Stream;
        }

        Assert.Contains(1u, Enumerable.Range(0, 10).Select(FirstStreamOut));
    }

    [Fact]
    public void A_subscriber_that_throws_fails_an_inline_pipeline_too()
    {
        using FramePipeline pipeline = new(Rig.System, Waiting, new JsonLinesWriter(Rig.System, _ => throw new IOException("full"))) { IsInline = true };
        pipeline.StartThreads();

        Assert.Throws<IOException>(() => pipeline.Submit(default, Rig.Samples(1)));
        Assert.Throws<IOException>(pipeline.Complete);
    }

    [Fact]
    public void Tracking_survives_a_NaN_and_starts_cold_after_a_restart_or_for_another_stream()
    {
        ComplexSingle[] good = Rig.Samples(1), bad = [new(float.NaN, 0), .. good[1..]];
        Collector collector = new();
        using FramePipeline pipeline = new(Rig.System, Waiting with { Track = true, MaxStreams = 1 }, collector);
        pipeline.Start();
        foreach ((uint stream, ulong number) in new (uint, ulong)[] { (0, 5), (0, 6), (0, 7), (0, 0), (1, 1), (1, 2) })
        {
            pipeline.Submit(new FrameId(stream, number, 0), number == 6 ? bad : good);
        }

        pipeline.Complete();
        Assert.Equal(StatusReasons.NotFinite, collector.Records[1].Estimate.Reasons);
        Assert.Equal([false, false, true, false, false, true], collector.Records.Select(record => record.Estimate.Tracked));
    }

    [Fact]
    public void The_channel_comes_in_pieces_with_a_row_for_every_record()
    {
        // 48 subcarriers of 4096 antennas make one whole piece and one half.
        RadioSystem system = new(Rig.System.Description with { AntennasY = 64, AntennasZ = 64, Subcarriers = 48 });
        List<ComplexSingle> channel = [];
        Collector collector = new();
        using FramePipeline pipeline = new(system, Waiting, collector) { ChannelOutput = piece => channel.AddRange(piece) };
        pipeline.Start();
        pipeline.Submit(default, new ChannelSimulator(system).Frame(Scenes.Random(system, 1, new SceneOptions { Paths = 1 }), 20, 1));
        pipeline.Submit(default, new ComplexSingle[system.SamplesPerFrame]);
        pipeline.Complete();

        ComplexSingle[] expected = new ComplexSingle[2 * 48 * 4096];
        new ChannelReconstructor(system).Reconstruct(collector.Records[0].Estimate.Paths, 0, expected.AsSpan(0, 48 * 4096));
        float size = (float)collector.Records[0].Estimate.Paths[0].Gain.Magnitude;
        Assert.Equal(expected.Length, channel.Count);
        Assert.InRange(expected.Zip(channel).Max(pair => float.Hypot(pair.First.Real - pair.Second.Real, pair.First.Imaginary - pair.Second.Imaginary)), 0, 1e-3 * size);
    }

    [Fact]
    public void The_largest_frames_get_a_pool_of_bounded_size()
    {
        RadioSystem largest = new(Rig.System.Description with { AntennasY = 32, AntennasZ = 32, Subcarriers = 4096, RfChains = 32, Symbols = 32 });
        PipelineSizes sizes = new(largest, new MacawOptions { Workers = 64, QueueFrames = 1024, MaxStreams = 1024, Overtaking = true });

        Assert.InRange(sizes.Pool * 8L * largest.SamplesPerFrame, 1, 768L << 20);
    }
}
