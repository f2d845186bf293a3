using System.Numerics;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>The least-squares gains of all paths together, and how much each path adds that the others cannot.</summary>
internal sealed class GainFit(EstimatorPlan plan, PathClusters clusters, Projections projections)
{
    /// <summary>Two paths whose phases differ by less than this variance, in radians squared, all but coincide.</summary>
    private const double Coinciding = 0.1;

    private readonly Cholesky solver = new(2 * plan.Capacity);
    private readonly double[] gram = new double[4 * plan.Capacity * plan.Capacity];
    private readonly double[] correlations = new double[2 * plan.Capacity];
    private readonly double[] changes = new double[2 * plan.Capacity];
    private bool solved;

    /// <summary>
    /// Fits the gains of the paths that are not <paramref name="dropped"/>, and corrects the projections, which must be current.
    /// </summary>
    public void Fit(PathSet paths, ReadOnlySpan<bool> dropped = default)
    {
        int size = 2 * paths.Count;
        for (int at = 0; at < paths.Count; at++)
        {
            PathModel path = paths[at];
            Complex correlation = default;
            for (int order = 0; order < path.Orders; order++)
            {
                correlation += plan.Kernel.Dot(path.Model[order], projections[path, order]);
            }

            (correlations[2 * at], correlations[2 * at + 1]) = (correlation.Real, correlation.Imaginary);
            for (int other = 0; other <= at; other++)
            {
                Complex product = !dropped.IsEmpty && (dropped[at] || dropped[other]) ? 0 : InnerProduct(paths, at, other);
                int corner = 2 * at * size + 2 * other;
                (gram[corner], gram[corner + 1], gram[corner + size], gram[corner + size + 1]) = (product.Real, -product.Imaginary, product.Imaginary, product.Real);
            }
        }

        // The fit is for a change of gain, so the ridge that keeps coinciding paths solvable leaves no bias.
        solved = solver.TryFactor(gram, size, NormalEquations.Rounding)
            || solver.TryFactor(gram, size, Math.Sqrt(NormalEquations.Rounding));
        if (solved)
        {
            solver.Solve(correlations, changes);
            for (int at = 0; at < paths.Count; at++)
            {
                paths[at].Now.Gain += new Complex(changes[2 * at], changes[2 * at + 1]);
            }

            projections.Follow(paths);
        }

        MeasureEnergies(paths);
    }

    /// <summary>The energy that would be lost if the other paths had to stand in for this one. Follows <see cref="Fit"/> on the same paths.</summary>
    public double Need(PathSet paths, int index)
    {
        if (clusters.IsAlone(index))
        {
            return paths[index].Energy;
        }

        double inverse = solved ? solver.InverseDiagonal(2 * index) : 0;

        // A path that all but coincides with another adds only a derivative of it, which that path's own unknowns can make up.
        double nearest = double.PositiveInfinity;
        for (int other = 0; other < paths.Count; other++)
        {
            bool counts = other != index && clusters.Together(index, other) && paths[other].Now.Gain != default;
            nearest = counts ? Math.Min(nearest, Distance(paths[index].Now, paths[other].Now)) : nearest;
        }

        return inverse > 0 ? paths[index].Now.Power / inverse * (nearest < Coinciding ? nearest : 1) : 0;
    }

    /// <summary>The variance of the difference between two paths' phases and log amplitudes, over the array, the band and the frame.</summary>
    private double Distance(in PathParameters path, in PathParameters other)
    {
        double byDelay = plan.SeesDelay ? Math.Tau * plan.CellsApart(path.Delay, other.Delay) / Math.Sqrt(12) : 0;
        double byOffset = plan.RadiansPerShift * (path.CyclesPerSymbol - other.CyclesPerSymbol),
            byTilt = double.Hypot(path.TiltY - other.TiltY, path.TiltZ - other.TiltZ);
        return path.PhaseDistance(other.Phase) + byDelay * byDelay + byOffset * byOffset + byTilt * byTilt;
    }

    private void MeasureEnergies(PathSet paths)
    {
        int size = 2 * paths.Count;
        for (int at = 0; at < paths.Count; at++)
        {
            PathModel path = paths[at];
            path.Contribution = path.Energy = path.Now.Power * gram[2 * at * (size + 1)];
            for (int other = 0, corner = 2 * at * size; other < at; other++, corner += 2)
            {
                double shared = (Complex.Conjugate(path.Now.Gain) * new Complex(gram[corner], gram[corner + size]) * paths[other].Now.Gain).Real;
                path.Contribution += shared;
                paths[other].Contribution += shared;
            }
        }
    }

    /// <summary>
    /// Of two paths over the whole frame, the first conjugated. It factors into frequency and observations. Within a cluster it must be exact.
    /// Between lone paths the first order nearly gives it, and elsewhere an approximation could spoil a cluster's delicate balance.
    /// </summary>
    private Complex InnerProduct(PathSet paths, int leftIndex, int rightIndex)
    {
        (PathModel left, PathModel right) = (paths[leftIndex], paths[rightIndex]);
        bool alone = clusters.IsAlone(leftIndex) && clusters.IsAlone(rightIndex);
        Complex sum = default;
        if (alone && leftIndex != rightIndex)
        {
            return projections.Overlap(left, 0, right, 0) * plan.Kernel.Dot(left.Model[0], right.Model[0]);
        }

        for (int own = 0; own < left.Orders && clusters.Together(leftIndex, rightIndex); own++)
        {
            sum += alone ? projections.Overlap(left, own, left, own) * left.OrderEnergies[own] : 0;
            for (int theirs = 0; theirs < right.Orders && !alone; theirs++)
            {
                sum += projections.Overlap(left, own, right, theirs) * plan.Kernel.Dot(left.Model[own], right.Model[theirs]);
            }
        }

        return sum;
    }
}
