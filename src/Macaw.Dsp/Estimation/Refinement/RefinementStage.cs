using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>Why a frame goes to be fitted.</summary>
internal enum FitKind
{
    /// <summary>The paths are an earlier frame's.</summary>
    Tracked,

    /// <summary>The same, and that frame's choice of terms and flaws is kept, with what it said of their errors.</summary>
    Routine,

    /// <summary>Paths were added, or the weights or the noise have changed.</summary>
    Changed,

    /// <summary>Some user has more paths than an estimate may hold.</summary>
    Trim,

    /// <summary>The count is settled, so no path or term comes or goes.</summary>
    AsTheyAre,
}

/// <summary>Fits the model to the frame: the solver and the selection take turns until neither has anything to change.</summary>
internal sealed class RefinementStage
{
    /// <summary>Each pass but the last has changed the model, so this bound is only for fits that never settle.</summary>
    private const int MaxPasses = 12;

    private readonly EstimatorPlan plan;
    private readonly Solver solver = new();
    private readonly JointFit fit;
    private readonly Pruning pruning;
    private readonly Selection selection;
    private readonly AnchorCache anchors;
    private readonly SenderTiming timing;
    private readonly SymbolTurns turns;
    private readonly DirectionAliases aliases;
    private readonly PathParameters[] alternatives;
    private readonly ComplexMatrix products;
    private readonly ComplexSingle[] bySymbol;
    private readonly double[] burstPhases;

    public RefinementStage(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch)
    {
        this.plan = plan;
        (fit, anchors, aliases) = (new JointFit(plan, team, scratch), new AnchorCache(plan, team, scratch), new DirectionAliases(plan));
        (pruning, alternatives) = (new Pruning(plan, fit), new PathParameters[aliases.Most]);
        (selection, timing, turns) = (new Selection(plan, fit, pruning), new SenderTiming(plan), new SymbolTurns(plan, fit));
        (products, bySymbol) = (new ComplexMatrix(1, plan.System.Observations), new ComplexSingle[plan.System.Symbols]);
        burstPhases = new double[plan.System.Timing.Bursts];
    }

    /// <summary>Changes the paths and the radio's flaws, and leaves the residual current.</summary>
    public void Run(FitKind kind, in FitState state)
    {
        bool isTracked = kind is FitKind.Tracked or FitKind.Routine;
        if (isTracked)
        {
            anchors.Anchor(state.Paths);
        }

        fit.Begin(state);
        bool timingWaits = isTracked && timing.MayWait(state);
        if (isTracked && !timingWaits)
        {
            timing.Align(state, fit.Projections);
        }

        if (isTracked && plan.System.Timing.Bursts > 1)
        {
            TurnBursts(state);
        }

        fit.FitGains();
        if (timingWaits && timing.HasJumped(state.Paths) && timing.Align(state, fit.Projections))
        {
            fit.Subtract();
            fit.FitGains();
        }

        if (isTracked)
        {
            pruning.RemoveLost(state);
            turns.Turn(state);
        }
        else if (kind == FitKind.Trim)
        {
            pruning.Trim(state);
        }

        if (kind == FitKind.Routine)
        {
            pruning.RemoveBelow(state, plan.Thresholds.Keep * state.Frame.Noise);
            solver.Minimise(fit);
            state.Trace?.Note($"fit {state.Paths.Count} tracked paths in {solver.Steps} steps, with the last frame's model");
            return;
        }

        // A wrong alias looks like delays of the chains and like a shape, so aliases are settled before those are weighed.
        bool mayChange = plan.Extended && kind is FitKind.Tracked or FitKind.Changed;
        if (mayChange && AnyAliases(state.Paths) && !state.Clock.CutShort && solver.Approach(fit))
        {
            solver.Finish(fit);
            ResolveAliases(state);
        }

        for (int pass = 1; solver.Approach(fit); pass++)
        {
            state.Trace?.Note(
                $"fit {state.Paths.Count} paths in {solver.Steps} steps: the misfit is {fit.Misfit / state.Frame.Noise:0}");
            if (!mayChange || pass == MaxPasses || state.Clock.CutShort)
            {
                selection.Assess(state);
            }
            else if (selection.Revise(state))
            {
                continue;
            }

            solver.Finish(fit);
            break;
        }

        selection.Settle(state);
    }

    /// <summary>A sender's phase is new in every burst, and a step cannot turn it far. Its strongest path shows it.</summary>
    private void TurnBursts(in FitState state)
    {
        fit.Projections.Project(state.Residual);
        for (int user = 0; user < plan.Windows.Count; user++)
        {
            if (state.Paths.StrongestOf(user) is { } strongest)
            {
                products[0].Clear();
                plan.Kernel.AddProducts(strongest.Model[0], fit.Projections[strongest, 0], 1, products[0]);
                plan.Kernel.Frames.SumBySymbol(products[0], plan.System.RfChains, bySymbol);
                Array.Clear(burstPhases);
                plan.System.Timing.AddBurstPhases(bySymbol, burstPhases);
                state.Frame.Radio.TurnBursts(user, burstPhases);
            }
        }

        fit.Refresh(state.Frame.Noise * state.Frame.SampleCount);
    }

    private bool AnyAliases(PathSet paths)
    {
        bool any = false;
        foreach (PathModel path in paths)
        {
            path.AliasesTried = path.AliasesTried || aliases.List(path.Now, alternatives) == 0;
            any |= !path.AliasesTried;
        }

        return any;
    }

    /// <summary>Gives each new path the alias of its direction that fits the whole band best.</summary>
    private void ResolveAliases(in FitState state)
    {
        for (int at = 0; at < state.Paths.Count; at++)
        {
            if (!state.Paths[at].AliasesTried)
            {
                state.Paths[at].AliasesTried = true;
                Resolve(at, alternatives.AsSpan(0, aliases.List(state.Paths[at].Now, alternatives)), state);
            }
        }
    }

    /// <summary>
    /// An alias must fit better than a real direction by a noise variance. The usual odds stand against an impossible one.
    /// </summary>
    private void Resolve(int index, ReadOnlySpan<PathParameters> others, in FitState state)
    {
        PathModel path = state.Paths[index];
        (PathParameters best, bool isBest) = (path.Now, true);
        bool isReal = aliases.IsReal(best);
        double noise = state.Frame.Noise, bestEnergy = state.Residual.Energy + (isReal ? -1 : Evidence.UsualCost) * noise;
        foreach (ref readonly PathParameters other in others)
        {
            double differs = path.Energy * other.PhaseDistance(best.Phase) * plan.Frequencies.RelativeSpread.Squared();
            if ((!isReal || (differs > noise && plan.SeesDelay)) && !state.Clock.MustStop())
            {
                fit.Replace(index, other);
                isBest = state.Residual.Energy < bestEnergy;
                (best, bestEnergy) = isBest ? (other, state.Residual.Energy) : (best, bestEnergy);
            }
        }

        if (!isBest)
        {
            fit.Replace(index, best);
        }
    }
}
