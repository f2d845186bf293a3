using Macaw.Dsp.Kernels;
using Macaw.Dsp.Reconstruction;

namespace Macaw.Dsp;

/// <summary>
/// The part of a channel that stands out of the noise but that no path describes, such as diffuse scattering or an uncalibrated array's.
/// It is found for one frame after another, without allocating. One thread at a time may call it.
/// </summary>
public sealed class ChannelRemainder
{
    /// <summary>Paths hide part of their error: noise helps to pick them, and weaker ones are missed. So they must promise this many times less.</summary>
    private const double ClearlyLess = 2.5;

    private readonly RadioSystem system;
    private readonly RemainderSearch search;
    private readonly RemainderWriter writer;

    /// <summary>Builds the buffers that <paramref name="system"/> needs: about ten frames' worth, and up to 64 MiB for the result.</summary>
    public ChannelRemainder(RadioSystem system)
        : this(system, Kernel.Create())
    {
    }

    internal ChannelRemainder(RadioSystem system, Kernel kernel)
    {
        ArgumentNullException.ThrowIfNull(system);
        (this.system, search) = (system, new RemainderSearch(system, kernel));
        writer = new RemainderWriter(system, search.Tones, kernel);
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

        writer.Begin(estimates);
        if (estimates[0].Status is EstimateStatus.Invalid or EstimateStatus.Dropped)
        {
            return;
        }

        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, system.SamplesPerFrame);
        if (!symbolsPresent.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(symbolsPresent.Length, system.Symbols);
        }

        Span<UserEnergies> energies = stackalloc UserEnergies[estimates.Length];
        if (!search.TryRun(samples, symbolsPresent, estimates, withPaths: true, energies))
        {
            return;
        }

        // Paths that were forced on a channel they do not suit let in more noise than they keep out. A digital array can do without them.
        if (system.Combiner is DigitalDescription && Total(energies).Described > 0 && Total(energies).Error > search.NoiseOfOneCell)
        {
            Span<UserEnergies> without = stackalloc UserEnergies[estimates.Length];
            search.TryRun(samples, symbolsPresent, estimates, withPaths: false, without);
            writer.ReplacesPaths = IsBetter(without, energies);
            if (writer.ReplacesPaths)
            {
                without.CopyTo(energies);
            }
            else
            {
                search.TryRun(samples, symbolsPresent, estimates, withPaths: true, energies);
            }
        }

        for (int user = 0; user < estimates.Length; user++)
        {
            Predict(energies[user], estimates[user]);
        }
    }

    /// <summary>Adds the last frame's remainder to neighbouring subcarriers of H, which <see cref="ChannelReconstructor"/> has written from its paths.</summary>
    /// <param name="user">The user, from 0.</param>
    /// <param name="firstSubcarrier">The first subcarrier in <paramref name="destination"/>.</param>
    /// <param name="destination">Holds <c>[subcarrier, z, y]</c>. Its length, a multiple of the antenna count, says how many subcarriers.</param>
    public void AddTo(int user, int firstSubcarrier, Span<ComplexSingle> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(user);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(user, system.Users);
        for (int at = 0, count = ChannelReconstructor.Subcarriers(system, firstSubcarrier, destination); at < count; at++)
        {
            writer.AddTo(user, firstSubcarrier + at, destination.Slice(at * system.Antennas, system.Antennas));
        }
    }

    private static UserEnergies Total(ReadOnlySpan<UserEnergies> users)
    {
        UserEnergies total = default;
        foreach (UserEnergies user in users)
        {
            total = new(total.Described + user.Described, total.Found + user.Found, total.Error + user.Error);
        }

        return total;
    }

    /// <summary>Whether filtering alone is safer. It is not if it misses a faint user, whom the estimator found by looking its way.</summary>
    private static bool IsBetter(ReadOnlySpan<UserEnergies> without, ReadOnlySpan<UserEnergies> withPaths)
    {
        for (int user = 0; user < without.Length; user++)
        {
            if (without[user].Found < withPaths[user].Described / 2)
            {
                return false;
            }
        }

        return Total(without).Error < ClearlyLess * Total(withPaths).Error;
    }

    private void Predict(UserEnergies energies, ChannelEstimate estimate)
    {
        bool corrected = system.Combiner is DigitalDescription && !estimate.Hardware.IsEmpty && energies.Described > 0;
        if (energies.Found == 0 && !corrected)
        {
            return;
        }

        // The estimator also allows for what no residual shows, such as directions that a combiner sees weakly or not at all. That much still stands.
        double total = energies.Described + energies.Found, before = estimate.NmseDb is double decibels ? Math.Pow(10, decibels / 10) * total : 0;
        double unseen = system.Combiner is DigitalDescription ? 0 : estimate.Reasons.HasFlag(StatusReasons.BlindCombiner) ? before : before - 2 * energies.Found;
        estimate.NmseDb = 10 * Math.Log10(Math.Max(energies.Error, unseen) / total);
    }
}
