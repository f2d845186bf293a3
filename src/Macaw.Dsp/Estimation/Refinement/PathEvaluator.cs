using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Keeps each path's columns true to its parameters. Transforms are the cost of the whole estimator, so a path is evaluated at no more
/// frequency nodes than its strength calls for, and again only when following it by derivatives would cost accuracy.
/// </summary>
internal sealed class PathEvaluator(EstimationContext context) : IParallelJob
{
    /// <summary>
    /// The energy, in noise variances, that a path may leave beyond its orders: too little to be taken for a path, and orthogonal to
    /// what is fitted. An evaluated path keeps its orders until it leaves three times that.
    /// </summary>
    private const double TruncationAllowed = 8;

    /// <summary>The error, in the caller's tolerance, allowed for following a path by derivatives. The bound costs a path 4.</summary>
    private const double DriftAllowed = 0.25;

    /// <summary>The normal equations use the orders that hold this share of a path.</summary>
    private const double MainShare = 0.88;

    // The six-point Gauss-Legendre rule on a unit interval: half of it, for the rule is symmetric.
    private static readonly double[] GaussPoints = [0.1193095930, 0.3306046932, 0.4662347571];
    private static readonly double[] GaussWeights = [0.2339569673, 0.1803807865, 0.0856622462];

    private double tolerance;

    /// <summary>Whether a path's orders have become too few for its strength over the noise.</summary>
    public bool NeedsMoreOrders(PathModel path) =>
        path.Orders < context.Frequencies.MaxOrders && path.Energy * path.Truncation > 3 * TruncationAllowed * context.Noise;

    /// <summary>Brings every path's columns up to date. Model errors well under <paramref name="allowed"/> energy do not matter.</summary>
    public void Refresh(double allowed)
    {
        tolerance = allowed;
        context.Team.Run(this, context.Paths.Count);
    }

    void IParallelJob.Run(int part, Workspace workspace)
    {
        PathModel path = context.Paths[part];
        if (path.Orders == 0 || (path.Now.HasShape && !path.Anchor.HasShape) || NeedsMoreOrders(path) || Drift(path) > DriftAllowed * tolerance)
        {
            Evaluate(path, workspace);
        }
        else if (path.Now.CyclesPerSymbol != path.Anchor.CyclesPerSymbol)
        {
            Rotate(path, path.Now.CyclesPerSymbol - path.Anchor.CyclesPerSymbol, workspace);
        }

        Follow(path);
    }

    /// <summary>The energy of what a first-order model misses: the square of the step, and the step's own beam split.</summary>
    private double Drift(PathModel path)
    {
        double tiltY = path.Now.TiltY - path.Anchor.TiltY, tiltZ = path.Now.TiltZ - path.Anchor.TiltZ;
        double variance = path.Now.PhaseDistance(path.Anchor.Phase) + tiltY * tiltY + tiltZ * tiltZ;
        return path.Energy * variance * (variance / 2 + context.Frequencies.RelativeSpread * context.Frequencies.RelativeSpread);
    }

    private void Evaluate(PathModel path, Workspace workspace)
    {
        (Kernel kernel, FrequencyBasis frequencies) = (context.Kernel, context.Frequencies);
        Polynomial cycles = context.Combiner.Basis.ToCycles(path.Now.Phase);
        ChooseOrders(path, cycles);
        path.Anchor = path.Now;
        for (int node = 0; node < path.Orders; node++)
        {
            workspace.Array.Wave.Set(
                cycles.Times(frequencies.RelativeFrequency(path.Orders, node)),
                path.Now.TiltY * context.Combiner.Basis.SlopeY,
                path.Now.TiltZ * context.Combiner.Basis.SlopeZ);
            context.Combiner.Apply(workspace.Array, path.Now.HasShape ? 3 : 2, 0, workspace.Moments);
            for (int order = 0; order < path.Orders; order++)
            {
                for (int term = 0; term < path.Now.PhaseTerms; term++)
                {
                    if (node == 0)
                    {
                        path[term, order].Clear();
                    }

                    kernel.AddScaled(workspace.Moments[term], frequencies.Mixing(path.Orders, node, order), path[term, order]);
                }
            }
        }

        if (path.Now.CyclesPerSymbol != 0 || !context.Frame.IsWhole)
        {
            Rotate(path, path.Now.CyclesPerSymbol, workspace);
        }

        Span<double> upTo = stackalloc double[path.Orders + 1];
        for (int order = 0; order < path.Orders; order++)
        {
            upTo[order + 1] = upTo[order] + kernel.Energy(path[0, order]);
        }

        for (path.MainOrders = 1; upTo[path.MainOrders] < MainShare * upTo[^1];)
        {
            path.MainOrders++;
        }
    }

