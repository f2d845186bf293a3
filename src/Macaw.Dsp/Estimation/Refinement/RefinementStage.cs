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

        // A wrong alias looks like delays of the chains and like further terms, so aliases are settled before those are taken up.
        if (mayChange && AnyAliases(state.Paths) && !state.Clock.CutShort)
        {
            fit.Converge(state, mayChange: false);
            ResolveAliases(state);
        }

        fit.Converge(state, mayChange);
        for (int pass = 1; mayChange && pass < MaxPasses && !state.Clock.CutShort && fit.DropUnneeded(state); pass++)
        {
            fit.Converge(state, mayChange);
        }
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

    private void Resolve(int index, ReadOnlySpan<PathParameters> others, in FitState state)
    {
        PathModel path = state.Paths[index];
        (PathParameters best, bool isBest) = (path.Now, true);
        bool isReal = aliases.IsReal(best);
        double noise = state.Frame.Noise, bestEnergy = state.Residual.Energy + (isReal ? -AliasMargin : ImpossibleMargin) * noise;
        foreach (ref readonly PathParameters other in others)
        {
            double differs = path.Energy * other.PhaseDistance(best.Phase) * plan.Frequencies.RelativeSpread.Squared();
            if ((!isReal || (differs > AliasMargin * noise && plan.SeesDelay)) && !state.Clock.MustStop())
            {
                fit.Replace(index, other, state);
                isBest = state.Residual.Energy < bestEnergy;
                (best, bestEnergy) = isBest ? (other, state.Residual.Energy) : (best, bestEnergy);
            }
        }

        if (!isBest)
        {
            fit.Replace(index, best, state);
        }
    }
}
