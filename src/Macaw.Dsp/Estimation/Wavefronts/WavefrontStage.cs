using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>Looks for a wavefront at each of a round's delays, in parallel, and makes a path of each that it finds.</summary>
internal sealed class WavefrontStage(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch) : IParallelJob
{
    /// <summary>
    /// A carrier offset of more than this many cycles a burst blurs the other paths, so they wait until it has been taken out.
    /// </summary>
    private const double BlurringOffset = 0.3;

    /// <summary>The most paths that one delay yields in a round.</summary>
    public const int PathsAtDelay = 4;

    /// <summary>A path that beam split spreads this many cells leaves mostly its own misfit in its snapshot, so its delay yields no more that round.</summary>
    private const double MuchSplitCells = 0.3;

    private readonly CandidateSearch[] searches = team.ForEachThread(thread => new CandidateSearch(plan, scratch[thread]));
    private readonly SearchResult[] results = new SearchResult[plan.Capacity];
    private (Candidates Candidates, SearchInput Input, PathSet Paths, bool OffsetsFailed) job;
    private readonly double[] burstPhases = new double[plan.System.Timing.Bursts];

    // Each user's frequency offset beyond the carrier's; null until it has a path.
    private readonly double?[] userOffsets = new double?[plan.Windows.Count];
    private int slots;
    private (int Count, bool AreExpected) clusters;
    private volatile bool othersWait;

    // The delay that is searched for a sender's first path, if any is; and whether that search is over.
    private int? lead;
    private bool hasLed;

    private bool HasBursts => burstPhases.Length > 1;

    /// <summary>Adds the paths that it finds, without gains, and notes its failures. True if it found any.</summary>
    public bool Run(Candidates candidates, in SearchInput input, PathSet paths, SearchHistory history)
    {
        (job, int firstNew) = ((candidates, input, paths, history.OffsetsFailed), paths.Count);
        for (int user = 0; user < userOffsets.Length; user++)
        {
            // One user's offset is the carrier's.
            userOffsets[user] = paths.StrongestOf(user) is { } strongest
                ? (userOffsets.Length > 1 ? strongest.Now.CyclesPerSymbol : 0)
                : null;
        }

        (lead, hasLed) = (firstNew == 0 ? 0 : null, false);
        for (int at = candidates.Count - 1; at >= 0 && HasBursts; at--)
        {
            lead = userOffsets[UserOf(at)] is null ? at : lead;
        }

        // Each delay has a slot for each path that it may yield, with that slot's spare model for its moments.
        (slots, othersWait) =
            (Math.Min(PathsAtDelay * candidates.Count, plan.Capacity - paths.Count), HasBursts && lead is not null);
        Array.Clear(results, 0, slots);
        clusters = (history.Clusters, history.ExpectsClusters);
        team.Run(this, candidates.Count);
        if (lead is not null)
        {
            Follow(firstNew == 0 ? Lead(candidates.Count) : lead.Value);
        }

        Fading.HoldChainErrors(plan, results.AsSpan(0, slots), input.Frame.Radio);
        history.Clusters = Fading.Count(history.Clusters, results.AsSpan(0, slots));
        if (history.EndsInClusters)
        {
            // The filter does as well on all but a frame's first path. This also throws away what other threads found after the
            // end.
            input.Trace?.Note($"leave the rest to the filter: the strongest delays hold clusters");
            SearchResult kept = firstNew == 0 ? results[lead ?? 0] : default;
            Array.Clear(results, 0, slots);
            results[lead ?? 0] = kept;
        }

        for (int slot = 0; slot < slots; slot++)
        {
            history.OffsetsFailed |= results[slot].OffsetsFailed;
            SearchHistory? ownHistory = slot < candidates.Count ? history : null;
            Admit(candidates[slot % candidates.Count], results[slot], firstNew + slot, firstNew, paths, ownHistory);
        }

        foreach (Flaw flaw in candidates[0].Effort == Effort.Rival && paths.Count > firstNew ? RadioResponse.LikePaths : [])
        {
            input.Frame.Radio.Clear(input.Frame.Radio[flaw]);
        }

        return paths.Count > firstNew;
    }

