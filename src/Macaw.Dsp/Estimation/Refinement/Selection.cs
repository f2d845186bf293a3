using System.Runtime.InteropServices;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Chooses the model. At a fit's minimum it puts every block to the <see cref="Evidence"/>: flaws, Doppler shifts, each path's shape, and the
/// paths themselves. Each is weighed with all the others free, so of two rival accounts of a misfit the dearer one goes.
/// </summary>
internal sealed class Selection
{
    /// <summary>Beside more chains than this, the paths' few unknowns hardly matter, and each chain's error is weighed by itself.</summary>
    private const int CoupledChains = 32;

    private readonly EstimatorPlan plan;
    private readonly JointFit fit;
    private readonly Pruning pruning;
    private readonly PartCheck parts;
    private readonly Posterior posterior;
    private readonly Evidence evidence;
    private readonly FlawScreen screen;
    private readonly bool[] suspected;
    private readonly List<int> unknowns;

    // One for each flaw, and last one for the Doppler shifts.
    private readonly Marginal[] marginals;
    private readonly Weighing[] weighings;
    private readonly Marginal shape = new(PathUnknowns.Most);

    public Selection(EstimatorPlan plan, JointFit fit, Pruning pruning)
    {
        (this.plan, this.fit, this.pruning, screen) = (plan, fit, pruning, new FlawScreen(plan, fit.Flaws));
        (parts, posterior, suspected) = (new PartCheck(plan, screen), new Posterior(plan, fit), new bool[plan.Flaws.Length]);
        int[] sizes = [.. plan.Flaws.Select(kind => kind.Size), plan.Capacity];
        (marginals, weighings) = (Array.ConvertAll(sizes, size => new Marginal(size)), new Weighing[sizes.Length]);
        int largest = Math.Max(sizes.Max(), PathUnknowns.Most);
        (evidence, unknowns) = (new Evidence(largest), new List<int>(largest));
    }

    /// <summary>
    /// Makes one round of changes to a model that the solver has left linearised. True if there were any. If not, the priors have their
    /// best spreads, and each path has its doubt.
    /// </summary>
    public bool Revise(in FitState state)
    {
        // A path far under the limit is no part of any account, and would only blur the others' evidence.
        if (pruning.RemoveBelow(state, plan.Thresholds.Keep * state.Frame.Noise))
        {
            return true;
        }

        // What the gains have taken up since the last subtraction lies along a flaw only by chance.
        fit.CatchUp(tolerances: state.Frame.Observations);
        screen.Measure(state.Paths);
        if (parts.Mend(state, fit.Misfit))
        {
            fit.Refresh(fit.Energy);
            return true;
        }

        if (fit.Equations.Solve(damping: 0) is not { } pending)
        {
            return false;
        }

        double unexplained = Math.Max(Unexplained(state.Frame) - pending, 0);
        Suspect(state, state.Frame.FlawLevel(unexplained), pending);
        return AdmitShared(state, unexplained, pending + state.Residual.Energy - fit.Energy) || DropShared(state, fit.Misfit - pending) || ReviseShapes(state) || DropPathBehindFlaws(state);
    }

    /// <summary>Holds the shapes that the fit's last steps have faded, and leaves the residual current.</summary>
    public void Settle(in FitState state)
    {
        double left = 0;
        foreach (PathModel path in state.Paths)
        {
            if (path.Shape.IsFading)
            {
                left += path.Energy * path.Now.ShapeVariance();
                path.DropShape();
            }
        }

        if (left > state.Frame.Tolerance(state.Residual.Energy))
        {
            fit.Refresh(state.Residual.Energy);
        }
    }

    /// <summary>Gives each path its doubt, and changes nothing else.</summary>
    public void Assess(in FitState state) => posterior.Assess(state);

    private static Block Shared(in FitState state, int index) =>
        index < state.Frame.Radio.Flaws.Length ? state.Frame.Radio.Flaws[index] : state.Paths.Motion;

    /// <summary>The misfit at the paths' delays, or what stands out of the noise in the whole residual, if that is more.</summary>
    private double Unexplained(ObservedFrame frame) =>
        Math.Max(fit.Misfit, fit.Energy - frame.Noise * frame.SampleCount * Thresholds.NoiseQuantile(frame.SampleCount / 2, Thresholds.StandsOut));

    private static bool IsOfChains(Block block) => block is FlawBlock { Kind.Axis: Axis.Chain };

    private static bool IsIndependent(FlawKind kind) => kind is { Axis: Axis.Chain, Size: > CoupledChains };

    /// <summary>Builds the rows of the held flaws that are worth weighing. The step that is <paramref name="pending"/> pulls on them too.</summary>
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

    /// <summary>
    /// Admits the flaws and Doppler shifts that earn their unknowns against what would be left with all of them. What a stronger one explains
    /// lies a little along every other, as noise does. So does the step that is <paramref name="pending"/>, for a block weighed by itself.
    /// </summary>
    private bool AdmitShared(in FitState state, double unexplained, double pending)
    {
        ObservedFrame frame = state.Frame;
        double level = frame.FlawLevel(unexplained);

        // With a chain for each antenna, their errors fit anything at one delay. Where that holds a cluster, the search comes first.
        bool chainsWait = plan.System.Combiner.ChainsAreAntennas && !frame.HasRelented && state.Paths.AtStrongestDelay() is (true, > 2);
        for (int index = 0; index < marginals.Length; index++)
        {
            Block block = Shared(state, index);
            bool isDue = block.MayJoin(level) && !(chainsWait && IsOfChains(block));
            Weighing weighing = isDue && TryMarginalOfHeld(state, index) ? evidence.Weigh(marginals[index], frame.Noise) : default;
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
                state.Trace?.Note($"admit {block.Name}: evidence {weighing.LogOdds:0.0} against {block.Cost:0.0}, spread {weighing.Spread:G2}");
                block.Admit(weighing.Spread);
                (any, frame.Radio.Level) = (true, level);
            }
        }

