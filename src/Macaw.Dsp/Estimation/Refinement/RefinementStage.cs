using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>Why a frame goes to be fitted.</summary>
internal enum FitKind
{
    /// <summary>The paths are an earlier frame's.</summary>
    Tracked,

    /// <summary>Paths were added, or the weights or the noise have changed.</summary>
    Changed,

    /// <summary>Some user has more paths than an estimate may hold.</summary>
    Trim,

    /// <summary>The count is settled, so no path or term comes or goes.</summary>
    AsTheyAre,
}

/// <summary>Fits all paths to the frame, and settles which of them, which of their further terms and which aliases of their directions are to stay.</summary>
internal sealed class RefinementStage
{
    /// <summary>Each pass but the last has removed or changed something, so this bound is only for fits that never settle.</summary>
    private const int MaxPasses = 8;

    /// <summary>In noise variances: an alias must fit this much better than a real direction, and may fit this much worse than an impossible one.</summary>
    private const double AliasMargin = 1, ImpossibleMargin = 8;

    private readonly EstimatorPlan plan;
    private readonly JointFit fit;
    private readonly AnchorCache anchors;
    private readonly DirectionAliases aliases;
    private readonly PathParameters[] alternatives;

    public RefinementStage(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch)
    {
        this.plan = plan;
        (fit, anchors, aliases) = (new JointFit(plan, team, scratch), new AnchorCache(plan, team, scratch), new DirectionAliases(plan));
        alternatives = new PathParameters[aliases.Most];
    }

    /// <summary>Changes the paths and the frame's hardware errors, and leaves the residual current.</summary>
    public void Run(FitKind kind, in FitState state)
    {
        if (kind == FitKind.Tracked)
        {
            anchors.Anchor(state.Paths);
        }

        fit.Begin(state);
        if (kind == FitKind.Trim)
        {
            fit.Trim(state);
        }

        bool mayChange = plan.Extended && kind is FitKind.Tracked or FitKind.Changed;
        fit.Converge(state, mayChange);
        for (int pass = 1; mayChange && pass < MaxPasses && !state.Clock.CutShort && (fit.DropUnneeded(state) || ResolveAliases(state)); pass++)
        {
            fit.Converge(state, mayChange);
        }
    }

    /// <summary>Gives each new path the alias of its direction that fits the whole band best. True if any path changed.</summary>
    private bool ResolveAliases(in FitState state)
    {
        bool changed = false;
        foreach (PathModel path in state.Paths)
        {
            int count = path.AliasesTried ? 0 : aliases.List(path.Now, alternatives);
            path.AliasesTried = true;
            changed |= count > 0 && Resolve(path, alternatives.AsSpan(0, count), state);
        }

        return changed;
    }

    private bool Resolve(PathModel path, ReadOnlySpan<PathParameters> others, in FitState state)
    {
        (PathParameters best, bool tried, bool changed) = (path.Now, false, false);
        bool isReal = aliases.IsReal(best);
        double noise = state.Frame.Noise, bestEnergy = state.Residual.Energy + (isReal ? -AliasMargin : ImpossibleMargin) * noise;
        foreach (ref readonly PathParameters other in others)
        {
            double differs = path.Energy * other.PhaseDistance(best.Phase) * Math.Pow(plan.Frequencies.RelativeSpread, 2);
            if ((!isReal || (differs > AliasMargin * noise && plan.SeesDelay)) && !state.Clock.MustStop())
            {
                tried = true;
                Become(path, other, state);
                (best, bestEnergy, changed) = state.Residual.Energy < bestEnergy ? (other, state.Residual.Energy, true) : (best, bestEnergy, changed);
            }
        }

        if (tried)
        {
            Become(path, best, state);
        }

        return changed;
    }

    private void Become(PathModel path, in PathParameters parameters, in FitState state)
    {
        // Another alias has another beam split, so its orders are chosen afresh.
        (path.Now, path.Moments, path.Orders) = (parameters, MomentKind.None, 0);
        fit.Refresh(state, state.Residual.Energy);
    }
}
