using System.Numerics;

namespace Macaw.Dsp;

/// <summary>The result for one frame. The caller owns it; each estimate written into it replaces the one before.</summary>
public sealed class ChannelEstimate
{
    /// <summary>The most findings that an estimate lists.</summary>
    internal const int FindingLimit = 256;

    /// <summary>Room for every kind of flaw that a radio may have.</summary>
    private const int FlawLimit = 16;

    private readonly PropagationPath[] paths = new PropagationPath[EstimatorOptions.PathLimit];
    private readonly PropagationPath[] presentPaths = new PropagationPath[EstimatorOptions.PathLimit];
    private readonly HardwareFinding[] findings = new HardwareFinding[FindingLimit];
    private readonly Complex[] response = new Complex[BandResponse.MaxTerms];
    private readonly double[] flawSpreads = new double[FlawLimit];
    private int responseTerms;
    private double? presentNmseDb;
    private int count;
    private int findingCount;

    /// <summary>The user's place in the system's list of users, from 0.</summary>
    public int User { get; internal set; }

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

    /// <summary>
    /// The share of the signal's energy, 0 to 1, that no path describes: diffuse scattering, as a rule. Null without a signal.
    /// </summary>
    public double? DiffuseShare { get; internal set; }

    /// <summary>
    /// The delay of the user's first path, which is negative if the user is early. Null without an estimate, or on a system that lists no users.
    /// </summary>
    public double? TimingAdvanceSeconds { get; internal set; }

    /// <summary>
    /// What was corrected, weighted down or left out of the frame: chains first, then symbols, subcarriers and single observations, 256 at most.
    /// Empty for a clean frame, and the same for each of its users. Valid until this object is written again.
    /// </summary>
    public ReadOnlySpan<HardwareFinding> Hardware => findings.AsSpan(0, findingCount);

    /// <summary>
    /// A smooth response that all chains share, such as a receive filter's; empty if none was found. It is part of the channel:
    /// subcarrier m of M is the paths' sum times <c>exp(sum over q of Response[q] P_q((2 m + 1) / M - 1))</c>, with P the
    /// Legendre polynomials.
    /// </summary>
    public ReadOnlySpan<Complex> Response => response.AsSpan(0, responseTerms);

    /// <summary>Under <see cref="EstimatorOptions.Remainder"/>, the rest of H.</summary>
    internal Remainder? Remainder { get; set; }

    /// <summary>With <see cref="StatusReasons.BandBreaks"/>, the first subcarrier after the break.</summary>
    internal int BreakSubcarrier { get; set; }

    /// <summary>With <see cref="StatusReasons.SamplesSlipped"/>, the samples that each chain has lost; negative if it has gained some.</summary>
    internal int SlipSubcarriers { get; set; }

    /// <summary>Where the estimator's time went.</summary>
    internal StageTicks Ticks { get; set; }

    /// <summary>Whether the paths were followed from an earlier estimate, with no cold start.</summary>
    internal bool Tracked { get; set; }

    /// <summary>The share of the predicted error that a track can lower.</summary>
    internal double NoiseShare { get; set; }

    /// <summary>The spread of each kind of flaw that was fitted with the paths, for a frame that starts from them.</summary>
    internal Span<double> FlawSpreads => flawSpreads;

    /// <summary>Where a tracked estimate stands in time.</summary>
    internal TrackMoment Moment { get; set; }

    /// <summary>
    /// The paths at the frame's own time, which are what its samples hold. They are <see cref="Paths"/>, unless those are
    /// predicted.
    /// </summary>
    internal ReadOnlySpan<PropagationPath> PresentPaths => Moment.AheadSeconds > 0 ? presentPaths.AsSpan(0, count) : Paths;

    /// <summary>The same for <see cref="NmseDb"/>.</summary>
    internal double? PresentNmseDb => Moment.AheadSeconds > 0 ? presentNmseDb : NmseDb;

    /// <summary>
    /// Copies everything into <paramref name="destination"/>. Only the first remainder that it receives allocates.
    /// </summary>
    public void CopyTo(ChannelEstimate destination)
    {
        CopyWithoutRemainder(destination);
        destination.Remainder =
            destination == this ? Remainder : Remainder?.CopyTo(destination.Remainder) ?? destination.Remainder;
    }

    internal void CopyWithoutRemainder(ChannelEstimate destination)
    {
        ArgumentNullException.ThrowIfNull(destination);
        Paths.CopyTo(destination.ResizePaths(count));
        Hardware.CopyTo(destination.findings);
        Response.CopyTo(destination.ResizeResponse(responseTerms));
        (destination.Status, destination.Reasons, destination.findingCount) = (Status, Reasons, findingCount);
        (destination.User, destination.TimingAdvanceSeconds) = (User, TimingAdvanceSeconds);
        (destination.BreakSubcarrier, destination.SlipSubcarriers) = (BreakSubcarrier, SlipSubcarriers);
        (destination.SnrDb, destination.NoiseVariance, destination.NmseDb) = (SnrDb, NoiseVariance, NmseDb);
        (destination.Ticks, destination.Tracked) = (Ticks, Tracked);
        (destination.NoiseShare, destination.Moment, destination.presentNmseDb) = (NoiseShare, Moment, presentNmseDb);
        FlawSpreads.CopyTo(destination.flawSpreads);
        PresentPaths.CopyTo(destination.presentPaths);
        destination.DiffuseShare = DiffuseShare;
        (destination == this ? null : destination.Remainder)?.Clear();
    }

    /// <summary>Sets the paths and the error aside as the frame's own, before predicted ones take their place.</summary>
    internal void KeepPresent()
    {
        Paths.CopyTo(presentPaths);
        presentNmseDb = NmseDb;
    }

    /// <summary>An empty estimate for each of so many users.</summary>
    internal static ChannelEstimate[] ForUsers(int users) => [.. Enumerable.Range(0, users).Select(_ => new ChannelEstimate())];

    /// <summary>Makes this a result without an estimate.</summary>
    internal void Clear(EstimateStatus status, StatusReasons reasons, int user = 0)
    {
        (Status, Reasons, User) = (status, reasons, user);
        count = findingCount = responseTerms = BreakSubcarrier = SlipSubcarriers = 0;
        (Ticks, Tracked, NoiseShare, Moment) = (default, false, 0, default);
        SnrDb = NoiseVariance = NmseDb = DiffuseShare = TimingAdvanceSeconds = null;
        Remainder?.Clear();
    }

    /// <summary>Sets the path count, and returns the paths for writing.</summary>
    internal Span<PropagationPath> ResizePaths(int length) => paths.AsSpan(0, count = length);

    /// <summary>The same for the terms of <see cref="Response"/>.</summary>
    internal Span<Complex> ResizeResponse(int terms) => response.AsSpan(0, responseTerms = terms);

    /// <summary>Lists a finding, unless the list is full.</summary>
    internal void Add(in HardwareFinding finding)
    {
        if (findingCount < FindingLimit)
        {
            findings[findingCount++] = finding;
        }
    }
}

/// <summary>Stopwatch ticks in each stage of the estimator, summed over its rounds.</summary>
/// <param name="Prepare">Checking, scaling and laying out the samples.</param>
/// <param name="Delays">Delay spectra and RELAX.</param>
/// <param name="Wavefronts">Finding each path's direction and curvature.</param>
/// <param name="Refine">The joint fit, further terms and pruning.</param>
/// <param name="Remainder">Filtering what the paths leave; zero if that was not asked for.</param>
internal readonly record struct StageTicks(long Prepare, long Delays, long Wavefronts, long Refine, long Remainder = 0);
