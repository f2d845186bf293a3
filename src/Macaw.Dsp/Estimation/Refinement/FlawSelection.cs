using System.Runtime.InteropServices;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Puts the blocks that all paths share to the <see cref="Evidence"/>: the radio's flaws, and the Doppler shifts.
/// </summary>
internal sealed class FlawSelection
{
    /// <summary>
    /// Beside more chains than this, the paths' few unknowns hardly matter, and each chain's error is weighed by itself.
    /// </summary>
    private const int CoupledChains = 32;

    private readonly EstimatorPlan plan;
    private readonly JointFit fit;
    private readonly FlawScreen screen;
    private readonly Evidence evidence;
    private readonly bool[] suspected;
    private readonly List<int> unknowns;

    // One for each flaw, and last one for the Doppler shifts.
    private readonly Marginal[] marginals;
    private readonly Weighing[] weighings;
    private int worst;

    public FlawSelection(EstimatorPlan plan, JointFit fit, FlawScreen screen)
    {
        (this.plan, this.fit, this.screen, suspected) = (plan, fit, screen, new bool[plan.Flaws.Length]);
        int[] sizes = [.. plan.Flaws.Select(kind => kind.Size), plan.Capacity];
        (marginals, weighings) = (Array.ConvertAll(sizes, size => new Marginal(size)), new Weighing[sizes.Length]);
        (evidence, unknowns) = (new Evidence(sizes.Max()), new List<int>(sizes.Max()));
    }

    /// <summary>
    /// Admits the flaws and Doppler shifts that earn their unknowns against what would be left with all of them. What a stronger
    /// one explains lies a little along every other, as noise does. So does the step that is <paramref name="pending"/>, for a
    /// block weighed by itself.
    /// </summary>
    public bool Admit(in FitState state, double pending)
    {
        ObservedFrame frame = state.Frame;
        double unexplained = Math.Max(Unexplained(frame) - pending, 0), level = frame.FlawLevel(unexplained);
        Suspect(state, level, pending);
        pending += state.Residual.Energy - fit.Energy;

        // With a chain for each antenna, their errors fit anything at one delay. Where that holds a cluster, the search comes
        // first.
        bool chainsWait = plan.System.Combiner.ChainsAreAntennas && !frame.HasRelented
            && state.Paths.AtStrongestDelay() is (true, > 2);
        for (int index = 0; index < marginals.Length; index++)
        {
            Block block = Shared(state, index);
            bool isDue = block.MayJoin(level) && !(chainsWait && IsOfChains(block));
            Weighing weighing = isDue && TryMarginalOfHeld(state, index)
                ? evidence.Weigh(marginals[index], frame.Noise)
                : default;
            weighings[index] = weighing.LogOdds > block.Cost ? weighing : default;
            unexplained -= weighings[index].Fall;
        }

        (level, bool any) = (frame.FlawLevel(unexplained), false);
        for (int index = 0; index < marginals.Length; index++)
        {
            (Block block, Weighing weighing, double own) = (Shared(state, index), weighings[index], level);
            own += marginals[index].IsIndependent ? frame.FlawLevel(pending) - frame.Noise : 0;
            for (int other = 0; other < weighings.Length; other++)
            {
                // The gains, phases and delays of the chains meet only through what the paths leak into each other.
                double share = IsOfChains(Shared(state, other)) && IsOfChains(block) ? Thresholds.LeakedShare : 1;
                own += weighings[other].LogOdds > weighing.LogOdds ? share * weighings[other].Fall / frame.Observations : 0;
            }

            weighing = weighing.Fall > 0 && own > frame.Noise ? evidence.Weigh(marginals[index], own) : weighing;
            if (weighing.LogOdds > block.Cost)
            {
                state.Trace?.Note(
                    $"admit {block.Name}: evidence {weighing.LogOdds:0.0} against {block.Cost:0.0}, spread {weighing.Spread:G2}");
                block.Admit(weighing.Spread);
                (any, frame.Radio.Level) = (true, level);
            }
        }

        return any;
    }

    /// <summary>
    /// Weighs those that are fitted, and returns the costs and unknowns of all that fall short. Paths that are still to be found
    /// at other delays are no reason to drop one, so only the misfit counts.
    /// </summary>
    public double Review(in FitState state, double misfit)
    {
        (worst, double least, double level) = (-1, 0, state.Frame.FlawLevel(misfit));
        (Block carrier, double price) = (state.Frame.Radio[Flaw.CarrierOffset], 0);
        for (int index = 0; index < marginals.Length; index++)
        {
            Block block = Shared(state, index);
            Weighing? weighing = block.IsFitted && block.Cost > 0 ? WeighFitted(state, index, level) : null;
            weighings[index] = weighing ?? default;
            double margin = weighing is null ? 0 : Evidence.Margin(weighings[index].LogOdds, block.Cost, isFitted: true);
            if (weighing is not null && (block == state.Paths.Motion || block == carrier) && carrier.IsFitted
                && state.Paths.Motion.IsFitted)
            {
                // Any offset may be Doppler shifts, and they an offset, so both stay. A few paths cannot show that the shifts are
                // nil.
                double open = block == carrier
                    ? block.Spread
                    : state.Paths.OpenSpread(state.Frame.Radio) / Math.Sqrt(state.Paths.Count);
                (weighings[index], margin) = (weighings[index] with { Spread = Math.Max(weighings[index].Spread, open) }, 0);
            }

            (worst, least) = margin < least ? (index, margin) : (worst, least);
            price += margin < 0 ? block.Cost + marginals[index].Size : 0;
        }

        state.Frame.Radio.Level = level;
        return price;
    }

