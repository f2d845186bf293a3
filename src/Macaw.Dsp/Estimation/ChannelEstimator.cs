using Macaw.Dsp.Estimation;

namespace Macaw.Dsp;

/// <summary>Estimates the paths in one frame after another, without allocating. One thread at a time may call it.</summary>
public sealed class ChannelEstimator : IDisposable
{
    private static readonly Lazy<bool> RarerBranches = new(RunRarerBranches);

    private readonly EstimationContext context;
    private readonly Rounds rounds;
    private bool disposed;

    /// <summary>Builds every table and buffer that <paramref name="system"/> needs.</summary>
    /// <exception cref="InputException">An option is out of range.</exception>
    public ChannelEstimator(RadioSystem system, EstimatorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(system);
        options ??= new EstimatorOptions();
        options.Validate();
        context = new EstimationContext(system, options);
        rounds = new Rounds(context);
    }

    /// <summary>The width of the kernels in use.</summary>
    internal int VectorBits => context.Kernel.Bits;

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
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, context.System.SamplesPerFrame);
        if (!symbolsPresent.IsEmpty)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(symbolsPresent.Length, context.System.Symbols);
        }

        Run(samples, symbolsPresent, previous, ignoreBudget: false, destination);
    }

    /// <summary>Estimates every user's channel in a frame. Tracking this way carries the chains' errors on as well as the paths.</summary>
    /// <param name="samples">The frame, in the order <c>[symbol][subcarrier][chain]</c>. The places of missing symbols may hold anything.</param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did.</param>
    /// <param name="previous">Each user's estimate to track, which may be <paramref name="destinations"/> itself; empty for a cold start.</param>
    /// <param name="destinations">Receives an estimate for each user. A system that lists no users has one.</param>
    public void EstimateAll(
        ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<ChannelEstimate> previous, ReadOnlySpan<ChannelEstimate> destinations)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destinations.Length, 1);
        Estimate(samples, symbolsPresent, previous.IsEmpty ? [] : previous[0].Paths, destinations[0]);
    }

    /// <summary>Runs every stage once on made-up frames, so that the first real frame pays for no compilation.</summary>
    public void WarmUp()
    {
        // Hard frames take minutes on the largest systems, so the rarer branches run once on a small one, and this system gets an easy frame.
        _ = RarerBranches.Value;
        ChannelEstimate estimate = new();
        ComplexSingle[] plain = new WarmUpFrames(context).Plain();
        Run(plain, [], [], ignoreBudget: true, estimate);
        Run(plain, [], estimate.Paths, ignoreBudget: true, estimate);
    }

    /// <summary>Stops the extra threads, if there are any.</summary>
    public void Dispose()
    {
        disposed = true;
        context.Dispose();
    }

    private static bool RunRarerBranches()
    {
        ChannelEstimate estimate = new();
        using ChannelEstimator small = new(WarmUpFrames.SmallSystem, new EstimatorOptions { MaxPaths = 2, Budget = TimeSpan.FromHours(1) });
        WarmUpFrames frames = new(small.context);
        ComplexSingle[] crowded = frames.Crowded();
        small.Estimate(crowded, estimate);
        small.Estimate(crowded, frames.AllButOneSymbol, estimate.Paths, estimate);
        small.Estimate(frames.Unmatched(), estimate);
        return true;
    }

    private void Run(
        ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ReadOnlySpan<PropagationPath> previous, bool ignoreBudget, ChannelEstimate destination)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        context.Clock.Start(ignoreBudget);
        context.Team.OpenFrame();
        try
        {
            StatusReasons fault = context.Frame.Load(samples, symbolsPresent);
            context.Clock.Charge(Stage.Prepare);
            if (fault != StatusReasons.None)
            {
                destination.Clear(EstimateStatus.Invalid, fault);
            }
            else if (context.Frame.Energy == 0)
            {
                destination.Clear(EstimateStatus.NoSignal, context.Frame.IsWhole ? StatusReasons.None : StatusReasons.SymbolsMissing);
                destination.NoiseVariance = 0;
            }
            else
            {
                bool tracked = !previous.IsEmpty && rounds.Track(previous);
                if (!tracked)
                {
                    rounds.Acquire();
                }

                rounds.Assessment.Write(destination);
                destination.Tracked = tracked;
                context.Clock.Charge(Stage.Refine);
            }

            destination.Ticks = context.Clock.Ticks;
        }
        finally
        {
            context.Team.CloseFrame();
        }
    }
}
