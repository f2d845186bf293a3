using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>Looks for a wavefront at each of a round's delays, in parallel, and makes a path of each that it finds.</summary>
internal sealed class WavefrontStage(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch) : IParallelJob
{
    /// <summary>A carrier offset of more than this many cycles a frame blurs the other paths, so they wait until it has been taken out.</summary>
    private const double BlurringOffset = 0.3;

    private readonly CandidateSearch[] searches = team.ForEachThread(thread => new CandidateSearch(plan, scratch[thread]));
    private readonly SearchResult[] results = new SearchResult[plan.Capacity];
    private (Candidates Candidates, SearchInput Input, PathSet Paths, bool MayTryOffsets) job;
    private volatile bool othersWait;

    /// <summary>Adds the paths that it finds, without gains, and notes its failures. The frame's first path sets its carrier offset. True if it found any.</summary>
    public bool Run(Candidates candidates, in SearchInput input, PathSet paths, SearchHistory history)
    {
        (job, othersWait) = ((candidates, input, paths, !history.OffsetsFailed), false);
        team.Run(this, candidates.Count);
        history.OffsetsFailed |= results[0].OffsetsFailed;
        int firstNew = paths.Count;
        if (firstNew == 0 && results[0] is { Outcome: Outcome.Found, Offset: not 0 })
        {
            input.Frame.Hardware.SetCarrierOffset(input.Frame.Hardware.CyclesPerSymbol + results[0].Offset);
            input.Frame.UpdateResponse();
            results[0].Offset = 0;
        }

        for (int at = 0; at < (othersWait ? 1 : candidates.Count); at++)
        {
            Admit(candidates[at], results[at], firstNew + at, firstNew, paths, history);
        }

        return paths.Count > firstNew;
    }

    void IParallelJob.Run(int part, int thread)
    {
        (Candidates candidates, SearchInput input, PathSet paths, bool mayTryOffsets) = job;
        SearchRole role = new(MayTryOffsets: part == 0 && mayTryOffsets, IsFirst: part == 0 && paths.Count == 0);
        results[part] = default;
        if (role.IsFirst || candidates[part].Effort == Effort.Forced || !(othersWait || input.Clock.MustStopSearch()))
        {
            results[part] = searches[thread].Run(candidates[part], candidates.Snapshots[part], role, input, paths[paths.Count + part].MomentRows);
        }

        // Whatever another thread has found by now is thrown away, so the result does not depend on their timing.
        if (role.IsFirst && results[0].Outcome == Outcome.Found && Math.Abs(results[0].Offset) * plan.System.Symbols > BlurringOffset)
        {
            othersWait = true;
        }
    }

    private void Admit(in Candidate candidate, in SearchResult result, int spare, int firstNew, PathSet paths, SearchHistory history)
    {
        PathParameters path = new() { Delay = result.Delay, Phase = result.Wavefront.Phase, CyclesPerSymbol = result.Offset, HasOffset = result.Offset != 0 };
        if (candidate.Effort != Effort.Forced)
        {
            if (result.Outcome == Outcome.Deferred || (result.Outcome == Outcome.Found && EchoesNewPath(path, result.Wavefront.Energy, paths, firstNew)))
            {
                return;
            }

            history.Add(candidate, result.Outcome == Outcome.Found);
        }

        if (result.Outcome == Outcome.Found)
        {
            PathModel model = paths.Add(spare, path, result.Wavefront.Energy);
            (model.Anchor, model.Moments, model.IsProven) = (new PathParameters { Phase = result.Wavefront.Anchor }, MomentKind.AtCarrier, result.IsProven);
        }
    }

    /// <summary>Beam split and leakage spread a path over neighbouring delays, where it shows a weaker beam up to a bin or so from its own.</summary>
    private bool EchoesNewPath(in PathParameters path, double energy, PathSet paths, int firstNew)
    {
        const double SameBeam = 8, ApartCells = 2, LeakedShare = 0.1;
        for (int at = firstNew; at < paths.Count; at++)
        {
            ref PathParameters other = ref paths[at].Now;
            double split = 2 * other.SplitCells(plan.Frequencies);
            bool near = path.PhaseDistance(other.Phase) < SameBeam && plan.CellsApart(path.Delay, other.Delay) < ApartCells + split;
            if (near && energy < (LeakedShare + split * split) * paths[at].Energy)
            {
                return true;
            }
        }

        return false;
    }
}
