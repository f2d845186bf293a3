using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

internal enum Outcome
{
    /// <summary>Not searched in full; a later round will meet it again.</summary>
    Deferred,
    Found,
    Failed,
}

/// <summary>What the search at one delay found.</summary>
internal struct SearchResult
{
    public Outcome Outcome;
    public Wavefront Wavefront;

    /// <summary>In cycles per subcarrier.</summary>
    public double Delay;

    /// <summary>The frequency offset beyond the frame's own, in cycles per symbol.</summary>
    public double Offset;

    public Polarisation Polarisation;

    /// <summary>The energy that a path had to explain.</summary>
    public double Needed;

    /// <summary>Whether the wavefront explains too much to be noise, as a path that was forced may not.</summary>
    public bool IsProven;

    /// <summary>Whether only a few symbols see the wave, so that an offset of zero may mean only that they could not tell.</summary>
    public bool IsBrief;

    public bool OffsetsFailed;

    /// <summary>Whether the wavefront's amplitude varies across the array.</summary>
    public bool Fades;

    public Cluster Cluster;
}

/// <summary>What a round's searches read.</summary>
internal readonly record struct SearchInput(ObservedFrame Frame, Residual Residual, DelayProfile Profile, FrameClock Clock, EstimatorTrace? Trace);

/// <summary>What a search does about a path that another frequency offset may hide.</summary>
internal enum OffsetTrials
{
    None,

    /// <summary>A strong delay that shows no wavefront waits for a later round, in which it may be tried.</summary>
    Later,

    /// <summary>A strong delay that shows no wavefront is tried at other offsets.</summary>
    IfStrong,

    /// <summary>The paths are known to differ in offset, so any delay is tried, before any costly search.</summary>
    AtOnce,
}

/// <summary>The part that a search plays in its round.</summary>
/// <param name="Trials">Whether other frequency offsets are tried.</param>
/// <param name="IsFirst">
/// Whether this is a sender's first path. It is searched whatever the time, and gives the sender's offset and its phases in the bursts.
/// </param>
/// <param name="User">In whose window the delay lies.</param>
/// <param name="UserOffset">That user's frequency offset beyond the frame's own, around which its further paths are looked for.</param>
internal readonly record struct SearchRole(OffsetTrials Trials, bool IsFirst, int User, double UserOffset);

/// <summary>Looks for a wavefront at one delay, with searches of rising cost until a guess is convincing. Each thread has its own.</summary>
internal sealed class CandidateSearch(EstimatorPlan plan, ArrayScratch scratch)
{
    /// <summary>The first path's frequency offset may be any. The others' are searched at least this many cycles a frame from it.</summary>
    private const int WidestShift = 4;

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
        double needed = candidate.Effort == Effort.Rival ? Math.Max(LeastExplained(0, frame), candidate.Energy / 3) : LeastExplained(candidate.Energy, frame);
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
    /// Makes <paramref name="snapshot"/> what the path that was last found leaves of it. If that is much, glances at it for another path at the
    /// same delay, which saves a round.
    /// </summary>
    public SearchResult RunAgain(in Candidate candidate, ref ComplexRow snapshot, SearchRole role, in SearchInput input, ComplexMatrix moments)
    {
        Complex gain = plan.Kernel.Dot(fit.Wave, snapshot) / plan.Kernel.Energy(fit.Wave);
        snapshot.CopyTo(left[0]);
        snapshot = left[0];
        plan.Kernel.AddScaled(fit.Wave, -gain, snapshot);
        double energy = plan.Kernel.Energy(snapshot), noise = input.Frame.NoiseEnergy;
        return energy > input.Frame.Gate(Thresholds.StandsOut) && energy - noise > 2 * Thresholds.LeakedShare * (candidate.Energy - noise)
            ? Run(candidate with { Energy = energy, Effort = Effort.Glance }, snapshot, role with { Trials = default, IsFirst = false }, input, moments)
            : default;
    }

    private static ReadOnlySpan<SearchStep> Steps(Effort effort) => effort switch
    {
        Effort.Slight => Scans.AsSpan(0, 1),
        Effort.Faint => Scans,
        Effort.Near => Bank,
        _ => Everything,
    };

    /// <summary>The energy that a path must explain of its snapshot: it must stand out of the noise, and out of whatever else is there.</summary>
    private double LeastExplained(double energy, ObservedFrame frame)
    {
        double overNoise = frame.Noise * frame.SampleCount * plan.Thresholds.ShareOfNoise(frame.SampleCount);
        return Math.Max(overNoise, energy * plan.Thresholds.ShareOfSnapshot(frame.Observations, frame.HasRelented && !plan.HasRemainder));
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
        if (plan.Extended && plan.SeesMotion && tuning.Offset(fit.Wave, snapshot, response.HasFreeBursts, frame) is (not 0, _) found)
        {
            response.Shift(found.Offset, moments[0], frame, fit.Wave);
            gained += found.Fall;
        }

        return wavefront with { Energy = wavefront.Energy + gained };
    }