    private void ChooseOrders(PathModel path, in Polynomial cycles)
    {
        Span<double> means = stackalloc double[context.Frequencies.MaxOrders + 1];
        for (int across = 0; across < 6; across++)
        {
            for (int up = 0; up < 6; up++)
            {
                double y = (across < 3 ? 1 : -1) * GaussPoints[across % 3] * context.System.AntennasY;
                double z = (up < 3 ? 1 : -1) * GaussPoints[up % 3] * context.System.AntennasZ;
                double radians = Math.Tau * cycles.At(y, z), power = GaussWeights[across % 3] * GaussWeights[up % 3];
                for (int order = 1; order < means.Length; order++)
                {
                    means[order] += power *= radians * radians;
                }
            }
        }

        for (path.Orders = FrequencyBasis.MinOrders; ; path.Orders++)
        {
            path.Truncation = means[path.Orders] * context.Frequencies.TailFactor(path.Orders);
            if (path.Orders == context.Frequencies.MaxOrders || path.Energy * path.Truncation <= TruncationAllowed * context.Noise)
            {
                return;
            }
        }
    }

    /// <summary>A frequency offset multiplies whole observations, so it needs no transform.</summary>
    private void Rotate(PathModel path, double cyclesPerSymbol, Workspace workspace)
    {
        context.Frame.Ramp(cyclesPerSymbol, workspace.Rows[0]);
        for (int order = 0; order < path.Orders; order++)
        {
            for (int term = 0; term < path.Anchor.PhaseTerms; term++)
            {
                context.Kernel.Multiply(path[term, order], workspace.Rows[0], path[term, order]);
            }
        }

        path.Anchor.CyclesPerSymbol = path.Now.CyclesPerSymbol;
    }

    /// <summary>Builds the model from the anchor's columns, and from it the derivatives by delay and by frequency offset.</summary>
    private void Follow(PathModel path)
    {
        Kernel kernel = context.Kernel;
        double tiltY = path.Now.TiltY - path.Anchor.TiltY, tiltZ = path.Now.TiltZ - path.Anchor.TiltZ;
        double meanSecondOrder = (tiltY * tiltY + tiltZ * tiltZ - path.Now.PhaseDistance(path.Anchor.Phase)) / 2;
        for (int order = 0; order < path.Orders; order++)
        {
            ComplexRow model = path[PathModel.Model, order];
            kernel.Scale(path[0, order], 1 + meanSecondOrder, model);
            for (int term = 1; term < path.Anchor.PhaseTerms; term++)
            {
                double tilt = term == Polynomial.Y ? tiltY : term == Polynomial.Z ? tiltZ : 0;
                kernel.AddScaled(path[term, order], new Complex(tilt, path.Anchor.Phase[term] - path.Now.Phase[term]), model);
            }

            kernel.Weight(model, context.Frame.SymbolTimes[0], path[PathModel.ByOffset, order]);
        }

        for (int order = 0; order < path.Orders; order++)
        {
            path[PathModel.ByDelay, order].Clear();
            for (int other = Math.Max(order - 1, 0); other < Math.Min(order + 2, path.Orders); other++)
            {
                kernel.AddScaled(path[PathModel.Model, other], context.Frequencies.Coupling(order, other), path[PathModel.ByDelay, order]);
            }
        }
    }
}
