using CsCheck;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Tests.Estimation;
using Macaw.Simulation;
using static Macaw.Dsp.Tests.Tracks.Journey;

namespace Macaw.Dsp.Tests.Tracks;

public sealed class ChannelTrackerTests : IDisposable
{
    private const ulong PeriodNs = 5_000_000;

    private static readonly PropagationPath Strong =
        new() { Gain = 1, DelaySeconds = 5e-8, DirectionY = 0.1, CurvatureYY = 1e-3 };
    private static readonly PropagationPath Weak =
        new() { Gain = 0.3, DelaySeconds = 1.5e-7, DirectionY = -0.3, DirectionZ = 0.2 };

    private readonly Bench bench = new(Panel);
    private readonly ChannelTracker tracker;
    private readonly ChannelEstimate estimate = new();
    private ulong frames;

    public ChannelTrackerTests() => tracker = new ChannelTracker(bench.Estimator);

    private long[] Ids => [.. estimate.Paths.ToArray().Select(path => path.Id)];

    [Fact]
    public void A_blocked_path_comes_back_under_its_own_name()
    {
        Leg[] legs = new Journey(Walk() with { Blockage = (14, 5) }).Run();
        Assert.All(legs.Index(), leg => Assert.Equal(leg.Index is >= 14 and < 19 ? [2, 3, 4] : [1, 2, 3, 4], leg.Item.Ids));
    }

    [Fact]
    public void Names_outlast_frames_without_a_signal_but_not_a_long_gap_or_a_reset()
    {
        Send(3, Strong, Weak);
        Send(2, Strong with { Gain = 1e-6 }, snrDb: -60);
        Assert.Equal(EstimateStatus.NoSignal, estimate.Status);
        Send(1, Strong, Weak);
        Assert.Equal([1, 2], Ids);

        frames += 400;
        Send(1, Strong, Weak);
        Assert.Equal([3, 4], Ids);
        tracker.Reset();
        Send(1, Strong, Weak);
        Assert.Equal([5, 6], Ids);
    }

    [Fact]
    public void A_path_has_its_Doppler_shift()
    {
        Leg last = new Journey(Walk(speed: 8)).Run()[^1];
        double[] misses = [.. last.Now.Paths.ToArray().Select(path => path.DopplerHz!.Value - last.Frame.Paths()
            .MinBy(truth => double.Hypot(truth.DirectionY - path.DirectionY, truth.DirectionZ - path.DirectionZ))
            .CyclesPerSymbol / 8.92e-6)];
        Assert.InRange(misses.Average(), -30, 30);
        Assert.InRange(misses.Max() - misses.Min(), 0, 2);
    }

    [Fact]
    public void A_path_too_faint_for_one_frame_is_kept()
    {
        // It has 14 noise variances in a frame, where a search needs 25.
        PropagationPath faint = Weak with { Gain = Math.Sqrt(14.0 / (10 * bench.System.SamplesPerFrame)) };
        (int tracked, int cold) = (0, 0);
        foreach (double times in (double[])[4, 4, 3, 2.2, 1.7, 1.3])
        {
            Send(1, Strong, faint with { Gain = times * faint.Gain });
        }

        for (int frame = 0; frame < 20; frame++)
        {
            cold += bench.Estimate(Send(1, Strong, faint)).Paths.Length - 1;
            tracked += Ids is [1, 2] ? 1 : 0;
        }

        Assert.Equal((20, true), (tracked, cold < 6));
        Send(6, Strong);
        Assert.Equal([1], Ids);
    }

    [Theory]
    [InlineData(37e-9, 1)]
    [InlineData(-41e-9, 1e3)]
    [InlineData(200e-9, 1e-3)]
    public void A_jump_of_the_sender_s_timing_and_level_needs_no_search(double seconds, double level)
    {
        Send(6, Strong, Weak);
        PropagationPath[] moved = [.. new[] { Strong, Weak }.Select(
            path => path with { Gain = level * path.Gain, DelaySeconds = path.DelaySeconds + seconds })];
        Send(1, moved);
        Assert.Equal((true, 0), (Ids is [1, 2], estimate.Ticks.Wavefronts));
        Assert.InRange(bench.ErrorDb(Scene.Of(moved), estimate), -60, bench.BoundDb(2, 10));
    }

    [Fact]
    public void A_new_path_is_found_in_its_first_frame()
    {
        Send(7, Strong);
        Send(1, Strong, Weak with { Gain = 0.06 });
        Assert.Equal([1, 2], Ids);
    }

