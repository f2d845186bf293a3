using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Assessment;
using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Diffuse;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Estimation.Wavefronts;

namespace Macaw.Dsp.Estimation;

/// <summary>Does each <see cref="Step"/> to a frame. Which step comes next is for <see cref="Steps"/> to say.</summary>
internal sealed class Rounds(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch, Assessor assessor)
{
    /// <summary>
    /// Paths still to be found can hide a fault in the samples at first, and after a few rounds those made up for it do.
    /// </summary>
    private const int MaxSampleChecks = 2;

    private readonly DelayStage delays = new(plan, team);
    private readonly BandCheck band = new(plan);
    private readonly ChainCheck chains = new(plan);
    private readonly Rivals rivals = new(plan);
    private readonly WavefrontStage wavefronts = new(plan, team, scratch);
    private readonly RefinementStage refinement = new(plan, team, scratch);
    private readonly DiffuseStage? diffuse = plan.HasRemainder ? new(plan, team, scratch) : null;

    /// <summary>A round adds a path or ends in a failure, so this bound is generous; it is there for frames that never settle.</summary>
    private int MaxRounds => 2 * plan.Capacity + 16;

    /// <summary>Does one step, and returns its answer.</summary>
    public bool Run(Step step, FrameWork work) => step switch
    {
        Step.Follow => Fit(work.IsRoutine ? FitKind.Routine : FitKind.Tracked, work) && work.IsRoutine,
        Step.Confirm => work.IsRoutine = !Measure(work) && work.Paths.Count > 0
            && work.Expectation.IsMet(work.Frame, work.Residual, work.Profile),
        Step.Measure => Measure(work),
        Step.CheckSamples => CheckSamples(work),
        Step.Weigh => Weigh(work),
        Step.CheckScene => work.IsTracked && !work.Clock.CutShort && !IsSameScene(work),
        Step.Separate => Separate(work),
        Step.Search => wavefronts.Run(work.Candidates, work.SearchInput, work.Paths, work.History),
        Step.Fit => Fit(work.IsSearching && !IsAsDelivered(work) ? FitKind.Changed : FitKind.AsTheyAre, work),
        Step.Relent => Relent(work),
        Step.Challenge =>
            MaySearch(work) && !work.IsTracked && rivals.List(work.Frame, work.Paths, work.History, work.Candidates),
        Step.Count => Count(work),
        Step.Trim => Fit(FitKind.Trim, work),
        Step.Fill => Fill(work),
        Step.CheckTrack => work.IsTracked && !work.IsRoutine && !work.Clock.CutShort && HasLostTrack(work),
        Step.Restart => Restart(work),
        Step.Conclude => plan.HasRemainder,
        Step.Sharpen => Sharpen(work),
        Step.Filter => Filter(work),
        _ => throw new InvalidOperationException("The frame is not due for a step."),
    };

    /// <summary>Tracked paths that explain under half as much of the signal as they did belong to another scene.</summary>
    private static bool IsSameScene(FrameWork work)
    {
        double signal = work.Frame.Energy - work.Frame.Noise * work.Frame.SampleCount;
        return work.Paths.Count > 0
            && 2 * (work.Frame.Energy - work.Residual.Energy) >= signal * (1 - work.Expectation.Unexplained);
    }

    /// <summary>
    /// A fit that assumed under half of the noise has kept what the frame does not support; one that assumed more may be too
    /// coarse.
    /// </summary>
    private static bool IsModelledForOtherNoise(FrameWork work) =>
        work.Paths.AnyCoarse(work.Frame.Noise, work.Frame.ModelTolerance(work.Residual.Energy))
            || 2 * work.FitNoise < work.Frame.Noise;

    private static bool Restart(FrameWork work)
    {
        work.Trace?.Note($"start cold: the tracked paths do not account for this frame");
        work.Frame.Radio.Reset();
        work.Frame.RemoveDelays();
        work.BeginSearch();
        return true;
    }

    /// <summary>
    /// On a digital array the filter puts whatever the chains did to a frame of clusters into H, so no model need be chosen.
    /// </summary>
    private bool IsAsDelivered(FrameWork work) => plan.System.Combiner.ChainsAreAntennas && work.History.IsScattered;

    private bool MayRefit(FrameWork work) => work.Paths.Count > 0 && work.Rounds < MaxRounds && !work.Clock.CutShort;

    /// <summary>A frame's first round is searched whatever the time.</summary>
    private bool MaySearch(FrameWork work) =>
        work.IsSearching && work.Rounds < MaxRounds && !work.History.Exhausted && !work.History.EndsInClusters
        && (work.IsFirstRound || !work.Clock.CutShort);

    private bool Fit(FitKind kind, FrameWork work)
    {
        work.FitNoise = work.Frame.Noise;
        work.Frame.IsFiltered |= work.History.IsScattered;
        refinement.Run(kind, new FitState(work.Frame, work.Paths, work.Residual, work.Clock, work.Trace));
        return true;
    }

    private bool Sharpen(FrameWork work)
    {
        (bool isFirst, work.Frame.IsFiltered) = (!work.Frame.IsFiltered, true);
        return MayRefit(work) && ((work.History.IsScattered && Fading.LeaveFaintPaths(plan, work.Paths, work.Frame))
            || (isFirst && work.Paths.AnyCoarse(work.Frame.Noise, work.Frame.Noise)));
    }

