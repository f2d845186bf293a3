using Macaw.Dsp.Estimation;
using Macaw.Dsp.Tracks;

namespace Macaw.Dsp;

/// <summary>
/// Follows one stream's paths over its frames, and gives the channel for the latest frame or any time up to a second after it.
/// Make one for each stream. Its size is fixed, and it allocates nothing. Trackers may share an estimator, if one thread at a
/// time calls them.
/// </summary>
public sealed class ChannelTracker
{
    internal const string NoTime =
        "the time between frames is not known, since they carry no timestamp; give frame_period_s in the system description";

    private static readonly Lazy<bool> Warm = new(() => Rehearse(new EstimatorOptions { MaxPaths = 3 }));
    private static readonly Lazy<bool> WarmWithRemainder = new(() => Rehearse(new() { MaxPaths = 1, Remainder = true }));

    private readonly ChannelEstimator estimator;
    private readonly StreamTrack track;
    private readonly ChannelEstimate[] latest;
    private ulong? lastFrame;

    /// <summary>Starts a track with no frames.</summary>
    /// <param name="estimator">Fits each frame. The tracker does not dispose of it.</param>
    public ChannelTracker(ChannelEstimator estimator)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        (this.estimator, track) = (estimator, new StreamTrack(estimator.Stages.Plan));
        latest = ChannelEstimate.ForUsers(estimator.Stages.Plan.System.Users);
    }

    /// <summary>The furthest that a prediction may look ahead: one second.</summary>
    public static TimeSpan LongestHorizon => TimeSpan.FromSeconds(1);

    /// <summary>
    /// Whether the time between frames is known, from their timestamps or the system's frame period, as a prediction needs.
    /// </summary>
    public bool IsTimeKnown => track.IsTimeKnown;

    /// <summary>Tracks a few made-up frames, once in a process, so that no real frame pays for compiling the tracker.</summary>
    public static void WarmUp() => _ = Warm.Value;

    /// <summary>
    /// Takes in the next whole frame of a system with one user, and writes the estimate for the frame's own time.
    /// </summary>
    /// <param name="samples">The frame, in the order <c>[symbol][subcarrier][chain]</c>.</param>
    /// <param name="timestampNs">When it was sounded, from any origin. If 0, it is one frame period after the last.</param>
    /// <param name="destination">Receives the result.</param>
    public void Update(ReadOnlySpan<ComplexSingle> samples, ulong timestampNs, ChannelEstimate destination) =>
        UpdateAll(samples, [], lastFrame + 1 ?? 0, timestampNs, [destination]);

    /// <summary>
    /// Takes in a frame that may lack symbols or follow a gap, and writes each user's estimate for the frame's own time.
    /// </summary>
    /// <param name="samples">
    /// The frame, in the order <c>[symbol][subcarrier][chain]</c>. The places of missing symbols may hold anything.
    /// </param>
    /// <param name="symbolsPresent">For each symbol, whether it arrived; empty if all did.</param>
    /// <param name="frame">The sender's frame number, which gives the time if there is no timestamp.</param>
    /// <param name="timestampNs">
    /// When it was sounded, from any origin; 0 if unknown. A time that runs backwards starts a new track.
    /// </param>
    /// <param name="destinations">Receives an estimate for each user. A system that lists no users has one.</param>
    public void UpdateAll(
        ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, ulong frame, ulong timestampNs,
        ReadOnlySpan<ChannelEstimate> destinations)
    {
        estimator.CheckFrame(samples, symbolsPresent);
        estimator.CheckEstimates(destinations, nameof(destinations));
        track.Prepare(estimator.Stages, samples, symbolsPresent, new FrameTime(frame, timestampNs), estimator.Work);
        estimator.Stages.Finish(estimator.Work, latest);
        track.Learn(estimator.Work, latest);
        lastFrame = frame;
        for (int user = 0; user < latest.Length; user++)
        {
            latest[user].CopyTo(destinations[user]);
        }
    }

    /// <summary>
    /// Writes a user's estimate for a time after the latest frame, up to one phase and one delay that are common to the whole
    /// channel. <see cref="ChannelEstimate.NmseDb"/> is the error to expect then. If that frame gave no paths, the prediction has
    /// none.
    /// </summary>
    /// <param name="ahead">How long after the frame, from zero to <see cref="LongestHorizon"/>.</param>
    /// <param name="destination">Receives the result.</param>
    /// <param name="user">The user, from 0.</param>
    /// <exception cref="InputException">The time is out of range, or the time between frames is not known.</exception>
    /// <exception cref="InvalidOperationException">The track has no frame yet.</exception>
    public void Predict(TimeSpan ahead, ChannelEstimate destination, int user = 0)
    {
        ArgumentNullException.ThrowIfNull(destination);
        ArgumentOutOfRangeException.ThrowIfNegative(user);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(user, latest.Length);
        CheckHorizon(ahead.TotalMilliseconds);
        if (lastFrame is null)
        {
            throw new InvalidOperationException("The track has no frame to predict from.");
        }

        if (ahead > TimeSpan.Zero && latest[user].NmseDb is not null && !track.IsTimeKnown)
        {
            throw new InputException($"cannot predict: {NoTime}");
        }

        track.HorizonSeconds = ahead > TimeSpan.Zero ? ahead.TotalSeconds : track.HorizonSeconds;
        latest[user].CopyTo(destination);
        track.Predict(ahead.TotalSeconds, destination);
    }

    /// <summary>Forgets every frame. No later path gets the <see cref="PropagationPath.Id"/> of an earlier one.</summary>
    public void Reset()
    {
        track.Reset();
        lastFrame = null;
    }

    /// <summary>As <see cref="WarmUp"/>, for the part that follows a remainder.</summary>
    internal static void WarmUpRemainder() => _ = WarmWithRemainder.Value;

    /// <exception cref="InputException">The time is out of range.</exception>
    internal static void CheckHorizon(double milliseconds)
    {
        if (!(milliseconds >= 0 && milliseconds <= LongestHorizon.TotalMilliseconds))
        {
            throw new InputException(
                FormattableString.Invariant($"the time to predict ahead must be 0 to 1000 ms, not {milliseconds}"));
        }
    }

    private static bool Rehearse(EstimatorOptions options)
    {
        (RadioSystem system, ComplexSingle[] crowded, ComplexSingle[] plain) = WarmUpFrames.ForTracks();
        using ChannelEstimator estimator = new(system, options);
        (ChannelTracker tracker, ChannelEstimate estimate) = (new(estimator), new());
        foreach (ComplexSingle[] frame in (ComplexSingle[][])[crowded, crowded, plain, plain, plain, plain])
        {
            tracker.Update(frame, timestampNs: 0, estimate);
            tracker.Predict(TimeSpan.FromMilliseconds(2), estimate);
        }

        tracker.Reset();
        return true;
    }
}
