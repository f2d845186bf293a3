using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Tests.Blocks;

public sealed class OverloadTests
{
    private static readonly ComplexSingle[] Samples = Rig.Samples(1);

    [Fact]
    public void A_stalled_consumer_sheds_the_oldest_frames_and_each_keeps_its_record()
    {
        Collector collector = Stalled();
        using FramePipeline pipeline = Start(new MacawOptions { QueueFrames = 3, Deadline = TimeSpan.FromHours(1) }, collector);
        Hold(pipeline);
        Submit(pipeline, 2, 98);
        collector.Open.Set();
        pipeline.Complete();

        Assert.Equal(Enumerable.Range(0, 100).Select(Id), collector.Records.Select(record => record.Id));
        Assert.Equal([0UL, 1, 97, 98, 99], collector.Records.Where(record => record.Estimate.Status != EstimateStatus.Dropped).Select(record => record.Id.Number));
        Assert.Equal((StatusReasons.Overload, 0), (collector.Records[2].Estimate.Reasons, collector.Records[2].Estimate.Paths.Length));
        PipelineMetrics metrics = pipeline.Metrics;
        Assert.Equal((100, 100, 95, 95, 5), (metrics.FramesIn, metrics.Published, metrics[EstimateStatus.Dropped], metrics.MissedDeadlines, metrics.Latency(PipelineStage.Total).Count));
        Assert.Equal(default, metrics.Depths);
    }

    [Fact]
    public void Streams_that_finish_together_do_not_shed_each_other()
    {
        Collector collector = Stalled();
        using FramePipeline pipeline = Start(new MacawOptions { QueueFrames = 1 }, collector);
        for (uint stream = 0; stream < 64; stream++)
        {
            pipeline.Submit(new FrameId(stream, 0, 0), Samples);
        }

        collector.Open.Set();
        pipeline.Complete();
        Assert.Equal((64, 0), (pipeline.Metrics.Published, pipeline.Metrics[EstimateStatus.Dropped]));
    }

    [Theory]
    [InlineData(OverloadPolicy.Wait, 30, 4)]
    [InlineData(OverloadPolicy.Drop, PipelineSizes.Backlog + 30, PipelineSizes.Backlog + 1)]
    public async Task Input_is_pushed_back_before_anything_is_lost(OverloadPolicy policy, int frames, int takenIn)
    {
        Collector collector = Stalled();
        using FramePipeline pipeline = Start(new MacawOptions { Overload = policy, QueueFrames = 1 }, collector);
        Hold(pipeline);
        Task feeding = Rig.OnOwnThread(() => Submit(pipeline, 2, frames - 2));
        Rig.WaitUntil(() => pipeline.Metrics.FramesIn >= takenIn);
        await Task.WhenAny(feeding, Task.Delay(100, TestContext.Current.CancellationToken));
        Assert.Equal(takenIn, pipeline.Metrics.FramesIn);

        collector.Open.Set();
        await feeding.WaitAsync(Rig.Patience, TestContext.Current.CancellationToken);
        pipeline.Complete();
        Assert.Equal(Enumerable.Range(0, frames).Select(Id), collector.Records.Select(record => record.Id));
        Assert.Equal(policy == OverloadPolicy.Drop, pipeline.Metrics[EstimateStatus.Dropped] > 0);
    }

    [Fact]
    public void In_a_hurry_every_waiting_frame_is_published_as_dropped()
    {
        Collector collector = Stalled();
        using FramePipeline pipeline = Start(new MacawOptions { Overload = OverloadPolicy.Wait, QueueFrames = 4 }, collector);
        Hold(pipeline);
        Submit(pipeline, 2, 4);
        pipeline.Hurry();
        Submit(pipeline, 6, 4);
        collector.Open.Set();
        pipeline.Complete();

        Assert.Equal(Enumerable.Range(0, 10).Select(Id), collector.Records.Select(record => record.Id));
        Assert.All(collector.Records[2..], record => Assert.Equal(EstimateStatus.Dropped, record.Estimate.Status));
    }

    [Fact]
    public void A_slow_disk_costs_counted_frames_of_the_recording_and_no_estimates()
    {
        using ManualResetEventSlim disk = new();
        List<ulong> stored = [];
        using FramePipeline pipeline = Start(new MacawOptions());
        RecordBlock recorder = new(pipeline, frame =>
        {
            disk.Wait();
            stored.Add(frame.Id.Number);
        });
        Submit(pipeline, 0, 1100);
        pipeline.Complete();
        disk.Set();

        Assert.True(recorder.TryComplete(Rig.Patience));
        Assert.Equal(Enumerable.Range(0, 1024).Select(number => (ulong)number), stored);
        Assert.Equal((1100, 76, 0), (pipeline.Metrics.Published, pipeline.Metrics[Fault.UnrecordedFrames], recorder.Pending));
    }

    [Fact]
    public void A_full_disk_ends_the_recording_and_not_the_estimates()
    {
        using FramePipeline pipeline = Start(new MacawOptions { Overload = OverloadPolicy.Wait });
        RecordBlock recorder = new(pipeline, frame => _ = frame.Id.Number == 3 ? throw new IOException("full") : 0);
        Submit(pipeline, 0, 10);
        pipeline.Complete();

        Assert.True(recorder.TryComplete(Rig.Patience));
        Assert.Equal((10, 7, "full"), (pipeline.Metrics.Published, pipeline.Metrics[Fault.UnrecordedFrames], recorder.Failure?.Message));
    }

    private static FrameId Id(int number) => new(0, (ulong)number, 1000 + (ulong)number);

    private static Collector Stalled()
    {
        Collector collector = new();
        collector.Open.Reset();
        return collector;
    }

    private static FramePipeline Start(MacawOptions options, params IEstimateSubscriber[] subscribers)
    {
        FramePipeline pipeline = new(Rig.System, options, subscribers);
        pipeline.Start();
        return pipeline;
    }

    /// <summary>Puts frame 0 in the stalled subscriber and frame 1 behind it, which is all that one worker may have in flight.</summary>
    private static void Hold(FramePipeline pipeline)
    {
        Submit(pipeline, 0, 1);
        Rig.WaitUntil(() => pipeline.Metrics.Depths == new QueueDepths(0, 0, 1));
        Submit(pipeline, 1, 1);
        Rig.WaitUntil(() => pipeline.Metrics.Depths == new QueueDepths(0, 1, 2));
    }

    private static void Submit(FramePipeline pipeline, int first, int count)
    {
        for (int number = first; number < first + count; number++)
        {
            pipeline.Submit(Id(number), Samples);
        }
    }
}