    private bool Filter(FrameWork work)
    {
        FitState state = new(work.Frame, work.Paths, work.Residual, work.Clock, work.Trace);
        diffuse!.Run(state, work.Profile, work.Remainders, work.Powers);
        return true;
    }

    private bool Measure(FrameWork work)
    {
        work.Rounds++;
        delays.Measure(work.Residual, work.Paths, work.Frame, work.Profile);
        work.Trace?.BeginRound(work.Rounds);
        work.Trace?.Note(
            $"measure: {work.Paths.Count} paths leave up to {work.Profile.Peak / work.Frame.NoiseEnergy:0.00} times the noise");
        return MayRefit(work) && IsModelledForOtherNoise(work) && !work.Clock.MustStop();
    }

    /// <summary>More paths, or weights, would only hide such a fault. A clean frame is never checked.</summary>
    private bool CheckSamples(FrameWork work)
    {
        bool isSuspect = work.Frame.Weights.AnyChanged || work.Profile.Peak > work.Frame.Gate(Thresholds.StandsOut);
        bool isDue = work.Paths.Count > 0 && work.SampleChecks < MaxSampleChecks && work.Evened != work.Residual.Stamp;
        if (isSuspect && isDue && work.Band.Reason == StatusReasons.None)
        {
            (work.Band, work.SampleChecks) = (band.Check(work.Fitted), work.SampleChecks + 1);
            work.Trace?.Note($"check the samples' order: {work.Band.Reason}");
        }

        // Under the wrong pilots, every user would go on to fill its cap with paths of one wave.
        return work.Band.Reason != StatusReasons.None
            || (work.Paths.Count > plan.UserCapacity && assessor.IsSmeared(work.Fitted));
    }

    /// <summary>
    /// Once for each residual. What looks like noise may be subcarriers that have slipped, so the samples are then checked again.
    /// </summary>
    private bool Weigh(FrameWork work)
    {
        bool isDue = work.Evened != work.Residual.Stamp && (work.Paths.Count == 0 || MayRefit(work));
        bool changed = isDue && delays.EvenOutNoise(work.Paths, work.Residual, work.Frame, work.Profile);
        (work.Evened, work.SampleChecks) = (work.Residual.Stamp, changed ? 0 : work.SampleChecks);
        if (changed)
        {
            work.Trace?.Note($"weight down the samples that hold more noise than the rest");
        }

        return changed && work.Paths.Count > 0;
    }

    private bool Separate(FrameWork work)
    {
        work.History.BeginRound(work.Paths.Count);
        return MaySearch(work) && delays.Separate(work.Frame, work.Profile, work.Paths, work.History, work.Candidates)
            && (work.IsFirstRound || !work.Clock.MustStopSearch());
    }

    private bool Relent(FrameWork work)
    {
        bool isLeft = work.Profile.Peak > work.Frame.Gate(Thresholds.Likely) && !work.History.IsScattered;
        if (work.Frame.HasRelented || !plan.Thresholds.SeesAll || !work.IsSearching || !isLeft || !MayRefit(work))
        {
            return false;
        }

        // Weak waves would only hide a cable that is in the wrong place.
        if (chains.HasStrayChain(work.Fitted))
        {
            return false;
        }

        work.Trace?.Note($"no path stands out of what is left, so the chains' errors may explain it, or a weaker wave");
        work.Frame.HasRelented = true;
        work.History.Clear();
        return true;
    }

    private bool Count(FrameWork work)
    {
        (work.IsSearching, bool isOver) = (false, false);
        for (int user = 0; user < plan.Windows.Count; user++)
        {
            isOver |= work.Paths.CountOf(user) > plan.MaxPaths;
        }

        return isOver && work.Rounds < 2 * MaxRounds;
    }

    /// <summary>The paper's algorithm cannot tell whether there is a signal, so it always gets its count.</summary>
    private bool Fill(FrameWork work)
    {
        for (int user = 0; user < plan.Windows.Count && work.Rounds < 2 * MaxRounds; user++)
        {
            int wanted = Math.Min((plan.FixedPaths ?? 0) - work.Paths.CountOf(user), plan.Capacity - work.Paths.Count);
            if (wanted > 0 && (!plan.Extended || assessor.Assess(user, work.Fitted).HasPaths)
                && delays.SeparateExactly(user, wanted, work.Frame, work.Profile, work.Candidates))
            {
                return true;
            }
        }

        return false;
    }

    private bool HasLostTrack(FrameWork work)
    {
        (bool anyPaths, bool leavesMuch) = (false, false);
        for (int user = 0; user < plan.Windows.Count; user++)
        {
            Verdict verdict = assessor.Assess(user, work.Fitted);
            (anyPaths, leavesMuch) = (anyPaths || verdict.HasPaths, leavesMuch || verdict.LeavesMuch);
        }

        double unexplained = Expectation.After(work.Frame, work.Residual, work.Profile).Unexplained;
        return !anyPaths || (leavesMuch && unexplained >= 2 * work.Expectation.Unexplained);
    }
}
