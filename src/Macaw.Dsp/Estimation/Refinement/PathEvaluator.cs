using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Keeps each path's model true to its parameters. Transforms are most of the estimator's cost, so a path's moments are taken again only
/// when its <see cref="WaveExpansion"/> would miss too much, and at more than one frequency only when its beam split is too strong for that.
/// </summary>
internal sealed class PathEvaluator(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch) : IParallelJob
{
    private readonly WaveExpansion[] expansions = team.ForEachThread(_ => new WaveExpansion(plan));
    private readonly ComplexMatrix[] nodeMoments = team.ForEachThread(_ => new ComplexMatrix(Polynomial.CubicTerms, plan.System.Observations));
    private (PathSet Paths, int First, ObservedFrame Frame, double Tolerance, FrameClock Clock) job;

    /// <summary>Brings the models of some of the paths up to date. Errors of about <paramref name="tolerance"/> energy do not matter.</summary>
    public void Refresh(PathSet paths, Range which, ObservedFrame frame, double tolerance, FrameClock clock)
    {
        job = (paths, which.Start.Value, frame, tolerance, clock);
        team.Run(this, which.End.Value - which.Start.Value);
    }

    void IParallelJob.Run(int part, int thread)
    {
        (PathModel path, WaveExpansion expansion) = (job.Paths[job.First + part], expansions[thread]);
        if (path.Orders == 0 || (path.NeedsMoreOrders(job.Frame.Noise) && !job.Clock.MustStopSearch()))
        {
            ChooseOrders(path, expansion);
        }

        if (path.Moments == MomentKind.None || (Misses(path, expansion, PathModel.MissAllowed) && !job.Clock.MustStopSearch()))
        {
            Anchor(path, thread);
        }

        path.Rebuild(plan.Kernel, job.Frame);
    }

    private bool Misses(PathModel path, WaveExpansion expansion, double allowed) => path.Energy * (path.Missed = expansion.Expand(path)) > allowed * job.Tolerance;

    private void ChooseOrders(PathModel path, WaveExpansion expansion)
    {
        path.Orders = plan.Frequencies.MinOrders;
        while (path.Energy * (path.Truncation = expansion.Truncation(path.Now.Phase, path.Orders))
            > PathModel.MissAllowed * job.Frame.Noise
            && path.Orders < plan.Frequencies.MaxOrders)
        {
            path.Orders++;
        }

        path.Moments = path.Moments == MomentKind.AcrossBand ? MomentKind.None : path.Moments;
    }

    /// <summary>Takes the path's moments where it now is.</summary>
    private void Anchor(PathModel path, int thread)
    {
        (path.Anchor, path.Moments) = (path.Now, MomentKind.AtCarrier);

        // Half of the allowance is kept for the steps to come. Late in a budget, a transform for each order is too long a step.
        if (!Misses(path, expansions[thread], PathModel.MissAllowed / 2) || job.Clock.MustStopSearch())
        {
            path.Anchor.TakeMoments(plan.Combiner, scratch[thread], relativeFrequency: 1, path.MomentRows);
            return;
        }

        path.Moments = MomentKind.AcrossBand;
        path.Missed = expansions[thread].Expand(path);
        path.MomentRows.Clear(0, path.Orders * Polynomial.CubicTerms);
        foreach (GaussNode node in plan.Frequencies.Rules[path.Orders])
        {
            path.Anchor.TakeMoments(plan.Combiner, scratch[thread], 1 + node.Position * plan.Frequencies.RelativeSpread, nodeMoments[thread]);
            for (int row = 0; row < path.Orders * Polynomial.CubicTerms; row++)
            {
                (int order, int term) = Math.DivRem(row, Polynomial.CubicTerms);
                plan.Kernel.AddScaled(nodeMoments[thread][term], node.Weight * node.Values[order], path.MomentRows[row]);
            }
        }
    }
}
