using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Preparation;
using Macaw.Dsp.Filtering;
using Macaw.Dsp.Tracks.Scattering;

namespace Macaw.Dsp.Tracks;

/// <summary>
/// All that one stream's frames have shown: its paths over time, the radio's flaws, and what the last fit left. It gives each
/// frame its start, learns from the frame's fit, and writes the paths for that time or a later one. Its size is fixed, and it
/// allocates nothing. One thread at a time may use it.
/// </summary>
internal sealed class StreamTrack : IFrameStart
{
    /// <summary>
    /// The model is chosen afresh, and faint paths are looked for, in one frame of so many. A young track is reviewed more often.
    /// </summary>
    private const int ReviewFrames = 16;

    private readonly EstimatorPlan plan;
    private readonly StreamClock clock;
    private readonly PathRegister register;
    private readonly UserTrack[] users;
    private readonly RadioMemory radio;
    private readonly Forecast forecast;
    private readonly PowerMemory? powers;
    private readonly ScatteringTrack[] scattering;
    private Expectation expectation;
    private FrameTime due;
    private long frames;
    private double stepSeconds;
    private double snr;
    private bool wasScattered;
    private double carrierCycles;

    /// <param name="plan">The estimator's.</param>
    /// <param name="predicts">Whether predictions may be asked for. If not, a remainder's own history is not kept.</param>
    public StreamTrack(EstimatorPlan plan, bool predicts = true)
    {
        (this.plan, clock, register) =
            (plan, new StreamClock(plan.System.Description.FramePeriodSeconds), new PathRegister(plan));
        users = [.. Enumerable.Range(0, plan.System.Users).Select(_ => new UserTrack(plan, register.Tracks))];
        (radio, forecast) = (new RadioMemory(plan), new Forecast(plan, register.Tracks));
        powers = plan.HasRemainder ? new PowerMemory(plan.Diffuse) : null;
        scattering = [.. users.Take(plan.HasRemainder && predicts ? users.Length : 0).Select(_ => new ScatteringTrack(plan))];
    }

    /// <summary>Whether the time between frames is known, as a prediction needs.</summary>
    public bool IsTimeKnown => clock.IsKnown;

    /// <summary>How far ahead predictions are checked, in seconds.</summary>
    public double HorizonSeconds { get; set; }

    /// <summary>Forgets everything, but gives no path an earlier one's name.</summary>
    public void Reset()
    {
        clock.Reset();
        Forget();
    }

    /// <summary>Whether a frame's time would be known.</summary>
    public bool Knows(FrameTime time) => clock.Knows(time);

    /// <summary>Starts a frame. <see cref="Learn"/> must follow when it is done.</summary>
    public void Prepare(
        Stages stages, ReadOnlySpan<ComplexSingle> samples, ReadOnlySpan<bool> symbolsPresent, FrameTime time, FrameWork work)
    {
        due = time;
        stages.PrepareFrom(samples, symbolsPresent, this, work);
        work.Powers = powers;
        work.History.Expect(clusters: wasScattered);
    }

    Expectation IFrameStart.Start(ObservedFrame frame, PathSet paths)
    {
        if (clock.StepTo(due) is not { } seconds)
        {
            Forget();
            return default;
        }

        stepSeconds = seconds;
        register.Advance(seconds);
        register.Offer(users, paths);
        if (paths.Count == 0)
        {
            return default;
        }

        Tracking.ExpectShares(snr, frame, paths);
        radio.Restore(frame, paths);
        bool isDue = frames % ReviewFrames == 0 || frames is 1 or 2 or 4;
        return expectation with { IsRoutine = expectation.IsRoutine && !isDue && plan.Extended };
    }

    /// <summary>
    /// Takes in a frame that is done, and gives its written estimates the filtered paths. An unusable frame says nothing of the
    /// scene.
    /// </summary>
    public void Learn(FrameWork work, ReadOnlySpan<ChannelEstimate> estimates)
    {
        if (work.Fault != StatusReasons.None || work.Frame.Energy == 0)
        {
            return;
        }

        (frames, snr, carrierCycles) = (frames + 1, 0, work.Frame.Radio.CyclesPerSymbol);
        Remember(work);
        wasScattered = work.History.IsScattered && estimates[0].Remainder is { IsEmpty: false };
        Span<int> seen = stackalloc int[plan.Capacity];
        for (int user = 0; user < users.Length; user++)
        {
            int count = register.Identify(user, users[user], work.Fitted, estimates[user].Paths.Length, seen);
            users[user].Observe(seen[..count], stepSeconds / DriftBank.UnitSeconds, clock.IsKnown);
            if (HorizonSeconds > 0)
            {
                users[user].Check.Observe(
                    register.Tracks, user, stepSeconds / DriftBank.UnitSeconds, HorizonSeconds / DriftBank.UnitSeconds);
            }

            register.Settle(user);
            WritePresent(user, estimates[user]);
            users[user].Misfit.Allow(work.Fitted, estimates[user]);
            ScatteringOf(user)?.Learn(estimates[user], HorizonSeconds);
            snr += estimates[user].SnrDb is { } decibels ? Math.Pow(10, decibels / 10) : 0;
        }
    }

