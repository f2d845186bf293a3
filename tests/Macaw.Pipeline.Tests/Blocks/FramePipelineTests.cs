using System.Buffers;
using System.IO.Pipelines;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;

namespace Macaw.Pipeline.Tests.Blocks;

public sealed class FramePipelineTests
{
    private static readonly MacawOptions Waiting = new() { Overload = OverloadPolicy.Wait, QueueFrames = 2, FrameTimeout = null };

    [Theory]
    [InlineData(1, false)]
    [InlineData(4, false)]
    [InlineData(1, true)]
    [InlineData(4, true)]
    public void Records_are_the_estimators_own_in_order_for_any_number_of_workers(int workers, bool track)
    {
        (FrameId Id, ComplexSingle[] Samples)[] frames =
            [.. Enumerable.Range(0, 30).Select(at => (new FrameId((uint)at % 3, (ulong)at / 3, (ulong)at), Rig.Samples((ulong)at % 3, (ulong)at)))];
        Collector collector = new();
        using FramePipeline pipeline = new(Rig.System, Waiting with { Workers = workers, Track = track }, collector);
        pipeline.Start();
        pipeline.Read(PipeReader.Create(new ReadOnlySequence<byte>([.. frames.SelectMany(frame => Rig.Blocks(frame.Id, frame.Samples))])), CancellationToken.None);
        pipeline.Complete();

        Assert.Equal(frames.Select(frame => frame.Id), collector.Records.Select(record => record.Id));
        using ChannelEstimator estimator = new(Rig.System);
        ChannelEstimate[] last = [new(), new(), new()];
        foreach (((FrameId id, ComplexSingle[] samples), (_, ChannelEstimate estimate)) in frames.Zip(collector.Records))
        {
            ChannelEstimate expected = last[id.Stream];
            estimator.Estimate(samples, [], track ? expected.Paths : [], expected);
            Assert.Equal((expected.Status, expected.Tracked), (estimate.Status, estimate.Tracked));
            Assert.Equal(expected.Paths.ToArray(), estimate.Paths.ToArray());
        }

        Assert.Equal((30, 30, 0), (pipeline.Metrics.FramesIn, pipeline.Metrics.Published, pipeline.Metrics.Depths.BuffersLent));
    }
}
