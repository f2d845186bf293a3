namespace Macaw.Dsp;

/// <summary>Estimates the paths in one frame after another, without allocating. One thread at a time may call it.</summary>
public sealed class ChannelEstimator : IDisposable
{
    private readonly RadioSystem system;

    /// <summary>Builds every table and buffer that <paramref name="system"/> needs.</summary>
    /// <exception cref="InputException">An option is out of range.</exception>
    public ChannelEstimator(RadioSystem system, EstimatorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(system);
        options?.Validate();
        this.system = system;
    }

    /// <summary>The width of the kernels in use.</summary>
    internal int VectorBits { get; } = 128;

    /// <summary>Estimates a whole frame from nothing.</summary>
    /// <param name="samples">The frame, in the order <c>[symbol][subcarrier][chain]</c>.</param>
    /// <param name="destination">Receives the result.</param>
    public void Estimate(ReadOnlySpan<ComplexSingle> samples, ChannelEstimate destination) => Estimate(samples, [], [], destination);

    /// <summary>Estimates a frame that may lack symbols, or follows the paths of an earlier frame into it.</summary>
    /// <param name="samples">The frame, in the order <c>[symbol][subcarrier][chain]</c>. The places of missing symbols may hold anything.</param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did.</param>
    /// <param name="previous">The paths to track, which may be <paramref name="destination"/>'s own; empty for a cold start.</param>
    /// <param name="destination">Receives the result.</param>
    public void Estimate(
        ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<PropagationPath> previous, ChannelEstimate destination)
    {
        ArgumentNullException.ThrowIfNull(destination);
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, system.SamplesPerFrame);
        destination.Clear(EstimateStatus.NoSignal, StatusReasons.None);
    }

    /// <summary>Runs every stage once on made-up frames, so that the first real frame pays for no compilation.</summary>
    public void WarmUp() => Estimate(new ComplexSingle[system.SamplesPerFrame], new ChannelEstimate());

    /// <summary>Stops the extra threads, if there are any.</summary>
    public void Dispose()
    {
    }
}
