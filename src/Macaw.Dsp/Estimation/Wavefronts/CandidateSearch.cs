using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>Looks for a wavefront at one delay, with searches of rising cost until a guess is convincing. Each thread has its own.</summary>
internal sealed partial class CandidateSearch(EstimatorPlan plan, ArrayScratch scratch)
{
    /// <summary>A fit can make a guess explain only so much more: one with under this share of what a path needs is not fitted.</summary>
    private const double PromisingShare = 0.6;

    private static readonly SearchStep[] Bank = [SearchStep.BankNearGuess, SearchStep.BankAnywhere, SearchStep.BankNext, SearchStep.BankNext];
    private static readonly SearchStep[] Scans = [SearchStep.MildScan, SearchStep.WideScan];
    private static readonly SearchStep[] Everything = [.. Bank, .. Scans, SearchStep.BankScan];

    private readonly WavefrontSearch search = WavefrontSearch.For(plan.System, scratch);
    private readonly WavefrontFit fit = new(plan, scratch);
    private readonly WaveTuning tuning = new(plan);
    private readonly PathFactors response = new(plan, scratch);
    private readonly ComplexMatrix left = new(1, plan.System.Observations);
    private readonly Fading? fading = plan.LeavesClustersToFilter ? new(plan) : null;

    /// <summary>As the last search of a first path found them.</summary>
    public ReadOnlySpan<double> BurstPhases => response.BurstPhases;

    /// <summary>Searches one snapshot. The wavefront's moments are left in <paramref name="moments"/>.</summary>
    public SearchResult Run(in Candidate candidate, ComplexRow snapshot, SearchRole role, in SearchInput input, ComplexMatrix moments)
    {
        ObservedFrame frame = input.Frame;
        SearchResult result = new() { Delay = candidate.Delay };
        bool forced = candidate.Effort == Effort.Forced;
        double needed = candidate.Effort == Effort.Rival
            ? Math.Max(LeastExplained(0, frame), candidate.Energy / 3)
            : LeastExplained(candidate.Energy, frame);
        Conviction conviction = new(needed * frame.Observations, (candidate.Energy - frame.NoiseEnergy) * frame.Observations);
        response.Begin(snapshot, role, frame);
        Focus focus = Glance(snapshot, offset: 0, frame);
        if (!forced && !conviction.IsMet(focus) && !Persist(candidate, snapshot, conviction, role, input, ref focus, ref result))
        {
            return result;
        }

        // On a few antennas a path must explain nearly all of its snapshot, which no first guess does.
        double promising = PromisingShare * Math.Clamp(candidate.Energy / 3, Math.Min(LeastExplained(0, frame), needed), needed);
        if (forced || focus.Power > promising * frame.Observations)
        {
            result.Wavefront = Refine(snapshot, focus, frame, moments);
            if (plan.Extended && candidate.Effort != Effort.Rival && result.Wavefront.Energy > needed && tuning.IsBrief(fit.Wave))
            {
                result.IsBrief = true;
                result.Wavefront = CompareOffsets(snapshot, result.Wavefront, focus, input, moments);
            }

            if (candidate.Effort is not (Effort.Forced or Effort.Rival) && result.Wavefront.Energy <= needed)
            {
                needed = Retune(needed, input, ref result);
            }
        }

        (result.Offset, result.Polarisation) = (role.UserOffset + response.Offset, response.Polarisation);
        (result.Needed, result.IsProven) = (needed, result.Wavefront.Energy > needed);
        result.Outcome = forced || result.IsProven ? Outcome.Found : Outcome.Failed;
        result.Fades = result.Wavefront.Energy > 0 && fading?.Shows(snapshot, moments, response.Factors, frame) == true;
        return result;
    }

    /// <summary>
    /// Makes <paramref name="snapshot"/> what the path that was last found leaves of it. If that is much, glances at it for
    /// another path at the same delay, which saves a round.
    /// </summary>
    public SearchResult RunAgain(
        in Candidate candidate, ref ComplexRow snapshot, SearchRole role, in SearchInput input, ComplexMatrix moments)
    {
        Complex gain = plan.Kernel.Dot(fit.Wave, snapshot) / plan.Kernel.Energy(fit.Wave);
        snapshot.CopyTo(left[0]);
        snapshot = left[0];
        plan.Kernel.AddScaled(fit.Wave, -gain, snapshot);
        double energy = plan.Kernel.Energy(snapshot), noise = input.Frame.NoiseEnergy;
        return energy > input.Frame.Gate(Thresholds.StandsOut)
            && energy - noise > 2 * Thresholds.LeakedShare * (candidate.Energy - noise)
            ? Run(candidate with { Energy = energy, Effort = Effort.Glance }, snapshot,
                role with { Trials = default, IsFirst = false }, input, moments)
            : default;
    }

    private static ReadOnlySpan<SearchStep> Steps(Effort effort) => effort switch
    {
        Effort.Slight => Scans.AsSpan(0, 1),
        Effort.Faint => Scans,
        Effort.Near => Bank,
        _ => Everything,
    };

