using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>Turns the fit's covariance into each path's error in H.</summary>
internal sealed class Posterior(EstimatorPlan plan, JointFit fit)
{
    private readonly int[] inOrder = [.. Enumerable.Range(0, plan.Capacity * PathUnknowns.Most)];
    private readonly double[] covariance = new double[plan.Capacity * PathUnknowns.Most * plan.Capacity * PathUnknowns.Most];
    private readonly Marginal ofShift = new(1);
    private readonly double[] byFlaws = new double[plan.Capacity];
    private readonly double[] errors = new double[plan.Capacity * PathUnknowns.Most];

    /// <summary>
    /// How much of the variance of a path's log amplitude is there because the flaws are not known, in halves of their level.
    /// </summary>
    public double GainVarianceByFlaws(int path) => byFlaws[path];

    /// <summary>
    /// Gives each path its doubt, from equations that are linearised. It leaves them listed with the priors as they now are.
    /// </summary>
    public void Assess(in FitState state)
    {
        PathSet paths = state.Paths;
        bool hasFlaws = false;
        foreach (FlawBlock flaw in state.Frame.Radio.Flaws)
        {
            hasFlaws |= flaw.IsFitted;
        }

        Array.Clear(byFlaws);
        if (hasFlaws)
        {
            fit.List(withFlaws: false);
            for (int at = 0; at < paths.Count && (at > 0 || fit.Equations.Solve(damping: 0) is not null); at++)
            {
                byFlaws[at] = -fit.Equations.Variance(fit.Paths[at].FirstUnknown);
            }
        }

        fit.List(withFlaws: true);
        ReadOnlySpan<int> order = fit.Equations.Solve(damping: 0) is not null ? fit.Clusters.Order : [];
        foreach (PathModel path in paths)
        {
            (path.Doubt, path.Looseness) = (default, default);
        }

        for (int first = 0, end = 1; end <= order.Length; end++)
        {
            if (end == order.Length || !fit.Clusters.Together(order[first], order[end]))
            {
                AssessCluster(state, order[first..end], hasFlaws);
                first = end;
            }
        }

        for (int at = 0; at < order.Length && fit.Paths.HasShiftRows && !paths.Motion.IsFitted; at++)
        {
            AllowForMotion(paths[at], fit.Paths[at], state.Frame);
        }
    }

    /// <summary>
    /// A Doppler shift may be held only because the path's other unknowns could take it up, as in a beam sweep. What they would
    /// then get wrong counts, for a shift of about a radian, by the chance that the rule leaves it.
    /// </summary>
    private void AllowForMotion(PathModel path, PathJacobian jacobian, ObservedFrame frame)
    {
        int shift = jacobian.FirstUnknown + jacobian.Unknowns - 1;
        fit.Equations.MarginalOfHeld([shift], ofShift);
        double seen = Math.Max(ofShift.Diagonal(0), 0), takenUp = fit.Equations.Matrix[shift, shift] - seen;
        double level = Math.Max(frame.FlawLevel(fit.Misfit), jacobian.Level), mean = ofShift.Pull[0] / (seen + level / 2);
        double chance = 1 / (1 + Math.Exp(FlawKind.MotionCost - Evidence.OfFall(mean * ofShift.Pull[0] / level, 1)));
        double blur = chance * takenUp * (mean * mean + frame.Noise / (2 * seen + frame.Noise));
        path.Doubt = path.Doubt with { Blur = path.Doubt.Blur + blur };
    }

    private void WriteLooseness(PathModel path, PathJacobian jacobian, int first, int size)
    {
        foreach (ref readonly JacobianPiece piece in jacobian.Leading)
        {
            path.Looseness[piece.Column] = path.Energy * covariance[(piece.Unknown - first) * (size + 1)];
        }

        path.Looseness[Looseness.OfPhase] = path.Energy * covariance[(jacobian.FirstUnknown + 1 - first) * (size + 1)];
    }

    /// <summary>
    /// The error's energy is the trace of the covariance times the Gram matrix, over the unknowns that H depends on. Without
    /// flaws or motion each unknown's part of that is 1.
    /// </summary>
    private void AssessCluster(in FitState state, ReadOnlySpan<int> cluster, bool hasFlaws)
    {
        int first = fit.Paths[cluster[0]].FirstUnknown,
            size = fit.Paths[cluster[^1]].FirstUnknown + fit.Paths[cluster[^1]].Unknowns - first;
        fit.Equations.Covariance(inOrder.AsSpan(first, size), covariance);
        foreach (int path in cluster)
        {
            WriteLooseness(state.Paths[path], fit.Paths[path], first, size);
        }

        if (!hasFlaws && !state.Paths.Motion.IsFitted)
        {
            return;
        }

        foreach (int path in plan.SeesMotion ? cluster : [])
        {
            int shift = fit.Paths[path].FirstUnknown + fit.Paths[path].Unknowns - 1 - first;
            for (int other = 0; other < size; other++)
            {
                covariance[Math.Max(shift, other) * size + Math.Min(shift, other)] = 0;
            }
        }

        Array.Clear(errors, 0, size);
        for (int row = 0; row < size; row++)
        {
            ReadOnlySpan<double> gram = fit.Equations.Row(first + row)[first..], own = covariance.AsSpan(row * size, row + 1);
            for (int column = 0; column < own.Length; column++)
            {
                errors[row] += gram[column] * own[column];
                errors[column] += column < row ? gram[column] * own[column] : 0;
            }
        }

        foreach (int index in cluster)
        {
            (PathModel path, int own, double halves) = (state.Paths[index], fit.Paths[index].FirstUnknown - first, 0);
            foreach (double error in errors.AsSpan(own, fit.Paths[index].Unknowns))
            {
                halves += error;
            }

            double beyond = (halves - plan.Unknowns(path.Shape is { IsFitted: true, IsFading: false })) / 2;
            path.Doubt =
                new PathDoubt(Math.Max(-beyond, 0), Math.Max(beyond, 0) * Math.Max(state.Frame.Radio.Level, state.Frame.Noise));
            byFlaws[index] = hasFlaws ? Math.Max(byFlaws[index] + covariance[own * (size + 1)], 0) : 0;
        }
    }
}
