using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

// The searches over frequency offsets.
internal sealed partial class CandidateSearch
{
    /// <summary>
    /// The first path's frequency offset may be any. The others' are searched at least this many cycles a frame from it.
    /// </summary>
    private const int WidestShift = 4;

    /// <summary>
    /// A wave that only a few symbols see, as in a beam sweep, shows at a wrong offset too, as a wave that is a little wrong. So
    /// it is fitted at every half cycle a frame, until several cycles have brought nothing better. Each cycle must be earned.
    /// </summary>
    private Wavefront CompareOffsets(
        ComplexRow snapshot, Wavefront first, Focus focus, in SearchInput input, ComplexMatrix moments)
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
        for (double cycles = 0.5;
            cycles <= Math.Min(Math.Abs(best.Cycles) + WidestShift, length / 2) && best.Odds < most - Against(cycles)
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

    /// <summary>
    /// An offset of a cycle a frame hides a path completely, so a delay without a wavefront is tried at other offsets, a cycle
    /// apart from
    /// <paramref name="firstCycles"/> outward. True if one shows a path. Either way the response is left at the offset that is
    /// best.
    /// </summary>
    private bool TryOffsets(
        ComplexRow snapshot, double firstCycles, SearchRole role, Conviction conviction, in SearchInput input, ref Focus focus)
    {
        // Evenly spaced symbols, or bursts, tell only half as many cycles apart to each side.
        SymbolTiming timing = plan.System.Timing;
        double length = role.IsFirst ? timing.LongestBurst : timing.Length;
        double widest = Math.Min(role.IsFirst ? length : Math.Max(WidestShift, timing.Bursts / 2.0), length / 2);
        (Focus Focus, double Offset) best = default;
        for (int trial = 0;
            length > 1 && firstCycles + trial / 2 <= widest && !conviction.IsMet(best.Focus) && !input.Clock.MustStop(); trial++)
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
