using System.Collections.Concurrent;
using Macaw.Dsp;

namespace Macaw.Native;

/// <summary>
/// What a <c>macaw_estimator *</c> stands for. The pointer is a number that is never used twice, not an address,
/// so that one which was destroyed is refused.
/// </summary>
internal sealed class Handle
{
    private static readonly ConcurrentDictionary<nint, Handle> Live = new();
    private static long lastNumber;

    private readonly ChannelEstimator estimator;
    private readonly ChannelReconstructor reconstructor;
    private readonly ChannelEstimate estimate = new();
    private readonly RadioSystem system;
    private readonly bool[] present;
    private bool busy;

    private Handle(RadioSystem system, ChannelEstimator estimator)
    {
        (this.system, this.estimator) = (system, estimator);
        reconstructor = new ChannelReconstructor(system);
        present = new bool[system.Symbols];
    }

    public NativeInfo Info => NativeInfo.Of(system, estimator.VectorBits);

    public static nint Create(RadioSystem system, EstimatorOptions options)
    {
        ChannelEstimator estimator = new(system, options);
        try
        {
            // Nothing is compiled here, but the first frame would pay for first touching every page.
            estimator.WarmUp();
            nint number = (nint)Interlocked.Increment(ref lastNumber);
            Live[number] = new Handle(system, estimator);
            return number;
        }
        catch
        {
            estimator.Dispose();
            throw;
        }
    }

    /// <summary>Takes the handle for one call.</summary>
    public static Lease Enter(nint number)
    {
        if (!Live.TryGetValue(number, out Handle? handle))
        {
            throw Failure.Argument(number == 0 ? "estimator is NULL" : "estimator was destroyed, or did not come from macaw_create");
        }

        return Interlocked.Exchange(ref handle.busy, true)
            ? throw new Failure(ErrorCode.Busy, "another thread is using this estimator; give each thread its own") : new Lease(handle);
    }

    /// <summary>The lease is never given back, so that a thread which has just looked the handle up cannot enter it.</summary>
    public static void Destroy(nint number)
    {
        Enter(number).Handle.estimator.Dispose();
        Live.TryRemove(number, out _);
    }

    public unsafe NativeResult Estimate(ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent, bool track)
    {
        Failure.ThrowIfNull(samples, "samples");
        if (sampleCount != (nuint)system.SamplesPerFrame)
        {
            throw Failure.Argument($"sample_count is {sampleCount}, but a frame has {system.SamplesPerFrame} complex samples (symbols x subcarriers x rf_chains)");
        }

        for (int symbol = 0; symbol < present.Length; symbol++)
        {
            present[symbol] = symbolsPresent is null || symbolsPresent[symbol] != 0;
        }

        estimator.Estimate(new ReadOnlySpan<ComplexSingle>(samples, system.SamplesPerFrame), present, track ? estimate.Paths : [], estimate);
        return NativeResult.Of(estimate);
    }

    public NativePath Path(uint index) => index < estimate.Paths.Length
        ? NativePath.Of(estimate.Paths[(int)index], system)
        : throw Failure.Argument($"index is {index}, but the last estimate has {estimate.Paths.Length} paths");

    public unsafe void Reconstruct(uint firstSubcarrier, ComplexSingle* channel, nuint valueCount)
    {
        Failure.ThrowIfNull(channel, "channel");
        (ulong subcarriers, ulong leftOver) = Math.DivRem(valueCount, (ulong)system.Antennas);
        if (subcarriers == 0 || leftOver != 0)
        {
            throw Failure.Argument($"value_count is {valueCount}, but must be a positive multiple of the {system.Antennas} antennas");
        }

        if (firstSubcarrier + subcarriers > (ulong)system.Subcarriers)
        {
            throw Failure.Argument($"{subcarriers} subcarriers from number {firstSubcarrier} on run past the system's {system.Subcarriers}");
        }

        reconstructor.Reconstruct(estimate.Paths, (int)firstSubcarrier, new Span<ComplexSingle>(channel, (int)valueCount));
    }

    public readonly ref struct Lease(Handle handle)
    {
        public Handle Handle { get; } = handle;

        public void Dispose() => Volatile.Write(ref Handle.busy, false);
    }
}
