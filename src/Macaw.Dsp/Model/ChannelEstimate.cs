namespace Macaw.Dsp;

/// <summary>The result for one frame. The caller owns it; each estimate written into it replaces the one before.</summary>
public sealed class ChannelEstimate
{
    private readonly PropagationPath[] paths = new PropagationPath[EstimatorOptions.PathLimit];
    private int count;

    /// <summary>How far the estimate can be trusted.</summary>
    public EstimateStatus Status { get; internal set; }

    /// <summary>Why the status is not <see cref="EstimateStatus.Ok"/>.</summary>
    public StatusReasons Reasons { get; internal set; }

    /// <summary>The paths, strongest first; empty without an estimate. Valid until this object is written again.</summary>
    public ReadOnlySpan<PropagationPath> Paths => paths.AsSpan(0, count);

    /// <summary>The mean power of the noiseless observations over the noise variance. Null if not known.</summary>
    public double? SnrDb { get; internal set; }

    /// <summary>The noise variance of one complex sample as received. Null if not known.</summary>
    public double? NoiseVariance { get; internal set; }

    /// <summary>The predicted normalised mean square error over the whole channel. Null without an estimate.</summary>
    public double? NmseDb { get; internal set; }

    /// <summary>Where the estimator's time went.</summary>
    internal StageTicks Ticks { get; set; }

    /// <summary>Whether the paths were followed from an earlier estimate, with no cold start.</summary>
    internal bool Tracked { get; set; }

    /// <summary>Copies everything into <paramref name="destination"/>, without allocating.</summary>
    public void CopyTo(ChannelEstimate destination)
    {
        ArgumentNullException.ThrowIfNull(destination);
        Paths.CopyTo(destination.ResizePaths(count));
        (destination.Status, destination.Reasons) = (Status, Reasons);
        (destination.SnrDb, destination.NoiseVariance, destination.NmseDb) = (SnrDb, NoiseVariance, NmseDb);
        (destination.Ticks, destination.Tracked) = (Ticks, Tracked);
    }

    /// <summary>Makes this a result without an estimate.</summary>
    internal void Clear(EstimateStatus status, StatusReasons reasons)
    {
        (Status, Reasons, count) = (status, reasons, 0);
        SnrDb = NoiseVariance = NmseDb = null;
        (Ticks, Tracked) = (default, false);
    }

    /// <summary>Sets the path count, and returns the paths for writing.</summary>
    internal Span<PropagationPath> ResizePaths(int length) => paths.AsSpan(0, count = length);
}

/// <summary>Stopwatch ticks in each stage of the estimator, summed over its rounds.</summary>
/// <param name="Prepare">Checking, scaling and laying out the samples.</param>
/// <param name="Delays">Delay spectra and RELAX.</param>
/// <param name="Wavefronts">Finding each path's direction and curvature.</param>
/// <param name="Refine">The joint fit, further terms and pruning.</param>
internal readonly record struct StageTicks(long Prepare, long Delays, long Wavefronts, long Refine);