    /// <summary>
    /// Follows <see cref="Review"/>. Drops the one that fell shortest, if any did, and gives the others their best spreads.
    /// </summary>
    public bool DropWorst(in FitState state)
    {
        for (int index = 0; index < marginals.Length; index++)
        {
            if (weighings[index].Spread > 0)
            {
                Shared(state, index).Admit(weighings[index].Spread);
            }
        }

        if (worst >= 0)
        {
            state.Trace?.Note($"drop {Shared(state, worst).Name}: evidence {weighings[worst].LogOdds:0.0}");
            Drop(state, Shared(state, worst), state.Frame.Radio.Level);
        }

        return worst >= 0;
    }

    private static Block Shared(in FitState state, int index) =>
        index < state.Frame.Radio.Flaws.Length ? state.Frame.Radio.Flaws[index] : state.Paths.Motion;

    private static bool IsOfChains(Block block) => block is FlawBlock { Kind.Axis: Axis.Chain };

    private static bool IsIndependent(FlawKind kind) => kind is { Axis: Axis.Chain, Size: > CoupledChains };

    /// <summary>
    /// The misfit at the paths' delays, or what stands out of the noise in the whole residual, if that is more.
    /// </summary>
    private double Unexplained(ObservedFrame frame) =>
        Math.Max(fit.Misfit,
            fit.Energy - frame.Noise * frame.SampleCount * Thresholds.NoiseQuantile(frame.SampleCount / 2, Thresholds.StandsOut));

    /// <summary>
    /// Builds the rows of the held flaws that are worth weighing. The step that is <paramref name="pending"/> pulls on them too.
    /// </summary>
    private void Suspect(in FitState state, double level, double pending)
    {
        for (int index = 0; index < suspected.Length; index++)
        {
            FlawBlock flaw = state.Frame.Radio.Flaws[index];
            suspected[index] = flaw.Kind is { Size: > 0, Axis: not Axis.Band } && !IsIndependent(flaw.Kind) && flaw.MayJoin(level)
                && screen.GivesCause(flaw.Kind, state.Frame.Noise + pending / state.Frame.Observations);
        }

        if (suspected.AsSpan().Contains(true))
        {
            fit.Flaws.Build(state, suspected);
        }
    }

    private void Drop(in FitState state, Block block, double level)
    {
        block.Hold(level);
        if (block is FlawBlock flaw)
        {
            state.Frame.Radio.Clear(flaw);
        }

        foreach (PathModel path in state.Paths)
        {
            path.Now.CyclesPerSymbol = state.Paths.Motion.IsFitted ? path.Now.CyclesPerSymbol : 0;
        }

        fit.Refresh(fit.Energy);
    }

    /// <summary>
    /// Finds what the frame says of a flaw or of the Doppler shifts, while they are held. False if there is nothing to weigh.
    /// </summary>
    private bool TryMarginalOfHeld(in FitState state, int index)
    {
        switch (Shared(state, index))
        {
            case FlawBlock { Kind: { Axis: Axis.Band, Size: > 0 } kind }:
                fit.Flaws.Filter.MarginalOfHeld(kind, state, marginals[index]);
                return true;
            case FlawBlock { Kind: var kind } when IsIndependent(kind):
                screen.MarginalOfHeld(kind, marginals[index]);
                return true;
            case FlawBlock when !suspected[index]:
                return false;
            default:
                fit.Equations.MarginalOfHeld(UnknownsOf(state, index), marginals[index]);
                return marginals[index].Size > 0;
        }
    }

    /// <summary>Null if the block has no unknowns, or there is no answer.</summary>
    private Weighing? WeighFitted(in FitState state, int index, double level)
    {
        ReadOnlySpan<int> places = UnknownsOf(state, index);
        if (Shared(state, index) is FlawBlock flaw && IsIndependent(flaw.Kind))
        {
            fit.Equations.MarginalOfIndependent(places, marginals[index]);
            return evidence.Weigh(marginals[index], level);
        }

        return places.IsEmpty
            ? null
            : evidence.WeighFitted(
                marginals[index], fit.Equations.PosteriorOf(places, marginals[index]), level, Shared(state, index).Cost);
    }

    private ReadOnlySpan<int> UnknownsOf(in FitState state, int index)
    {
        unknowns.Clear();
        for (int at = 0; Shared(state, index) is FlawBlock flaw && at < flaw.Kind.Size; at++)
        {
            unknowns.Add(fit.Flaws.First(flaw) + at);
        }

        for (int path = 0; path < state.Paths.Count && Shared(state, index) == state.Paths.Motion && plan.SeesMotion; path++)
        {
            unknowns.Add(fit.Paths[path].FirstUnknown + fit.Paths[path].Unknowns - 1);
        }

        return CollectionsMarshal.AsSpan(unknowns);
    }
}