    void IParallelJob.Run(int part, int thread)
    {
        (Candidates candidates, SearchInput input, PathSet paths, bool offsetsFailed) = job;
        double? userOffset = userOffsets[UserOf(part)];
        SearchRole role =
            new(offsetsFailed ? OffsetTrials.None : Trials(part, paths), part == lead && !hasLed, UserOf(part), userOffset ?? 0);
        bool isDue = candidates[part].Effort == Effort.Forced
            || !(candidates[part].Effort == Effort.None || input.Clock.MustStopSearch());

        // Until a sender's first path has given its phases in the bursts, no other of its paths can be searched coherently.
        bool waits = othersWait || part == lead || (HasBursts && userOffset is null);
        bool hasEnded = Fading.Count(clusters.Count, results.AsSpan(0, part)) >= SearchHistory.ClustersToEnd;
        if (!role.IsFirst && (waits || !isDue || hasEnded))
        {
            return;
        }

        results[part] = searches[thread].Run(candidates[part], candidates.Snapshots[part], role, input, paths[paths.Count + part].MomentRows);
        if (role.IsFirst)
        {
            searches[thread].BurstPhases.CopyTo(burstPhases);
        }

        // Whatever another thread has found by now is thrown away, so the result does not depend on their timing.
        if (role.IsFirst && Blurs(results[part]))
        {
            othersWait = true;
        }

        ComplexRow snapshot = candidates.Snapshots[part];
        for (int last = part, slot = part + candidates.Count;
            slot < slots && MayHoldMore(candidates[part], results[last], input.Clock);
            last = slot, slot += candidates.Count)
        {
            results[slot] = searches[thread]
                .RunAgain(candidates[part], ref snapshot, role, input, paths[paths.Count + slot].MomentRows);
        }

        results[part].Cluster = Fading.Judge(plan, candidates, part, results.AsSpan(0, slots), input.Frame, clusters.AreExpected);
    }

    /// <summary>
    /// Takes a sender's first path for the sender. The frame's first also gives the carrier's offset. If that changes what the
    /// other delays show, they are searched again.
    /// </summary>
    private void Follow(int first)
    {
        (RadioResponse radio, SearchResult own) = (job.Input.Frame.Radio, results[first]);
        if (own.Outcome == Outcome.Found && own.Offset != 0 && job.Paths.Count == 0)
        {
            job.Input.Trace?.Note($"take the first path's offset of {own.Offset:G3} cycles a symbol for the carrier's");
            radio.Shift(Flaw.CarrierOffset, [Math.Tau * own.Offset]);
            job.Paths.Motion.MakeRoomFor(job.Paths.OpenSpread(radio));
            foreach (ref SearchResult result in results.AsSpan(0, slots))
            {
                result.Offset -= result.Offset == 0 ? 0 : own.Offset;
            }
        }

        if (own.Outcome == Outcome.Found && HasBursts)
        {
            // An offset that stays with the path turns each burst as a whole too.
            SymbolTiming timing = plan.System.Timing;
            for (int burst = 0; burst < burstPhases.Length; burst++)
            {
                int symbol = Array.IndexOf(timing.BurstOf, burst);
                burstPhases[burst] -= Math.Tau * results[first].Offset * (timing.Times[symbol] - timing.InBurst[symbol]);
            }

            radio.TurnBursts(UserOf(first), burstPhases);
            userOffsets[UserOf(first)] = results[first].Offset;
        }

        if (othersWait || Blurs(own))
        {
            own = results[first];
            Array.Clear(results, 0, slots);
            (results[first], lead, hasLed, othersWait) = (own, first, true, false);
            team.Run(this, job.Candidates.Count);
            if (own.IsBrief && job.Paths.Count == 0 && !HasBursts)
            {
                Outvote(radio);
            }
        }
    }

    /// <summary>
    /// A brief wave may have given a wrong offset. If most of the paths show another, that is the carrier's, and all are searched
    /// again.
    /// </summary>
    private void Outvote(RadioResponse radio)
    {
        Span<double> offsets = stackalloc double[job.Candidates.Count];
        int count = 0;
        foreach (ref readonly SearchResult result in results.AsSpan(0, offsets.Length))
        {
            offsets[count] = result.Offset;
            count += result.Outcome == Outcome.Found ? 1 : 0;
        }

        offsets[..count].Sort();
        if (count > 2 && Math.Abs(offsets[count / 2]) * plan.System.Timing.Length > 2 * BlurringOffset)
        {
            job.Input.Trace?.Note(
                $"move the carrier's offset by {offsets[count / 2]:G3} cycles a symbol, to where most paths have it");
            radio.Shift(Flaw.CarrierOffset, [Math.Tau * offsets[count / 2]]);
            Array.Clear(results, 0, slots);
            lead = null;
            team.Run(this, job.Candidates.Count);
        }
    }