        return any;
    }

    /// <summary>
    /// Drops the one that falls shortest of its cost, if any does, and gives the others their best spreads. Paths that are still to be found
    /// at other delays are no reason to drop one, so only the misfit counts.
    /// </summary>
    private bool DropShared(in FitState state, double misfit)
    {
        (int worst, double least, double level) = (-1, 0, state.Frame.FlawLevel(misfit));
        (Block carrier, double price) = (state.Frame.Radio[Flaw.CarrierOffset], 0);
        for (int index = 0; index < marginals.Length; index++)
        {
            Block block = Shared(state, index);
            Weighing? weighing = block.IsFitted && block.Cost > 0 ? WeighFitted(state, index, level) : null;
            weighings[index] = weighing ?? default;
            double margin = weighing is null ? 0 : Evidence.Margin(weighings[index].LogOdds, block.Cost, isFitted: true);
            if (weighing is not null && (block == state.Paths.Motion || block == carrier) && carrier.IsFitted && state.Paths.Motion.IsFitted)
            {
                // Any offset may be Doppler shifts, and they an offset, so both stay. A few paths cannot show that the shifts are nil.
                double open = block == carrier ? block.Spread : state.Paths.OpenSpread(state.Frame.Radio) / Math.Sqrt(state.Paths.Count);
                (weighings[index], margin) = (weighings[index] with { Spread = Math.Max(weighings[index].Spread, open) }, 0);
            }

            (worst, least) = margin < least ? (index, margin) : (worst, least);
            price += margin < 0 ? block.Cost + marginals[index].Size : 0;
        }

        // Where flaws and a path can each stand in for the other, the account with fewer unknowns and shorter odds stays.
        state.Frame.Radio.Level = level;
        if (worst >= 0 && price < plan.Thresholds.Cost + plan.Unknowns(hasShape: false) && DropPathBehindFlaws(state))
        {
            return true;
        }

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
            Drop(state, Shared(state, worst), level);
        }

        return worst >= 0;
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

    /// <summary>Finds what the frame says of a flaw or of the Doppler shifts, while they are held. False if there is nothing to weigh.</summary>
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

        return WeighFitted(places, marginals[index], level, Shared(state, index).Cost);
    }

    private Weighing? WeighFitted(ReadOnlySpan<int> places, Marginal marginal, double level, double enough) =>
        places.IsEmpty ? null : evidence.WeighFitted(marginal, fit.Equations.PosteriorOf(places, marginal), level, enough);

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

    /// <summary>A shape is part of H, so fitting scattering with it does no harm: it is weighed against the level at its path's delay.</summary>
    private bool ReviseShapes(in FitState state)
    {
        bool admitted = false;
        for (int at = 0; at < state.Paths.Count; at++)
        {
            (PathModel path, double level) = (state.Paths[at], fit.Paths[at].Level);
            if (path.Shape.IsFading || WeighShape(path, fit.Paths[at]) is not { } weighing)
            {
                continue;
            }

            bool wasFitted = path.Shape.IsFitted;
            bool earns = Evidence.Margin(weighing.LogOdds, path.Shape.Cost, wasFitted) > 0;
            if (earns != wasFitted)
            {
                state.Trace?.Note($"{(earns ? "admit" : "drop")} the shape {PathConversion.Describe(path.Now, plan)}: evidence {weighing.LogOdds:0.0}");
            }

            if (earns)
            {
                path.Shape.Admit(weighing.Spread);
            }
            else if (wasFitted)
            {
                path.Shape.Fade(Thresholds.LeakedShare * Math.Sqrt(level / (path.Energy + level)), level);
            }

            admitted |= earns && !wasFitted;
        }

        return admitted;
    }

    private Weighing? WeighShape(PathModel path, PathJacobian jacobian)
    {
        if (!path.Shape.IsFitted)
        {
            jacobian.MarginalOfHeldShape(path, shape);
            return path.Shape.MayJoin(jacobian.Level) ? evidence.Weigh(shape, jacobian.Level) : null;
        }

        unknowns.Clear();
        foreach (ref readonly JacobianPiece piece in jacobian.Leading)
        {
            int unknown = piece.Unknown + (piece.Paired ? 1 : 0);
            if (PathUnknowns.IsShape(piece.Column, piece.Paired) && fit.Equations.IsFitted(unknown))
            {
                unknowns.Add(unknown);
            }
        }

        return WeighFitted(CollectionsMarshal.AsSpan(unknowns), shape, jacobian.Level, path.Shape.Cost);
    }

    /// <summary>Drops the path that the flaws could best stand in for, if what they could not is too little.</summary>
    private bool DropPathBehindFlaws(in FitState state)
    {
        posterior.Assess(state);
        (int worst, double least) = (-1, plan.Thresholds.Keep * state.Frame.Noise);
        for (int at = 0; at < state.Paths.Count; at++)
        {
            double need = 1 / (1 / fit.Gains.Need(state.Paths, at) + posterior.GainVarianceByFlaws(at) * state.Frame.Radio.Level / state.Frame.Noise);
            need = state.Paths[at].Worth(need, state.Frame.Noise);
            (worst, least) = need < least ? (at, need) : (worst, least);
        }

        if (worst >= 0)
        {
            pruning.Remove(state, worst, least);
        }

        return worst >= 0;
    }
}