    [Fact]
    public void A_settled_frame_of_a_flawed_radio_takes_one_step_and_no_review()
    {
        Scenario scenario = Walk() with { Flaws = new() { ChainGainDb = 0.5, ChainPhaseDegrees = 5, PhaseNoiseDegrees = 3 } };
        int quick = 0;
        foreach ((int number, SimulatedFrame frame) in scenario.Draw(16).Index())
        {
            EstimatorTrace trace = bench.Estimator.Work.Trace = new EstimatorTrace();
            tracker.Update(frame.Samples, scenario.TimestampNs(number), estimate);
            quick += number >= 6 && bench.Estimator.Work.IsRoutine
                && trace.Lines.Any(line => line.Contains("in 1 steps", StringComparison.Ordinal)) ? 1 : 0;
            Assert.NotEmpty(estimate.Hardware.ToArray());
        }

        Assert.InRange(quick, 8, 10);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_uncertainties_are_the_size_of_the_errors(bool tracked)
    {
        Func<PathUncertainty, double>[] deviations =
            [u => u.DirectionY, u => u.DirectionZ, u => u.CurvatureYY, u => u.CurvatureYZ, u => u.CurvatureZZ];
        Func<PropagationPath, double>[] values =
            [p => p.DirectionY, p => p.DirectionZ, p => p.CurvatureYY, p => p.CurvatureYZ, p => p.CurvatureZZ];
        List<double[]> scores = [];
        for (int trial = 0; trial < 60; trial++)
        {
            tracker.Reset();
            ComplexSingle[] frame = Send(tracked ? 8 : 1, Strong, Weak);
            PropagationPath[] found = (tracked ? estimate : bench.Estimate(frame)).Paths.ToArray();
            (PropagationPath path, PathGeometry geometry, PathGeometry truth) =
                (found[1], found[1].Geometry(bench.System), Weak.Geometry(bench.System));
            scores.Add([
                .. values.Zip(deviations, (value, deviation) => (value(path) - value(Weak)) / deviation(path.Uncertainty)),
                (path.DelaySeconds - found[0].DelaySeconds - 1e-7) / double.Hypot(
                    path.Uncertainty.DelaySeconds, found[0].Uncertainty.DelaySeconds),
                ((geometry.AzimuthDegrees - truth.AzimuthDegrees) / geometry.AzimuthUncertaintyDegrees)!.Value,
                ((geometry.ElevationDegrees - truth.ElevationDegrees) / geometry.ElevationUncertaintyDegrees)!.Value]);
            Assert.False(
                1 / geometry.NearRadiusMetres > 5 * geometry.InverseRadiusUncertainty, "a flat wavefront seems to have a range");
        }

        Assert.All(Enumerable.Range(0, 8),
            at => Assert.InRange(Math.Sqrt(scores.Average(score => score[at].Squared())), 0.55, 1.35));
    }

    [Fact]
    public void A_prediction_needs_a_frame_a_time_and_a_sane_horizon()
    {
        Assert.Throws<InvalidOperationException>(() => tracker.Predict(TimeSpan.Zero, estimate));
        tracker.Update(bench.Frame(1), timestampNs: 0, estimate);
        tracker.Update(bench.Frame(1), timestampNs: 0, estimate);
        Assert.Equal((true, null), (estimate.Tracked, estimate.Paths[0].DopplerHz));
        string Refusal(double milliseconds) =>
            Assert.Throws<InputException>(() => tracker.Predict(TimeSpan.FromMilliseconds(milliseconds), estimate)).Message;
        Assert.Contains("frame_period_s", Refusal(5), StringComparison.Ordinal);
        Assert.Contains("0 to 1000 ms, not -1", Refusal(-1), StringComparison.Ordinal);
        Assert.Contains("0 to 1000 ms, not 1001", Refusal(1001), StringComparison.Ordinal);
    }

    [Fact]
    public void Any_times_and_frames_give_finite_estimates()
    {
        ComplexSingle[][] samples =
            [.. Walk().Draw(3).Select(frame => frame.Samples), bench.Frame(9), new ComplexSingle[bench.System.SamplesPerFrame]];
        ulong[] sizes = [1, 1000, PeriodNs, PeriodNs, 900_000_000, 3_000_000_000, ulong.MaxValue / 3, ulong.MaxValue];
        Gen<ulong> steps = Gen.Int[0, sizes.Length - 1].Select(at => sizes[at]);
        Seeded.Sample(20, Gen.Select(Gen.Int[0, 6], steps, Gen.Double[0, 1000]).Array[12], events =>
        {
            foreach ((int frame, ulong step, double aheadMs) in events)
            {
                tracker.Update(samples[frame % samples.Length], frames = Math.Max(unchecked(frames + step), 1), estimate);
                tracker.Predict(TimeSpan.FromMilliseconds(tracker.IsTimeKnown ? aheadMs : 0), estimate);
                Assert.True(double.IsFinite(estimate.NmseDb ?? 0));
                Assert.All(estimate.Paths.ToArray(), path => Assert.True(
                    double.IsFinite(
                        path.Power + path.DelaySeconds + path.DirectionY + (path.DopplerHz ?? 0) + path.Uncertainty.DirectionY)));
            }
        });
    }

    [Fact]
    public void Tracking_and_predicting_allocate_nothing_and_the_state_is_as_large_as_the_manual_says()
    {
        ComplexSingle[][] samples =
            [.. (Walk() with { Blockage = (6, 2) }).Draw(20).Select(frame => frame.Samples), bench.Frame(9)];
        long Allocated(Action action)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            action();
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Action run = () =>
        {
            foreach (ComplexSingle[] frame in samples)
            {
                tracker.Update(frame, ++frames * PeriodNs, estimate);
                tracker.Predict(TimeSpan.FromMilliseconds(3), estimate);
            }
        };
        run();
        Assert.Equal(0, Allocated(run));
        Assert.InRange(Allocated(() => _ = new ChannelTracker(bench.Estimator)), 300_000, 450_000);
    }

    public void Dispose() => bench.Dispose();

    private ComplexSingle[] Send(int count, params PropagationPath[] paths) => Send(count, Scene.Of(paths), snrDb: 10);

    private void Send(int count, PropagationPath path, double snrDb) => Send(count, Scene.Of(path), snrDb);

    /// <summary>Tracks so many frames of a still scene, and returns the last.</summary>
    private ComplexSingle[] Send(int count, Scene scene, double snrDb)
    {
        ComplexSingle[] samples = [];
        for (int frame = 0; frame < count; frame++)
        {
            samples = bench.Simulator.Frame(scene, snrDb, ++frames);
            tracker.Update(samples, frames * PeriodNs, estimate);
        }

        return samples;
    }
}
