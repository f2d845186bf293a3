using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Keeps each path's model true to its parameters. Transforms are most of the estimator's cost, so a path's moments are taken again only
/// when its <see cref="WaveExpansion"/> would miss too much, and at more than one frequency only when its beam split is too strong for that.
/// </summary>
internal sealed class PathEvaluator(EstimationContext context) : IParallelJob
{
    /// <summary>
    /// The energy, in noise variances, that a path may leave beyond its orders: too little to be taken for a path, and orthogonal to
    /// what is fitted. A path keeps its orders until it leaves three times that.
    /// </summary>
    private const double TruncationAllowed = 8;

    /// <summary>The energy, in the caller's tolerance, that a path's expansion may miss.</summary>
    private const double MissAllowed = 6;

    private double tolerance;

    /// <summary>Whether a path's model has become too coarse for its strength over the noise.</summary>
    public bool IsCoarse(PathModel path, double allowed) => NeedsMoreOrders(path) || path.Energy * path.Missed > 2 * MissAllowed * allowed;

    /// <summary>Brings every path's model up to date. Errors of about <paramref name="allowed"/> energy do not matter.</summary>
    public void Refresh(double allowed)
    {
        tolerance = allowed;
        context.Team.Run(this, context.Paths.Count);
    }

    void IParallelJob.Run(int part, Workspace workspace)
    {
        PathModel path = context.Paths[part];
        if (path.Orders == 0 || NeedsMoreOrders(path))
        {
            ChooseOrders(path, workspace.Expansion);
        }

        if (path.Moments == MomentKind.None || path.Energy * (path.Missed = workspace.Expansion.Expand(path)) > MissAllowed * tolerance)
        {
            Anchor(path, workspace);
        }

        // A frequency offset multiplies whole observations, so it needs no transform. Its ramp also blanks the missing symbols.
        if (path.Now.CyclesPerSymbol != path.Anchor.CyclesPerSymbol || !context.Frame.IsWhole)
        {
            context.Frame.Ramp(path.Now.CyclesPerSymbol - path.Anchor.CyclesPerSymbol, workspace.Rows[0]);
            for (int row = 0; row < (path.Moments == MomentKind.AcrossBand ? path.Orders : 1) * Polynomial.CubicTerms; row++)
            {
                context.Kernel.Multiply(path.MomentRows[row], workspace.Rows[0], path.MomentRows[row]);
            }

            path.Anchor.CyclesPerSymbol = path.Now.CyclesPerSymbol;
        }

        for (int order = 0; order < path.Orders; order++)
        {
            path.Build(context.Kernel, PathModel.Model, order);
        }
    }

    private bool NeedsMoreOrders(PathModel path) =>
        path.Orders < context.Frequencies.MaxOrders && path.Energy * path.Truncation > 3 * TruncationAllowed * context.Noise;

    private void ChooseOrders(PathModel path, WaveExpansion expansion)
    {
        path.Orders = FrequencyBasis.MinOrders;
        while (path.Energy * (path.Truncation = expansion.Truncation(path.Now.Phase, path.Orders)) > TruncationAllowed * context.Noise
            && path.Orders < context.Frequencies.MaxOrders)
        {
            path.Orders++;
        }

        path.Moments = path.Moments == MomentKind.AcrossBand ? MomentKind.None : path.Moments;
    }

    /// <summary>Takes the path's moments where it now is.</summary>
    private void Anchor(PathModel path, Workspace workspace)
    {
        (path.Anchor, path.Moments) = (path.Now with { CyclesPerSymbol = 0 }, MomentKind.AtCarrier);

        // Half of the allowance is kept for the steps to come.
        if (path.Energy * (path.Missed = workspace.Expansion.Expand(path)) <= MissAllowed / 2 * tolerance)
        {
            path.Anchor.TakeMoments(context.Combiner, workspace.Array, relativeFrequency: 1, path.MomentRows);
            return;
        }

        path.Moments = MomentKind.AcrossBand;
        path.Missed = workspace.Expansion.Expand(path);
        path.MomentRows.Clear(0, path.Orders * Polynomial.CubicTerms);
        foreach (GaussNode node in context.Frequencies.Rules[path.Orders])
        {
            path.Anchor.TakeMoments(context.Combiner, workspace.Array, 1 + node.Position * context.Frequencies.RelativeSpread, workspace.Moments);
            for (int row = 0; row < path.Orders * Polynomial.CubicTerms; row++)
            {
                (int order, int term) = Math.DivRem(row, Polynomial.CubicTerms);
                context.Kernel.AddScaled(workspace.Moments[term], node.Weight * node.Values[order], path.MomentRows[row]);
            }
        }
    }
}
