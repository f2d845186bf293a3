using Macaw.Dsp.Estimation;

namespace Macaw.Dsp;

/// <summary>Estimates the paths in one frame after another, without allocating. One thread at a time may call it.</summary>
public sealed class ChannelEstimator : IDisposable
{
    private readonly RadioSystem system;
    private readonly Stages stages;
    private readonly FrameWork work;
    private bool disposed;

    /// <summary>Builds every table and buffer that <paramref name="system"/> needs.</summary>
    /// <exception cref="InputException">An option is out of range.</exception>
    public ChannelEstimator(RadioSystem system, EstimatorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(system);
        options ??= new EstimatorOptions();
        (this.system, stages) = (system, new Stages(system, options));
        work = stages.CreateWork();
    }

    /// <summary>The width of the kernels in use.</summary>
    internal int VectorBits => stages.VectorBits;

    internal Stages Stages => stages;

    internal FrameWork Work => work;

    /// <summary>Estimates a whole frame from nothing.</summary>
    /// <param name="samples">The frame, in the order <c>[symbol][subcarrier][chain]</c>.</param>
    /// <param name="destination">Receives the result.</param>
    /// <exception cref="InvalidOperationException">The system has several users; call <see cref="EstimateAll"/>.</exception>
    public void Estimate(ReadOnlySpan<ComplexSingle> samples, ChannelEstimate destination) => Estimate(samples, [], [], destination);

    /// <summary>Estimates a frame that may lack symbols, or follows the paths of an earlier frame into it.</summary>
    /// <param name="samples">The frame, in the order <c>[symbol][subcarrier][chain]</c>. The places of missing symbols may hold anything.</param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did.</param>
    /// <param name="previous">The paths to track; empty for a cold start. If they are <paramref name="destination"/>'s own, the chains' errors are carried on too.</param>
    /// <param name="destination">Receives the result.</param>
    /// <exception cref="InvalidOperationException">The system has several users; call <see cref="EstimateAll"/>.</exception>
    public void Estimate(
        ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<PropagationPath> previous, ChannelEstimate destination)
    {
        ArgumentNullException.ThrowIfNull(destination);
        if (system.Users > 1)
        {
            throw new InvalidOperationException($"A frame of this system holds {system.Users} users. Call {nameof(EstimateAll)}, with an estimate for each.");
        }

        if (previous == destination.Paths)
        {
            EstimateAll(samples, symbolsPresent, [destination], [destination]);
            return;
        }

        CheckFrame(samples, symbolsPresent);
        stages.PrepareFromPaths(samples, symbolsPresent, previous, work);
        stages.Finish(work, [destination]);
    }

    /// <summary>Estimates every user's channel in a frame. Tracking this way carries the chains' errors on as well as the paths.</summary>
    /// <param name="samples">The frame, in the order <c>[symbol][subcarrier][chain]</c>. The places of missing symbols may hold anything.</param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did.</param>
    /// <param name="previous">Each user's estimate to track, which may be <paramref name="destinations"/> itself; empty for a cold start.</param>
    /// <param name="destinations">Receives an estimate for each user. A system that lists no users has one.</param>
    public void EstimateAll(
        ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<ChannelEstimate> previous, ReadOnlySpan<ChannelEstimate> destinations)
    {
        CheckFrame(samples, symbolsPresent);
        CheckEstimates(destinations, nameof(destinations));
        if (!previous.IsEmpty)
        {
            CheckEstimates(previous, nameof(previous));
        }

        stages.Prepare(samples, symbolsPresent, previous, work);
        stages.Finish(work, destinations);
    }

    /// <summary>Runs every stage once on made-up frames, so that the first real frame pays for no compilation.</summary>
    public void WarmUp()
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        stages.WarmUp(work);
    }

    /// <summary>Stops the extra threads, if there are any.</summary>
    public void Dispose()
    {
        disposed = true;
        stages.Dispose();
    }

    internal void CheckFrame(ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, system.SamplesPerFrame);
        if (!symbolsPresent.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(symbolsPresent.Length, system.Symbols);
        }
    }

    internal void CheckEstimates(ReadOnlySpan<ChannelEstimate> estimates, string name)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(estimates.Length, system.Users, name);
        foreach (ChannelEstimate estimate in estimates)
        {
            ArgumentNullException.ThrowIfNull(estimate, name);
        }
    }
}
