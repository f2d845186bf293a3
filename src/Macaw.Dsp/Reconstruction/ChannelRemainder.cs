using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Frames;

namespace Macaw.Dsp;

/// <summary>
/// Finds the remainder for estimates that were made without it, and allocates nothing. It estimates each frame again to do so, so
/// setting <see cref="EstimatorOptions.Remainder"/> in the first place is quicker. One thread at a time may call it.
/// </summary>
public sealed class ChannelRemainder
{
    private readonly RadioSystem system;
    private readonly Stages stages;
    private readonly FrameWork work;
    private readonly ChannelReconstructor reconstructor;
    private readonly ChannelEstimate[] given, whole;
    private readonly ComplexSingle[] plane;

    /// <summary>For each user, whether the second estimate holds more than the given one.</summary>
    private readonly bool[] holdsMore;

    /// <summary>
    /// Builds the buffers that <paramref name="system"/> needs, which are those of an estimator with a remainder.
    /// </summary>
    public ChannelRemainder(RadioSystem system)
    {
        ArgumentNullException.ThrowIfNull(system);
        (this.system, stages) = (system, new Stages(system, new EstimatorOptions { Remainder = true }));
        (work, reconstructor, plane) =
            (stages.CreateWork(), new ChannelReconstructor(system), new ComplexSingle[system.Elements]);
        (given, whole, holdsMore) =
            (ChannelEstimate.ForUsers(system.Users), ChannelEstimate.ForUsers(system.Users), new bool[system.Users]);
        RemainderTones.Reserve(system, whole);
    }

    /// <summary>Finds each user's remainder in a frame, and makes its <see cref="ChannelEstimate.NmseDb"/> the predicted error of H with the remainder.</summary>
    /// <param name="samples">The frame, in the order <c>[symbol][subcarrier][chain]</c>.</param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did.</param>
    /// <param name="estimates">The frame's estimates, one for each user. The samples of an invalid or dropped frame are not read.</param>
    public void Find(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<ChannelEstimate> estimates)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(estimates.Length, system.Users);
        foreach (ChannelEstimate estimate in estimates)
        {
            ArgumentNullException.ThrowIfNull(estimate, nameof(estimates));
        }

        Array.Clear(holdsMore);
        if (estimates[0].Status is EstimateStatus.Invalid or EstimateStatus.Dropped)
        {
            return;
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, system.SamplesPerFrame);
        if (!symbolsPresent.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(symbolsPresent.Length, system.Symbols);
        }

        stages.Prepare(samples, symbolsPresent, [], work);
        stages.Finish(work, whole);
        for (int user = 0; user < estimates.Length; user++)
        {
            holdsMore[user] =
                whole[user].Remainder is { IsEmpty: false } || whole[user].Paths.Length > estimates[user].Paths.Length;
            estimates[user].CopyWithoutRemainder(given[user]);
            estimates[user].NmseDb = holdsMore[user] ? whole[user].NmseDb : estimates[user].NmseDb;
        }
    }

    /// <summary>
    /// Adds the last frame's remainder to neighbouring subcarriers of H, which <see cref="ChannelReconstructor.Reconstruct"/> has
    /// written.
    /// </summary>
    /// <param name="user">The user, from 0.</param>
    /// <param name="firstSubcarrier">The first subcarrier in <paramref name="destination"/>.</param>
    /// <param name="destination">Holds <c>[subcarrier, polarisation, z, y]</c>. Its length says how many subcarriers.</param>
    public void AddTo(int user, int firstSubcarrier, Span<ComplexSingle> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(user);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(user, system.Users);
        int count = system.SubcarriersIn(firstSubcarrier, destination);
        Span<float> part = MemoryMarshal.Cast<ComplexSingle, float>(plane.AsSpan());
        for (int at = 0; at < count && holdsMore[user]; at++)
        {
            Span<float> sum = MemoryMarshal.Cast<ComplexSingle, float>(destination.Slice(at * plane.Length, plane.Length));
            reconstructor.Reconstruct(given[user].Paths, firstSubcarrier + at, plane);
            TensorPrimitives.Subtract(sum, part, sum);
            reconstructor.ReconstructEstimate(whole[user], firstSubcarrier + at, plane);
            TensorPrimitives.Add(sum, part, sum);
        }
    }
}
