using Macaw.Dsp.Combining;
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

    /// <summary>The energy that a path had to explain.</summary>
    public double Needed;

    /// <summary>Whether the wavefront explains too much to be noise, as a path that was forced may not.</summary>
    public bool IsProven;

    public bool OffsetsFailed;
}

/// <summary>What a round's searches read.</summary>
internal readonly record struct SearchInput(ObservedFrame Frame, Residual Residual, DelayProfile Profile, FrameClock Clock, EstimatorTrace? Trace);

/// <summary>The part that a search plays in its round.</summary>
/// <param name="MayTryOffsets">Whether other frequency offsets are tried if no wavefront shows.</param>
/// <param name="IsFirst">Whether this is the frame's first path: it is searched whatever the time, and its frequency offset is the carrier's.</param>
internal readonly record struct SearchRole(bool MayTryOffsets, bool IsFirst);

/// <summary>Looks for a wavefront at one delay, with searches of rising cost until a guess is convincing. Each thread has its own.</summary>
internal sealed class CandidateSearch(EstimatorPlan plan, ArrayScratch scratch)
{
    /// <summary>The first path's frequency offset may be any. The others' are searched up to this many cycles a burst from it.</summary>
    private const int WidestShift = 4;

    /// <summary>A fit can make a guess explain only so much more: one with under this share of what a path needs is not fitted.</summary>
    private const double PromisingShare = 0.6;

    /// <summary>What a path leaves of its snapshot may be another if it stands out of the noise, and is this share of the snapshot.</summary>
    private const double LeftShare = 0.2;

    /// <summary>A guess in a misshapen path's beam ends the search if it has this share of the power of the best guess anywhere.</summary>
    private const double AsGood = 0.7;

    /// <summary>Up to this many times what a path needs, whatever lies at a misshapen path's delay is looked for in that path's beam alone.</summary>
    private const double Leftover = 10;

    private static readonly SearchStep[] Bank = [SearchStep.BankNearGuess, SearchStep.BankAnywhere, SearchStep.BankNext, SearchStep.BankNext];
    private static readonly SearchStep[] Scans = [SearchStep.MildScan, SearchStep.WideScan];
    private static readonly SearchStep[] Everything = [.. Bank, .. Scans, SearchStep.BankScan];

    private readonly WavefrontSearch search = WavefrontSearch.For(plan.System, scratch);
    private readonly WavefrontFit fit = new(plan, scratch);
    private readonly WaveTuning tuning = new(plan);
    private readonly ComplexMatrix response = new(1, plan.System.Observations);
    private readonly ComplexMatrix matched = new(1, plan.System.Observations);

    /// <summary>Searches one snapshot. The wavefront's moments are left in <paramref name="moments"/>.</summary>
    public SearchResult Run(in Candidate candidate, ComplexRow snapshot, SearchRole role, in SearchInput input, ComplexMatrix moments)
    {
        ObservedFrame frame = input.Frame;
        SearchResult result = new() { Delay = candidate.Delay };
        bool forced = candidate.Effort == Effort.Forced;
        double needed = Math.Max(LeastExplained(candidate.Energy, frame), candidate.Effort == Effort.Rival ? candidate.Energy / 2 : 0);
        Conviction conviction = new(needed * frame.Observations, (candidate.Energy - frame.NoiseEnergy) * frame.Observations);
        Focus focus = Glance(snapshot, offset: 0, frame);
        if (!forced && !conviction.IsMet(focus) && !Persist(candidate, snapshot, conviction, role, input, ref focus, ref result))
        {
            return result;
        }

        if (forced || focus.Power > PromisingShare * conviction.Needed)
        {
            frame.Radio.ForPath(result.Offset, Polarisation.Even, response[0]);
            result.Wavefront = fit.Refine(snapshot, response[0], fit.PhaseOf(focus), moments);
            if (plan.Extended && plan.SeesMotion && tuning.Offset(fit.Wave, snapshot, frame) is (not 0 and var offset, var fall))
            {
                (result.Offset, result.Wavefront) = (result.Offset + offset, result.Wavefront with { Energy = result.Wavefront.Energy + fall });
                frame.Radio.ForPath(result.Offset, Polarisation.Even, response[0]);
                plan.Kernel.Multiply(moments[0], response[0], fit.Wave);
            }

            if (candidate.Effort is not (Effort.Forced or Effort.Rival) && result.Wavefront.Energy <= needed)
            {
                needed = Retune(needed, input, ref result);
            }
        }

        (result.Needed, result.IsProven) = (needed, result.Wavefront.Energy > needed);
        result.Outcome = forced || result.IsProven ? Outcome.Found : Outcome.Failed;
        return result;
    }

