using System.Numerics;
using Macaw.Dsp.Tests.Estimation.Diffuse;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Reconstruction;

/// <summary>The remainder for estimates that were made without it.</summary>
public class ChannelRemainderTests
{
    private static readonly RadioSystem Panel = TestRadios.Digital(8, 4, 96).WithBand(10e6);

    [Fact]
    public void It_completes_the_paths_without_allocating_and_an_invalid_frame_clears_it()
    {
        Random random = new(8);
        Complex[] truth = TestRadios.Channel(Panel, RemainderRig.Clusters(Panel, random, 0.2));
        ComplexSingle[] samples = TestRadios.Frame(Panel, truth, 10, random), channel = new ComplexSingle[truth.Length];
        using ChannelEstimator estimator = new(Panel, new() { MaxPaths = 2 });
        (ChannelEstimate estimate, ChannelRemainder remainder, ChannelReconstructor reconstructor) =
            (new(), new(Panel), new(Panel));
        estimator.Estimate(samples, estimate);
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            remainder.Find(samples, [], [estimate]);
            reconstructor.Reconstruct(estimate.Paths, 0, channel);
            remainder.AddTo(0, 0, channel);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal((0, 2), (Allocated(), estimate.Paths.Length));
        double errorDb = LiteralModel.ErrorDb(truth, channel.Select(LiteralModel.Widen));
        Assert.InRange(errorDb, -35, -20);
        Assert.Equal(errorDb, estimate.NmseDb!.Value, 3.0);

        estimate.Clear(EstimateStatus.Invalid, StatusReasons.NotFinite);
        Allocated();
        Assert.All(channel, value => Assert.Equal(default, value));
        Assert.Null(estimate.NmseDb);
    }

    [Fact]
    public void Wrong_lengths_are_refused()
    {
        ChannelRemainder remainder = new(Panel);
        ChannelEstimate estimate = new();
        Assert.Throws<ArgumentOutOfRangeException>(() => remainder.Find(new ComplexSingle[5], [], [estimate]));
        Assert.Throws<ArgumentOutOfRangeException>(() =>
            remainder.Find(new ComplexSingle[Panel.SamplesPerFrame], [true, true], [estimate]));
        Assert.Throws<ArgumentOutOfRangeException>(() => remainder.Find(new ComplexSingle[Panel.SamplesPerFrame], [], []));
        Assert.Throws<ArgumentOutOfRangeException>(() => remainder.AddTo(1, 0, new ComplexSingle[32]));
        Assert.Throws<ArgumentOutOfRangeException>(() => remainder.AddTo(0, 96, new ComplexSingle[32]));
        Assert.Throws<ArgumentException>(() => remainder.AddTo(0, 0, new ComplexSingle[33]));
    }
}
