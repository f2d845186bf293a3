using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>One simulated frame, and each user's true channel in it.</summary>
public sealed class SimulatedFrame
{
    private readonly ulong noiseSeed;

    internal SimulatedFrame(SimulatedRadio radio, ulong noiseSeed, TrueChannel[] truths, ComplexSingle[] samples, double noiseVariance) =>
        (Radio, this.noiseSeed, Truths, Samples, NoiseVariance) = (radio, noiseSeed, truths, samples, noiseVariance);

    /// <summary>What the radio sends, in the order <c>[symbol][subcarrier][chain]</c>.</summary>
    public ComplexSingle[] Samples { get; }

    /// <summary>The variance of one sample's noise, apart from any flaw.</summary>
    public double NoiseVariance { get; }

    internal SimulatedRadio Radio { get; }

    /// <summary>One for each user; none in a frame of a given channel.</summary>
    internal IReadOnlyList<TrueChannel> Truths { get; }

    /// <summary>The first user's.</summary>
    internal Scene Scene => Truths[0].Scene!;

    internal int? JammedSymbol => Radio.JammedSymbol(noiseSeed);

    /// <summary>
    /// A user's true paths; none if the user is silent. For a wave that is traced or shadowed, the path is only its shape at the array's centre.
    /// </summary>
    public PropagationPath[] Paths(int user = 0) => Truth(user).Scene!.Paths;

    /// <summary>
    /// Writes whole subcarriers of a user's true H, as <c>[subcarrier, polarisation, z, y]</c>. It includes the antennas'
    /// calibration and errors, and any response that all chains share.
    /// </summary>
    /// <exception cref="ArgumentException"><paramref name="destination"/> is not a whole number of subcarriers, or runs past the last one.</exception>
    public void WriteChannel(int user, int firstSubcarrier, Span<ComplexSingle> destination)
    {
        RadioSystem system = Radio.System;
        (int subcarriers, int rest) = Math.DivRem(destination.Length, system.Elements);
        if (rest != 0 || firstSubcarrier < 0 || firstSubcarrier > system.Subcarriers - subcarriers)
        {
            throw new ArgumentException(
                $"Give whole subcarriers of {system.Elements} values, within the system's {system.Subcarriers}.",
                nameof(destination));
        }

        Truth(user).Write(firstSubcarrier, destination);
    }

    /// <summary>
    /// The true error of an estimate, over all of its user's H: 0 dB without paths, and NaN for a silent user. Where the chains
    /// or the oscillator are flawed, the estimate is first given its best factor for each subcarrier and subarray.
    /// </summary>
    public double NmseDb(ChannelEstimate estimate)
    {
        ArgumentNullException.ThrowIfNull(estimate);
        return Truth(estimate.User).NmseDb(estimate);
    }

    /// <summary>The gain that brings the samples' root mean square to <paramref name="level"/>.</summary>
    internal double GainFor(double level) =>
        Samples.Average(sample => sample.ToComplex().Power()) + (Radio.LeavesNoiseFloor ? NoiseVariance : 0) is > 0 and var power
            ? level / Math.Sqrt(power) : 1;

    /// <summary>The same frame behind an amplifier.</summary>
    internal SimulatedFrame Times(double gain)
    {
        ComplexSingle[] scaled = [.. Samples.Select(sample => new ComplexSingle((float)(sample.Real * gain), (float)(sample.Imaginary * gain)))];
        return new SimulatedFrame(Radio, noiseSeed, [.. Truths.Select(truth => truth.Times(gain))], scaled, NoiseVariance * gain * gain);
    }

    private TrueChannel Truth(int user)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(user);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(user, Truths.Count);
        return Truths[user];
    }
}
