using System.Runtime.InteropServices;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>Puts each path's shape to the <see cref="Evidence"/>.</summary>
internal sealed class ShapeSelection(EstimatorPlan plan, JointFit fit)
{
    private readonly Evidence evidence = new(PathUnknowns.Most);
    private readonly Marginal shape = new(PathUnknowns.Most);
    private readonly List<int> unknowns = new(PathUnknowns.Most);

    /// <summary>
    /// A shape is part of H, so fitting scattering with it does no harm: it is weighed against the level at its path's delay.
    /// </summary>
    public bool Revise(in FitState state)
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
                string verb = earns ? "admit" : "drop";
                state.Trace?.Note($"{verb} the shape {PathConversion.Describe(path.Now, plan)}: evidence {weighing.LogOdds:0.0}");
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

        ReadOnlySpan<int> places = CollectionsMarshal.AsSpan(unknowns);
        return places.IsEmpty ? null
            : evidence.WeighFitted(shape, fit.Equations.PosteriorOf(places, shape), jacobian.Level, path.Shape.Cost);
    }
}