    /// <summary>
    /// Moves one of the estimates that <see cref="Learn"/> last wrote, or a copy, to so many seconds after its frame.
    /// </summary>
    public void Predict(double seconds, ChannelEstimate estimate)
    {
        if ((estimate.Paths.IsEmpty && estimate.Remainder is not { IsEmpty: false }) || seconds == 0)
        {
            return;
        }

        estimate.KeepPresent();
        double weaker = ShareOfWeaker(estimate.Paths);
        ScatteringOf(estimate.User)?.Predict(seconds, estimate);
        double lost = estimate.Paths.IsEmpty ? 0 : forecast.Write(users[estimate.User], Instant(seconds), estimate);
        wasScattered |= plan.LeavesClustersToFilter && 2 * frames > ReviewFrames && 2 * lost > weaker;
        lost = ScatteringOf(estimate.User)?.Finish(seconds, estimate, lost) ?? lost;
        double error = Math.Pow(10, estimate.NmseDb!.Value / 10);
        estimate.NmseDb = 10 * Math.Log10(error + Math.Max(1 - error, 0) * lost);
        estimate.Moment = estimate.Moment with { AheadSeconds = seconds };
    }

    /// <summary>
    /// The share of the power in all paths but the strongest; infinite if there are none. If a settled track cannot predict half
    /// of that, those paths are the peaks of clusters too faint for one frame to tell.
    /// </summary>
    private static double ShareOfWeaker(ReadOnlySpan<PropagationPath> paths)
    {
        double power = 0;
        foreach (ref readonly PropagationPath path in paths)
        {
            power += path.Power;
        }

        return paths.Length > 1 ? 1 - paths[0].Power / power : double.PositiveInfinity;
    }

    private ScatteringTrack? ScatteringOf(int user) => user < scattering.Length ? scattering[user] : null;

    private Instant Instant(double aheadSeconds) => new(aheadSeconds, stepSeconds, carrierCycles, clock.IsKnown);

    private void Forget()
    {
        register.Clear();
        powers?.Reset();
        Array.ForEach(scattering, static track => track.Reset());
        (frames, stepSeconds, wasScattered) = (0, 0, false);
        foreach (UserTrack user in users)
        {
            user.Reset();
        }
    }

    /// <summary>
    /// A routine frame is held against the last one that was reviewed, and the share that a track may leave rises only slowly
    /// from what a cold start left. So no misfit can grow unseen.
    /// </summary>
    private void Remember(FrameWork work)
    {
        if (!work.IsRoutine)
        {
            Expectation now = Expectation.After(work.Frame, work.Residual, work.Profile);
            double allowed = work.IsTracked ? expectation.Unexplained * (1 + 1.0 / ReviewFrames) : 1;
            expectation = now with
            {
                IsRoutine = now.IsRoutine && work.Band.Reason == StatusReasons.None,
                Unexplained = Math.Min(now.Unexplained, allowed),
            };
        }

        radio.Keep(work.Frame, work.Paths);
    }

    private void WritePresent(int user, ChannelEstimate estimate)
    {
        double radiansPerSecond = plan.RadiansPerDelay * plan.System.PilotSpacingHz;
        double delay = plan.SeesDelay ? users[user].Common[PathValue.Delay] / radiansPerSecond : 0;
        estimate.Moment = new TrackMoment(frames, stepSeconds, 0, CommonPart.Wrap(users[user].Common[PathValue.Phase]), delay);
        if (!estimate.Paths.IsEmpty)
        {
            forecast.Write(users[user], Instant(0), estimate);
            estimate.NmseDb =
                10 * Math.Log10(Math.Pow(10, estimate.NmseDb!.Value / 10) * (1 - estimate.NoiseShare * users[user].Spared));
        }
    }
}