    /// <summary>
    /// A wave that only a few symbols see, as in a beam sweep, shows at a wrong offset too, as a wave that is a little wrong. So it is fitted
    /// at every half cycle a frame, until several cycles have brought nothing better. Each cycle must be earned.
    /// </summary>
    private Wavefront CompareOffsets(ComplexRow snapshot, Wavefront first, Focus focus, in SearchInput input, ComplexMatrix moments)
    {
        ObservedFrame frame = input.Frame;
        double length = plan.System.Timing.LongestBurst, energy = plan.Kernel.Energy(snapshot);

        // A carrier may be off by any amount, but Doppler shifts seldom stray a cycle from it.
        bool knowsCarrier = frame.Radio[Flaw.CarrierOffset].IsFitted;
        double Against(double cycles) => knowsCarrier ? 2 * cycles * cycles : cycles;
        double Odds(in Wavefront wavefront) =>
            -Evidence.AgainstLeftover(energy - wavefront.Energy - frame.NoiseEnergy, frame.Noise, tuning.BriefDimensions)
            - Against(Math.Abs(response.Offset) * length);
        (double Odds, double Cycles, Focus Focus) best = (Odds(first) + (knowsCarrier ? 0 : FlawKind.MotionCost), 0, focus);
        double most = Thresholds.Hint * Math.Sqrt(frame.Observations);
        int trial = 0;
        for (double cycles = 0.5; cycles <= Math.Min(Math.Abs(best.Cycles) + WidestShift, length / 2) && best.Odds < most - Against(cycles)
            && !input.Clock.MustStop(); cycles = trial / 2 / 2.0 + 0.5)
        {
            double signed = trial++ % 2 == 0 ? cycles : -cycles;
            Focus other = Glance(snapshot, signed / length, frame);
            double odds = Odds(Refine(snapshot, other, frame, moments));
            best = odds > best.Odds ? (odds, signed, other) : best;
        }

        if (trial == 0)
        {
            return first;
        }

        response.Match(snapshot, best.Cycles / length, frame);
        return Refine(snapshot, best.Focus, frame, moments);
    }

    /// <summary>Improves an unconvincing guess as far as the candidate's effort allows. False if the candidate should wait for a later round.</summary>
    private bool Persist(
        in Candidate candidate, ComplexRow snapshot, Conviction conviction, SearchRole role, in SearchInput input, ref Focus focus, ref SearchResult result)
    {
        if (candidate.Effort is Effort.Glance or Effort.Rival)
        {
            return candidate.Effort == Effort.Rival;
        }

        if (role.Trials == OffsetTrials.AtOnce && !conviction.IsClear(focus) && TryOffsets(snapshot, 1, role, conviction, input, ref focus))
        {
            return conviction.IsMet(focus) || Persist(candidate, snapshot, conviction, role with { Trials = default }, input, ref focus, ref result);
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
                return conviction.IsMet(focus) || Persist(candidate, snapshot, conviction, role with { Trials = default }, input, ref focus, ref result);
            }
        }

        result.OffsetsFailed = offsets && isStrong;
        return !(isStrong && role.Trials == OffsetTrials.Later);
    }

    /// <summary>
    /// An offset of a cycle a frame hides a path completely, so a delay without a wavefront is tried at other offsets, a cycle apart from
    /// <paramref name="firstCycles"/> outward. True if one shows a path. Either way the response is left at the offset that is best.
    /// </summary>
    private bool TryOffsets(ComplexRow snapshot, double firstCycles, SearchRole role, Conviction conviction, in SearchInput input, ref Focus focus)
    {
        // Evenly spaced symbols, or bursts, tell only half as many cycles apart to each side.
        SymbolTiming timing = plan.System.Timing;
        double length = role.IsFirst ? timing.LongestBurst : timing.Length;
        double widest = Math.Min(role.IsFirst ? length : Math.Max(WidestShift, timing.Bursts / 2.0), length / 2);
        (Focus Focus, double Offset) best = default;
        for (int trial = 0; length > 1 && firstCycles + trial / 2 <= widest && !conviction.IsMet(best.Focus) && !input.Clock.MustStop(); trial++)
        {
            double offset = (firstCycles + trial / 2) * (trial % 2 == 0 ? 1 : -1) / length;
            best = Glance(snapshot, offset, input.Frame) is var other && other.Power > best.Focus.Power ? (other, offset) : best;
        }

        bool isBetter = best.Focus.Power > Math.Max(focus.Power, conviction.Needed);
        if (response.Offset != (isBetter ? best.Offset : 0))
        {
            Glance(snapshot, isBetter ? best.Offset : 0, input.Frame);
        }

        focus = isBetter ? best.Focus : focus;
        return isBetter;
    }
}
