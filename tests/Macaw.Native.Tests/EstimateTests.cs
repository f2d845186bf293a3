using System.Text;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Simulation;
using static Macaw.Native.Tests.Api;

namespace Macaw.Native.Tests;

public sealed unsafe class EstimateTests : IDisposable
{
    private static readonly RadioSystem Radio = new(SystemJson.Parse(Encoding.UTF8.GetBytes(SystemText), "test"));

    private readonly ComplexSingle[] frame = Frame(noiseSeed: 1);
    private readonly ChannelEstimator managed = new(Radio);
    private readonly ChannelEstimate expected = new();
    private readonly nint handle;

    public EstimateTests() => Assert.Equal(ErrorCode.Success, Open(SystemText, out handle));

    public void Dispose()
    {
        managed.Dispose();
        Destroy(handle);
    }

    [Fact]
    public void Paths_and_channel_are_the_managed_estimator_s()
    {
        managed.Estimate(frame, expected);
        Assert.Equal(EstimateStatus.Ok, expected.Status);
        AssertExpected(Run(handle, frame));

        ComplexSingle[] wanted = new ComplexSingle[3 * Radio.Antennas], got = new ComplexSingle[wanted.Length];
        new ChannelReconstructor(Radio).Reconstruct(expected.Paths, 37, wanted);
        fixed (ComplexSingle* channel = got)
        {
            Assert.Equal(ErrorCode.Success, Reconstruct(handle, 37, channel, (nuint)got.Length));
        }

        Assert.Equal(wanted, got);
    }

    [Fact]
    public void The_channel_has_a_filter_that_all_chains_share()
    {
        Scenario scenario = new(Radio, SceneKind.Paper, Seed: 1) { SnrDb = 30, Flaws = new() { FilterRippleDb = 0.5 } };
        SimulatedFrame filtered = scenario.Frames(1, TestContext.Current.CancellationToken).First();
        managed.Estimate(filtered.Samples, expected);
        Run(handle, [.. filtered.Samples]);

        ComplexSingle[] wanted = new ComplexSingle[Radio.Antennas], got = new ComplexSingle[wanted.Length];
        new ChannelReconstructor(Radio).ReconstructEstimate(expected, 0, wanted);
        fixed (ComplexSingle* channel = got)
        {
            Assert.Equal(ErrorCode.Success, Reconstruct(handle, 0, channel, (nuint)got.Length));
        }

        Assert.False(expected.Response.IsEmpty);
        Assert.Equal(wanted, got);
    }

    [Fact]
    public void Tracking_starts_from_the_last_estimate_only_when_asked()
    {
        ComplexSingle[] next = Frame(noiseSeed: 2);
        ChannelTracker tracker = new(managed);
        tracker.Update(frame, timestampNs: 0, expected);
        AssertExpected(Run(handle, frame, flags: 1));
        tracker.Update(next, timestampNs: 0, expected);
        Assert.True(expected.Tracked);
        AssertExpected(Run(handle, next, flags: 1));
        managed.Estimate(frame, expected);
        AssertExpected(Run(handle, frame));
    }

    [Fact]
    public void A_prediction_is_the_tracker_s_own_and_needs_a_track_with_times()
    {
        (ChannelTracker tracker, NativeResult result) = (new(managed), Api.Sized<NativeResult>());
        Api.AssertFails(ErrorCode.Argument, "no tracked frame", Api.Predict(handle, 1, &result));
        Run(handle, frame, flags: 1);
        Api.AssertFails(ErrorCode.Input, "frame_period_s", Api.Predict(handle, 1, &result));
        Api.AssertFails(ErrorCode.Input, "0 to 1000 ms, not NaN", Api.Predict(handle, double.NaN, &result));

        Assert.Equal(ErrorCode.Success, Api.ResetTrack(handle));
        tracker.Update(frame, timestampNs: 0, expected);
        tracker.Reset();
        foreach (ulong number in (ulong[])[3, 4, 7])
        {
            fixed (ComplexSingle* samples = Frame(noiseSeed: number))
            {
                Assert.Equal(ErrorCode.Success,
                    Api.Track(handle, samples, (nuint)frame.Length, null, number, number * 5_000_000, &result));
                tracker.UpdateAll(
                    new ReadOnlySpan<ComplexSingle>(samples, frame.Length), [], number, number * 5_000_000, [expected]);
            }
        }

        Assert.Equal(ErrorCode.Success, Api.Predict(handle, 2.5, &result));
        tracker.Predict(TimeSpan.FromMilliseconds(2.5), expected);
        AssertExpected(result);
    }

    [Fact]
    public void A_missing_symbol_degrades_and_any_other_byte_means_present()
    {
        byte[] present = [.. Enumerable.Range(0, 16).Select(symbol => (byte)(17 * symbol))];
        frame[0] = new ComplexSingle(float.NaN, 0);
        managed.Estimate(frame, [.. present.Select(flag => flag != 0)], [], expected);
        Assert.Equal((EstimateStatus.Degraded, StatusReasons.SymbolsMissing), (expected.Status, expected.Reasons));
        AssertExpected(Run(handle, frame, present));
    }

    [Fact]
    public void An_unusable_frame_is_a_status_and_leaves_no_old_paths()
    {
        Assert.NotEqual(0, Run(handle, frame).PathCount);
        frame[9] = new ComplexSingle(0, float.PositiveInfinity);
        NativeResult result = Run(handle, frame);
        Assert.Equal((EstimateStatus.Invalid, StatusReasons.NotFinite, 0, double.NaN), (result.Status, result.Reasons, result.PathCount, result.NmseDb));
    }

