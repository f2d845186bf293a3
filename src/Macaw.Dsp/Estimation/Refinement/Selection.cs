using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Chooses the model. At a fit's minimum it puts every block to the <see cref="Evidence"/>: flaws, Doppler shifts, each path's
/// shape, and the paths themselves. Each is weighed with all the others free, so of two rival accounts of a misfit the dearer one
/// goes.
/// </summary>
internal sealed class Selection
{
    private readonly EstimatorPlan plan;
    private readonly JointFit fit;
    private readonly Pruning pruning;
    private readonly PartCheck parts;
    private readonly Posterior posterior;
    private readonly FlawScreen screen;
    private readonly FlawSelection flaws;
    private readonly ShapeSelection shapes;

    public Selection(EstimatorPlan plan, JointFit fit, Pruning pruning)
    {
        (this.plan, this.fit, this.pruning, screen) = (plan, fit, pruning, new FlawScreen(plan, fit.Flaws));
        (parts, posterior) = (new PartCheck(plan, screen), new Posterior(plan, fit));
        (flaws, shapes) = (new FlawSelection(plan, fit, screen), new ShapeSelection(plan, fit));
    }

    /// <summary>
    /// Makes one round of changes to a model that the solver has left linearised. True if there were any. If not, the priors have
    /// their best spreads, and each path has its doubt.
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

        if (flaws.Admit(state, pending))
        {
            return true;
        }

        // Where flaws and a path can each stand in for the other, the account with fewer unknowns and shorter odds stays.
        double price = flaws.Review(state, fit.Misfit - pending);
        bool isPathDearer = price > 0 && price < plan.Thresholds.Cost + plan.Unknowns(hasShape: false);
        return (isPathDearer && DropPathBehindFlaws(state)) || flaws.DropWorst(state) || shapes.Revise(state)
            || DropPathBehindFlaws(state);
    }

    /// <summary>Gives each path its doubt, and changes nothing else.</summary>
    public void Assess(in FitState state) => posterior.Assess(state);

    /// <inheritdoc cref="ShapeSelection.Settle"/>
    public void Settle(in FitState state) => shapes.Settle(state);

    /// <summary>Drops the path that the flaws could best stand in for, if what they could not is too little.</summary>
    private bool DropPathBehindFlaws(in FitState state)
    {
        posterior.Assess(state);
        (int worst, double least) = (-1, plan.Thresholds.Keep * state.Frame.Noise);
        for (int at = 0; at < state.Paths.Count; at++)
        {
            double need = 1 / (1 / fit.Gains.Need(state.Paths, at)
                + posterior.GainVarianceByFlaws(at) * state.Frame.Radio.Level / state.Frame.Noise);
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