    /// <summary>
    /// Takes the path that was last found out of its snapshot. If much is left, glances at that for another path at the same delay, which saves a round.
    /// </summary>
    public SearchResult RunAgain(in Candidate candidate, ComplexRow snapshot, in SearchInput input, ComplexMatrix moments)
    {
        plan.Kernel.AddScaled(fit.Wave, -plan.Kernel.Dot(fit.Wave, snapshot) / plan.Kernel.Energy(fit.Wave), snapshot);
        double energy = plan.Kernel.Energy(snapshot), noise = input.Frame.NoiseEnergy;
        return energy > input.Frame.Gate(Thresholds.StandsOut) && energy - noise > LeftShare * (candidate.Energy - noise)
            ? Run(candidate with { Energy = energy, Effort = Effort.Glance }, snapshot, default, input, moments)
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
        return Math.Max(overNoise, energy * plan.Thresholds.ShareOfSnapshot(frame.Observations));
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
        frame.Radio.ForPath(offset, Polarisation.Even, response[0]);
        matched[0].Clear();
        plan.Kernel.AddProducts(response[0], snapshot, Math.Sqrt(frame.Observations / frame.Radio.Energy), matched[0]);
        return search.Glance(matched[0]);
    }

    /// <summary>Improves an unconvincing guess as far as the candidate's effort allows. False if the candidate should wait for a later round.</summary>
    private bool Persist(
        in Candidate candidate, ComplexRow snapshot, Conviction conviction, SearchRole role, in SearchInput input, ref Focus focus, ref SearchResult result)
    {
        if (candidate.Effort is Effort.Glance or Effort.Rival)
        {
            return candidate.Effort == Effort.Rival;
        }

        search.Hold(matched[0]);
        if (candidate.Misshapen is { } known)
        {
            Focus near = search.Around(fit.FocusOf(known));
            bool isThere = conviction.IsClear(near) && near.Power > AsGood * focus.Power;
            focus = near.Power > focus.Power ? near : focus;
            if (isThere || candidate.Energy - input.Frame.NoiseEnergy < Leftover * plan.Thresholds.Accept * input.Frame.Noise)
            {
                return true;
            }
        }

        bool offsets = role.MayTryOffsets && candidate.Effort == Effort.Full && candidate.Energy > 2 * input.Frame.NoiseEnergy;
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
            double? first = step == SearchStep.BankNearGuess ? 1 : step == SearchStep.BankScan ? 0.5 : null;
            if (offsets && first is { } cycles && TryOffsets(snapshot, cycles, role, conviction, input, ref focus, ref result))
            {
                return conviction.IsMet(focus) || Persist(candidate, snapshot, conviction, role with { MayTryOffsets = false }, input, ref focus, ref result);
            }
        }

        result.OffsetsFailed = offsets;
        return true;
    }

    /// <summary>
    /// An offset of a cycle a burst hides a path completely, so a strong delay without a wavefront is tried at other offsets, a cycle apart from
    /// <paramref name="firstCycles"/> outward. True if one shows a path; the last glance was then at that offset.
    /// </summary>
    private bool TryOffsets(
        ComplexRow snapshot, double firstCycles, SearchRole role, Conviction conviction, in SearchInput input, ref Focus focus, ref SearchResult result)
    {
        double symbols = plan.System.Timing.LongestBurst;
        (Focus Focus, double Offset) best = default;
        for (int trial = 0; !conviction.IsMet(best.Focus) && !input.Clock.MustStop(); trial++)
        {
            double cycles = firstCycles + trial / 2;
            if (cycles > Math.Min(role.IsFirst ? symbols : WidestShift, symbols / 2) || symbols == 1)
            {
                break;
            }

            double offset = (trial % 2 == 0 ? cycles : -cycles) / symbols;
            best = Glance(snapshot, offset, input.Frame) is var other && other.Power > best.Focus.Power ? (other, offset) : best;
        }

        if (best.Focus.Power <= Math.Max(focus.Power, conviction.Needed))
        {
            return false;
        }

        (focus, result.Offset) = (conviction.IsMet(best.Focus) ? best.Focus : Glance(snapshot, best.Offset, input.Frame), best.Offset);
        return true;
    }
}