    [Fact]
    public void Options_reach_the_estimator()
    {
        NativeOptions options = Sized<NativeOptions>() with { Paths = 2, Threads = 2 };
        Assert.Equal(ErrorCode.Success, Open(SystemText, out nint two, &options));
        Assert.Equal(2, Run(two, frame).PathCount);
        Assert.Equal(ErrorCode.Success, Destroy(two));
        Assert.Equal(new EstimatorOptions { MaxPaths = 5, Budget = TimeSpan.FromMicroseconds(1500) }, new NativeOptions { MaxPaths = 5, BudgetMs = 1.5 }.ToOptions());
    }

    [Fact]
    public void A_batch_is_its_frames_in_turn_and_fills_only_the_places_that_it_has_paths_for()
    {
        const int Room = 5;
        ComplexSingle[] frames = [.. frame, .. Frame(noiseSeed: 2)];
        byte[] present = [.. Enumerable.Range(0, 32).Select(symbol => (byte)(symbol == 20 ? 0 : 1))];
        NativeResult[] results = [Sized<NativeResult>(), default];
        NativePath[] paths = [Sized<NativePath>(), .. new NativePath[2 * Room - 1]];
        fixed (ComplexSingle* samples = frames)
        fixed (byte* symbols = present)
        fixed (NativeResult* firstResult = results)
        fixed (NativePath* firstPath = paths)
        {
            Assert.Equal(ErrorCode.Success, EstimateBatch(handle, samples, (nuint)frames.Length, symbols, 1, firstResult, 2, firstPath, Room));
        }

        ChannelTracker tracker = new(managed);
        for (int at = 0; at < 2; at++)
        {
            bool[] arrived = [.. present.Skip(16 * at).Take(16).Select(flag => flag != 0)];
            tracker.UpdateAll(frames.AsSpan(at * frame.Length, frame.Length), arrived, (ulong)at, timestampNs: 0, [expected]);
            Assert.InRange(expected.Paths.Length, 2, Room - 1);
            Assert.Equal(NativeResult.Of(expected) with { Size = results[0].Size }, results[at]);
            Assert.Equal(NativePath.Of(expected.Paths[1], Radio) with { Size = paths[0].Size }, paths[at * Room + 1]);
            Assert.Equal(default, paths[at * Room + expected.Paths.Length]);
        }
    }

    [Fact]
    public void A_frame_allocates_nothing()
    {
        NativeOptions options = Sized<NativeOptions>() with { Remainder = 1, ShifterBits = 3 };
        Assert.Equal(ErrorCode.Success, Open(SystemText, out nint full, &options));
        (ComplexSingle[] plane, ComplexSingle[] chains) = (new ComplexSingle[Radio.Antennas], new ComplexSingle[8]);
        (nuint length, nuint antennas) = ((nuint)frame.Length, (nuint)plane.Length);
        (NativeResult result, NativePath path, NativeBeamGain gain) = (Sized<NativeResult>(), Sized<NativePath>(), Sized<NativeBeamGain>());
        long allocated = 0;
        for (int round = 0; round < 2; round++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            ErrorCode codes;
            fixed (ComplexSingle* samples = frame, values = plane, digital = chains)
            {
                codes = Estimate(full, samples, length, null, 0, &result) | EstimateBatch(full, samples, length, null, 1, &result, 1, &path, 1)
                    | SelectUser(full, 0, &result) | GetPath(full, 0, &path) | Reconstruct(full, 0, values, antennas) | GetWeights(full, 3, values, antennas)
                    | FormBeam(full, values, antennas, &gain) | FormDigitalBeam(full, values, antennas, 7, digital, 8);
            }

            allocated = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.Equal(ErrorCode.Success, codes);
        }

        Assert.Equal(0, allocated);
        Assert.Equal(ErrorCode.Success, Destroy(full));
    }

    private static ComplexSingle[] Frame(ulong noiseSeed) =>
        new ChannelSimulator(Radio).Frame(Scenes.Random(Radio, 3, new SceneOptions { Paths = 3 }), 20, noiseSeed);

    private static NativeResult Run(nint estimator, ComplexSingle[] frame, byte[]? present = null, uint flags = 0)
    {
        NativeResult result = Sized<NativeResult>();
        fixed (ComplexSingle* samples = frame)
        fixed (byte* symbols = present)
        {
            Assert.Equal(ErrorCode.Success, Estimate(estimator, samples, (nuint)frame.Length, symbols, flags, &result));
        }

        return result;
    }

    private void AssertExpected(NativeResult result)
    {
        Assert.Equal(
            (expected.Status, expected.Reasons, expected.Paths.Length, expected.SnrDb, expected.NoiseVariance, expected.NmseDb),
            (result.Status, result.Reasons, result.PathCount, result.SnrDb, result.NoiseVariance, result.NmseDb));
        for (int index = 0; index < result.PathCount; index++)
        {
            NativePath path = Sized<NativePath>();
            Assert.Equal(ErrorCode.Success, GetPath(handle, (uint)index, &path));
            Assert.Equal(NativePath.Of(expected.Paths[index], Radio), path with { Size = 0 });
        }
    }
}
