using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>The least-squares gains of all paths together, and how much each path adds that the others cannot.</summary>
internal sealed class GainFit(EstimationContext context, Residual residual)
{
    /// <summary>Keeps two paths that coincide solvable in single precision. The fit is for a change of gain, so it leaves no bias.</summary>
    private const double Ridge = 2e-6;

    private readonly Cholesky solver = new(2 * context.Paths.Capacity);
    private readonly double[] gram = new double[4 * context.Paths.Capacity * context.Paths.Capacity];
    private readonly double[] correlations = new double[2 * context.Paths.Capacity];
    private readonly double[] changes = new double[2 * context.Paths.Capacity];
    private bool solved;

    /// <summary>Fits the gains to a residual that has just been projected, and corrects its projections.</summary>
    public void Fit()
    {
        PathSet paths = context.Paths;
        int size = 2 * paths.Count;
        for (int at = 0; at < paths.Count; at++)
        {
            PathModel path = paths[at];
            Complex correlation = default;
            for (int order = 0; order < path.Orders; order++)
            {
                correlation += context.Kernel.Dot(path[PathModel.Model, order], residual.Projection(path.FirstRow + order));
            }

            (correlations[2 * at], correlations[2 * at + 1]) = Parts(correlation);
            for (int other = 0; other <= at; other++)
            {
                (double real, double imaginary) = Parts(InnerProduct(path, paths[other]));
                int corner = 2 * at * size + 2 * other;
                (gram[corner], gram[corner + 1], gram[corner + size], gram[corner + size + 1]) = (real, -imaginary, imaginary, real);
            }
        }

        solved = solver.TryFactor(gram, size, Ridge) || solver.TryFactor(gram, size, 1000 * Ridge);
        if (!solved)
        {
            return;
        }

        residual.AdjustGains(changes, solver.Solve(correlations, changes));
        for (int at = 0; at < paths.Count; at++)
        {
            paths[at].Now.Gain += new Complex(changes[2 * at], changes[2 * at + 1]);
            paths[at].Energy = Power(paths[at]) * gram[2 * at * (size + 1)];
        }
    }

    /// <summary>The path that the others could best stand in for, and the energy that would be lost. Follows <see cref="Fit"/> on the same paths.</summary>
    public (int Index, double Energy) LeastNeeded()
    {
        (int Index, double Energy) least = (0, double.PositiveInfinity);
        for (int at = 0; at < context.Paths.Count; at++)
        {
            double inverse = solved ? solver.InverseDiagonal(2 * at) : 0;
            double energy = inverse > 0 ? Power(context.Paths[at]) / inverse : 0;
            least = energy < least.Energy ? (at, energy) : least;
        }

        return least;
    }

    private static (double Real, double Imaginary) Parts(Complex value) => (value.Real, value.Imaginary);

    private static double Power(PathModel path) => path.Now.Gain.Real * path.Now.Gain.Real + path.Now.Gain.Imaginary * path.Now.Gain.Imaginary;

    /// <summary>Of two paths over the whole frame, the first conjugated. It factors into frequency and observations.</summary>
    private Complex InnerProduct(PathModel left, PathModel right)
    {
        Complex sum = default;
        for (int theirs = 0; theirs < right.Orders; theirs++)
        {
            ComplexRow row = right[PathModel.Model, theirs], overlaps = residual.Overlaps(right.FirstRow + theirs);
            for (int own = 0; own < left.Orders; own++)
            {
                sum += overlaps[left.FirstRow + own] * context.Kernel.Dot(left[PathModel.Model, own], row);
            }
        }

        return sum;
    }
}