    private int UserOf(int delay) => plan.Windows.UserOf(job.Candidates[delay].Delay);

    private bool Blurs(in SearchResult result) =>
        result.Outcome == Outcome.Found && Math.Abs(result.Offset) * plan.System.Timing.LongestBurst > BlurringOffset;

    /// <summary>
    /// The delay whose path gives the carrier's offset: the strongest, unless that cannot tell and another shows a large one.
    /// </summary>
    private int Lead(int delays)
    {
        for (int at = 0; at < Math.Min(delays, slots) && results[0].IsBrief; at++)
        {
            if (Blurs(results[at]))
            {
                return at;
            }
        }

        return 0;
    }

    /// <summary>
    /// Trials are costly, so one delay a round gets them, until Doppler shifts of a radian or more are to be expected.
    /// </summary>
    private OffsetTrials Trials(int part, PathSet paths) =>
        !plan.SeesMotion ? OffsetTrials.None
        : (hasLed || part != lead) && (HasBursts || paths.Motion.Spread > 1) ? OffsetTrials.AtOnce
        : part == (hasLed && lead == 0 ? 1 : 0) ? OffsetTrials.IfStrong
        : OffsetTrials.Later;

    private bool MayHoldMore(in Candidate candidate, in SearchResult last, FrameClock clock) =>
        candidate.Effort is not (Effort.Forced or Effort.Rival) && last.Outcome == Outcome.Found && !othersWait
            && !plan.GlanceMostlyFails && !clock.IsSearchOver
        && new PathParameters { Phase = last.Wavefront.Phase }.SplitCells(plan.Frequencies) < MuchSplitCells;

    /// <summary>A delay's further paths have no <paramref name="history"/>, and count as echoes however strong they are.</summary>
    private void Admit(in Candidate candidate, in SearchResult result, int spare, int firstNew, PathSet paths, SearchHistory? history)
    {
        PathParameters path = new() { Delay = result.Delay, Phase = result.Wavefront.Phase, CyclesPerSymbol = result.Offset };
        path.Polarisation = result.Polarisation;
        if (candidate.Effort != Effort.Forced)
        {
            if (result.Outcome == Outcome.Deferred || (result.Outcome == Outcome.Found && EchoesNewPath(path, history is null ? 0 : result.Wavefront.Energy, paths, firstNew)))
            {
                return;
            }

            history?.Add(candidate, result.Outcome == Outcome.Found);
        }

        (double explained, double needed) =
            (result.Wavefront.Energy / job.Input.Frame.Noise, result.Needed / job.Input.Frame.Noise);
        job.Input.Trace?.Note(result.Outcome == Outcome.Found
            ? $"find a path {PathConversion.Describe(path, plan)}: it explains {explained:0} against {needed:0}"
            : (FormattableString)
                $"find no path {PathConversion.Describe(candidate.Delay, plan)}: {explained:0} against {needed:0}");

        if (result.Outcome == Outcome.Found)
        {
            job.Input.Frame.WeaklyExplained += job.Input.Frame.HasRelented ? result.Wavefront.Energy : 0;
            PathModel model = paths.Add(spare, path, result.Wavefront.Energy);
            (model.Anchor, model.Moments, model.IsProven) = (new PathParameters { Phase = result.Wavefront.Anchor }, MomentKind.AtCarrier, result.IsProven);
        }
    }

    /// <summary>Beam split and leakage spread a path over neighbouring delays, where it shows a weaker beam up to a bin or so from its own.</summary>
    private bool EchoesNewPath(in PathParameters path, double energy, PathSet paths, int firstNew)
    {
        const double SameBeam = 8;
        for (int at = firstNew; at < paths.Count; at++)
        {
            ref PathParameters other = ref paths[at].Now;
            double split = 2 * other.SplitCells(plan.Frequencies);
            bool near = path.PhaseDistance(other.Phase) < SameBeam
                && plan.CellsApart(path.Delay, other.Delay) < DelayProfile.NearCells + split;
            if (near && energy < (Thresholds.LeakedShare + split * split) * paths[at].Energy)
            {
                return true;
            }
        }

        return false;
    }
}
