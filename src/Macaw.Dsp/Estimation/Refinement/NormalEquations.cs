using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// The Gauss-Newton equations of all paths together. The gradient is exact. The matrix comes from each column's main orders,
/// scaled up to the column's whole energy: still a Gram matrix, so it stays positive where paths overlap in delay and angle.
/// Every unknown is the root mean square of the change that it makes in a path's phase or log amplitude.
/// </summary>
internal sealed class NormalEquations(EstimationContext context, Residual residual) : IParallelJob
{
    /// <summary>The largest step of one path, in radians; the derivatives say little beyond it.</summary>
    private const double LongestStep = 0.8;

    /// <summary>An amplitude that varies more than this, in nepers, is no longer a tilt.</summary>
    private const double SteepestTilt = 1;

    private readonly Cholesky solver = new(context.Paths.Capacity * PathModel.MaxUnknowns);
    private readonly double[] matrix = new double[context.Paths.Capacity * PathModel.MaxUnknowns * context.Paths.Capacity * PathModel.MaxUnknowns];
    private readonly double[] gradient = new double[context.Paths.Capacity * PathModel.MaxUnknowns];
    private readonly double[] step = new double[context.Paths.Capacity * PathModel.MaxUnknowns];
    private readonly Derivative[] derivatives = new Derivative[context.Paths.Capacity * PathModel.MaxUnknowns];
    private readonly int[] firstDerivative = new int[context.Paths.Capacity + 1];
    private int count;
    private int unknowns;

    /// <summary>Builds the equations from a residual whose projections are current.</summary>
    public void Build()
    {
        count = unknowns = 0;
        for (int at = 0; at < context.Paths.Count; at++)
        {
            PathModel path = context.Paths[at];
            Complex gain = path.Now.Gain, lagging = -Complex.ImaginaryOne * gain;
            Add(path, PathModel.Model, gain, paired: true);
            Add(path, PathModel.ByDelay, lagging, paired: false);
            for (int term = 1; term < path.Now.PhaseTerms; term++)
            {
                Add(path, term, lagging, paired: path.Now.HasShape && term <= Polynomial.Z);
            }

            if (path.Now.HasOffset)
            {
                Add(path, PathModel.ByOffset, -lagging, paired: false);
            }

            firstDerivative[at + 1] = count;
        }

        context.Team.Run(this, context.Paths.Count);
    }

    /// <summary>Solves with Marquardt's damping. Returns the fall in energy that the step predicts, or null if there is no solution.</summary>
    public double? Solve(double damping) => solver.TryFactor(matrix, unknowns, damping) ? solver.Solve(gradient, step) : null;

    /// <summary>Moves every path by the step. Returns the variance of the longest step, in radians squared.</summary>
    public double Apply()
    {
        double longest = 0;
        for (int at = 0, first = 0; at < context.Paths.Count; first += context.Paths[at++].Now.Unknowns)
        {
            double variance = 0;
            foreach (double change in step.AsSpan(first, context.Paths[at].Now.Unknowns))
            {
                variance += change * change;
            }

            longest = Math.Max(longest, variance);
            double shrink = Math.Min(1, LongestStep / Math.Sqrt(variance));
            foreach (ref readonly Derivative derivative in derivatives.AsSpan(firstDerivative[at]..firstDerivative[at + 1]))
            {
                Move(ref context.Paths[at].Now, derivative.Column.Index, shrink * step[derivative.Unknown], derivative.Paired ? shrink * step[derivative.Unknown + 1] : 0);
            }
        }

        return longest;
    }

    /// <summary>Fills one path's rows of the lower triangle.</summary>
    void IParallelJob.Run(int part, Workspace workspace)
    {
        for (int at = firstDerivative[part]; at < firstDerivative[part + 1]; at++)
        {
            ref readonly Derivative own = ref derivatives[at];
            Span<double> row = matrix.AsSpan(own.Unknown * unknowns);
            foreach (ref readonly Derivative other in derivatives.AsSpan(0, at + 1))
            {
                Complex entry = Complex.Conjugate(own.Factor) * other.Factor * own.Column.Dot(other.Column, context.Kernel, residual);
                row[other.Unknown] = entry.Real;
                if (other.Paired)
                {
                    row[other.Unknown + 1] = -entry.Imaginary;
                }

                if (own.Paired)
                {
                    row[unknowns + other.Unknown] = entry.Imaginary;
                }

                if (own.Paired && other.Paired)
                {
                    row[unknowns + other.Unknown + 1] = entry.Real;
                }
            }
        }
    }

    private void Add(PathModel path, int index, Complex factor, bool paired)
    {
        // The derivative by delay lies one order higher than the path.
        Column whole = new(path, index, path.Orders), main = whole with { Orders = Math.Min(path.MainOrders + (index == PathModel.ByDelay ? 1 : 0), path.Orders) };
        Complex slope = Complex.Conjugate(factor) * whole.Correlate(context.Kernel, residual);
        double mainEnergy = main.Energy(context.Kernel);
        derivatives[count++] = new Derivative(main, mainEnergy > 0 ? factor * Math.Sqrt(whole.Energy(context.Kernel) / mainEnergy) : default, unknowns, paired);
        gradient[unknowns++] = slope.Real;
        if (paired)
        {
            gradient[unknowns++] = slope.Imaginary;
        }
    }

    private void Move(ref PathParameters path, int column, double change, double paired)
    {
        switch (column)
        {
            case PathModel.Model:
                path.Gain *= new Complex(1 + change, paired);
                break;
            case PathModel.ByDelay:
                path.Delay += change / (Math.Tau * context.Frequencies.SubcarrierSpread);
                break;
            case PathModel.ByOffset:
                path.CyclesPerSymbol += change / (Math.Tau * context.Frame.SymbolSpread);
                break;
            default:
                path.Phase[column] += change;
                ref double tilt = ref column == Polynomial.Y ? ref path.TiltY : ref path.TiltZ;
                tilt = Math.Clamp(tilt + paired, -SteepestTilt, SteepestTilt);
                break;
        }
    }

    /// <summary>
    /// An unknown that moves the model by <paramref name="Factor"/> times a column. If it is paired, the next unknown moves it by j times
    /// that: the gain's phase after its magnitude, an amplitude tilt after a direction.
    /// </summary>
    private readonly record struct Derivative(Column Column, Complex Factor, int Unknown, bool Paired);
}