    /// <summary>
    /// The energy that a path must explain of its snapshot: it must stand out of the noise, and out of whatever else is there.
    /// </summary>
    private double LeastExplained(double energy, ObservedFrame frame)
    {
        double overNoise = frame.Noise * frame.SampleCount * plan.Thresholds.ShareOfNoise(frame.SampleCount);
        return Math.Max(
            overNoise, energy * plan.Thresholds.ShareOfSnapshot(frame.Observations, frame.HasRelented && !plan.HasRemainder));
    }

    /// <summary>Noise can put a faint path's peak of energy half a cell from its delay. Returns what a path must explain where it ends up.</summary>
    private double Retune(double needed, in SearchInput input, ref SearchResult result)
    {
        (double delay, double explained) = tuning.Delay(fit.Wave, result.Delay, input.Residual);
        double[] energies = input.Profile.Energies;
        double neededThere = LeastExplained(energies[Cyclic.Wrap((int)Math.Round(delay * energies.Length), energies.Length)], input.Frame);
        if (explained <= neededThere)
        {
            return needed;
        }

        (result.Delay, result.Wavefront) = (delay, result.Wavefront with { Energy = explained });
        return neededThere;
    }

    private Focus Glance(ComplexRow snapshot, double offset, ObservedFrame frame)
    {
        response.Match(snapshot, offset, frame);
        return search.Glance(response.Matched);
    }

    /// <summary>Fits the wavefront, and then whatever multiplies it.</summary>
    private Wavefront Refine(ComplexRow snapshot, Focus focus, ObservedFrame frame, ComplexMatrix moments)
    {
        Wavefront wavefront = fit.Refine(snapshot, response.Factors, fit.PhaseOf(focus), moments);
        double gained = response.Improve(snapshot, moments[0], frame, fit.Wave);
        if (plan.Extended && plan.SeesMotion
            && tuning.Offset(fit.Wave, snapshot, response.HasFreeBursts, frame) is (not 0, _) found)
        {
            response.Shift(found.Offset, moments[0], frame, fit.Wave);
            gained += found.Fall;
        }

        return wavefront with { Energy = wavefront.Energy + gained };
    }

    /// <summary>Improves an unconvincing guess as far as the candidate's effort allows. False if the candidate should wait for a later round.</summary>
    private bool Persist(
        in Candidate candidate, ComplexRow snapshot, Conviction conviction, SearchRole role, in SearchInput input, ref Focus focus, ref SearchResult result)
    {
        if (candidate.Effort is Effort.Glance or Effort.Rival)
        {
            return candidate.Effort == Effort.Rival;
        }

        if (role.Trials == OffsetTrials.AtOnce && !conviction.IsClear(focus)
            && TryOffsets(snapshot, 1, role, conviction, input, ref focus))
        {
            return conviction.IsMet(focus)
                || Persist(candidate, snapshot, conviction, role with { Trials = default }, input, ref focus, ref result);
        }

        search.Hold(response.Matched);
        if (candidate.Misshapen is { } known)
        {
            // What a misshapen path leaves lies in its own beam. If it is faint, it is looked for nowhere else.
            Focus near = search.Around(fit.FocusOf(known));
            bool isThere = conviction.IsClear(near) && near.Power > PromisingShare * focus.Power;
            focus = near.Power > focus.Power ? near : focus;
            if (isThere || candidate.Energy - input.Frame.NoiseEnergy < plan.Thresholds.Faint * input.Frame.Noise)
            {
                return true;
            }
        }

        bool isStrong = candidate.Effort == Effort.Full && candidate.Energy > 2 * input.Frame.NoiseEnergy;
        bool offsets = role.Trials == OffsetTrials.AtOnce || (role.Trials == OffsetTrials.IfStrong && isStrong);
        foreach (SearchStep step in Steps(candidate.Effort))
        {
            if (input.Clock.MustStopSearch())
            {
                return role.IsFirst;
            }

            Focus other = search.Try(step, focus, conviction);
            focus = other.Power > focus.Power ? other : focus;

            // The bank has looked at a clear guess's own direction. If that is not the whole path, beam split or a neighbour blurs it.
            if (conviction.IsMet(focus) || conviction.IsClear(focus))
            {
                return true;
            }

            // Offsets of whole cycles find all but the faintest path, so those between them come last.
            bool areWholeDue = step == SearchStep.BankNearGuess && role.Trials == OffsetTrials.IfStrong;
            double? first = areWholeDue ? 1 : step == Steps(candidate.Effort)[^1] ? 0.5 : null;
            if (offsets && first is { } cycles && TryOffsets(snapshot, cycles, role, conviction, input, ref focus))
            {
                return conviction.IsMet(focus)
                    || Persist(candidate, snapshot, conviction, role with { Trials = default }, input, ref focus, ref result);
            }
        }

        result.OffsetsFailed = offsets && isStrong;
        return !(isStrong && role.Trials == OffsetTrials.Later);
    }
}
