using Macaw.Dsp.Estimation.Assessment;
using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Refinement;

namespace Macaw.Dsp.Estimation;

/// <summary>
/// Begins each round with the delays stage, and decides from it where the frame goes. The paper's algorithm is one forced round: delays,
/// wavefronts, joint fit. The extended one repeats rounds on the residual until one finds nothing.
/// </summary>
internal sealed class Rounds(EstimatorPlan plan, WorkerTeam team, Assessor assessor)
{
    /// <summary>Tracked paths that explain less than this share of the signal belong to another scene.</summary>
    private const double SameScene = 0.5;

    /// <summary>A fit that assumed under this share of the noise has kept paths and terms that the frame does not support.</summary>
    private const double NoiseShare = 0.5;

    /// <summary>The band is checked once the residual has a delay this many deviations over the noise, which a clean frame never has.</summary>
    private const double MisfitGate = 4;

    /// <summary>Paths still to be found can hide a break at first, and after a few rounds the paths that were made up for it do.</summary>
    private const int MaxBandChecks = 2;

    private readonly DelayStage delays = new(plan, team);
    private readonly BandCheck band = new(plan);

    /// <summary>A round adds a path or ends in a failure, so this bound is generous; it is there for frames that never settle.</summary>
    private int MaxRounds => 2 * plan.Capacity + 16;

    /// <summary>Measures the residual, and returns the stage that the frame needs next.</summary>
    public Stage Begin(FrameWork work)
    {
        (ObservedFrame frame, PathSet paths) = (work.Frame, work.Paths);
        work.Rounds++;
        delays.Measure(work.Residual, paths, frame, work.Profile);
        bool mayRefit = paths.Count > 0 && work.Rounds < MaxRounds && !work.Clock.CutShort;
        work.Fit = work.IsSearching ? FitKind.Changed : FitKind.AsTheyAre;
        bool isSound = plan.Extended && IsBandSound(work);
        if (mayRefit && IsModelledForOtherNoise(work) && !work.Clock.MustStop())
        {
            return Stage.Refine;
        }

        if (isSound && (paths.Count == 0 || mayRefit) && EvenOutNoise(work) && paths.Count > 0)
        {
            return Stage.Refine;
        }

        if (work.IsTracked && !work.Clock.CutShort && !IsSameScene(work))
        {
            return StartCold(work);
        }

        if (work.IsSearching && isSound && Search(work))
        {
            return Stage.Wavefronts;
        }

        (work.IsSearching, work.Fit) = (false, FitKind.AsTheyAre);
        return SettleCount(work) ?? (work.IsTracked && !work.Clock.CutShort && HasLostTrack(work) ? StartCold(work) : Stage.Done);
    }

    private static bool IsModelledForOtherNoise(FrameWork work) =>
        work.Paths.AnyCoarse(work.Frame.Noise, work.Frame.Tolerance(work.Residual.Energy)) || work.FitNoise < NoiseShare * work.Frame.Noise;

    private static bool IsSameScene(FrameWork work)
    {
        double signal = work.Frame.Energy - work.Frame.Noise * work.Frame.SampleCount;
        return work.Paths.Count > 0 && work.Frame.Energy - work.Residual.Energy >= SameScene * signal;
    }

    private static Stage StartCold(FrameWork work)
    {
        work.Frame.Hardware.Reset();
        work.Frame.RemoveChainDelays();
        work.Frame.UpdateResponse();
        work.BeginSearch();
        return Stage.Delays;
    }

    /// <summary>Once for each residual. What looks like noise may be subcarriers that have slipped, so the band is then checked again.</summary>
    private bool EvenOutNoise(FrameWork work)
    {
        bool changed = work.Evened != work.Residual.Stamp && delays.EvenOutNoise(work.Paths, work.Residual, work.Frame, work.Profile);
        (work.Evened, work.BandChecks) = (work.Residual.Stamp, changed ? 0 : work.BandChecks);
        return changed;
    }

    /// <summary>More paths, or weights, would only hide a band that is out of order.</summary>
    private bool IsBandSound(FrameWork work)
    {
        bool isDue = work.Band.Reason == StatusReasons.None && work.Paths.Count > 0 && work.BandChecks < MaxBandChecks && work.Evened != work.Residual.Stamp;
        if (isDue && (work.Frame.Weights.AnyChanged || work.Profile.Peak > work.Frame.Gate(MisfitGate)))
        {
            (work.Band, work.BandChecks) = (band.Check(work.Fitted), work.BandChecks + 1);
        }

        return work.Band.Reason == StatusReasons.None;
    }

    /// <summary>Lists the delays to search, and returns whether there are any. A frame's first round is searched whatever the time.</summary>
    private bool Search(FrameWork work)
    {
        bool isFirst = work.Paths.Count == 0 && work.Rounds == 1;
        work.History.BeginRound(work.Paths.Count);
        return work.Rounds < MaxRounds && !work.History.Exhausted && (isFirst || !work.Clock.CutShort)
            && delays.Separate(work.Frame, work.Profile, work.Paths, work.History, work.Candidates)
            && (isFirst || !work.Clock.MustStopSearch());
    }

    /// <summary>The stage that brings each user's path count to the cap or to the count that was given; null if they all have it.</summary>
    private Stage? SettleCount(FrameWork work)
    {
        for (int user = 0; user < plan.Windows.Count && work.Rounds < 2 * MaxRounds; user++)
        {
            int count = work.Paths.CountOf(user), wanted = Math.Min((plan.FixedPaths ?? 0) - count, plan.Capacity - work.Paths.Count);
            if (count > plan.MaxPaths)
            {
                work.Fit = FitKind.Trim;
                return Stage.Refine;
            }

            if (wanted > 0 && (!plan.Extended || assessor.Assess(user, work.Fitted).HasPaths)
                && delays.SeparateExactly(user, wanted, work.Frame, work.Profile, work.Candidates))
            {
                return Stage.Wavefronts;
            }
        }

        return null;
    }

    /// <summary>Whether a cold start might do better than the tracked paths have.</summary>
    private bool HasLostTrack(FrameWork work)
    {
        (bool anyPaths, bool leavesMuch) = (false, false);
        for (int user = 0; user < plan.Windows.Count; user++)
        {
            Verdict verdict = assessor.Assess(user, work.Fitted);
            (anyPaths, leavesMuch) = (anyPaths || verdict.HasPaths, leavesMuch || verdict.LeavesMuch);
        }

        return !anyPaths || leavesMuch;
    }
}
