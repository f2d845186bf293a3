using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// One order of the derivative by an unknown: <paramref name="Factor"/> times a column. If it is paired, the next unknown's derivative
/// is j times that: the gain's phase after its magnitude, an amplitude tilt after a direction.
/// </summary>
internal readonly record struct JacobianPiece(int Column, int Order, Complex Factor, int Unknown, bool Paired);

/// <summary>One path's unknowns and derivatives. Every unknown is the root mean square of the change that it makes in phase or log amplitude.</summary>
internal sealed class PathJacobian(EstimationContext context)
{
    /// <summary>The normal matrix uses the orders that hold this share of a path.</summary>
    private const double MainShare = 0.88;

    /// <summary>The largest step of one path, in radians; the derivatives say little beyond it.</summary>
    private const double LongestStep = 0.8;

    /// <summary>An amplitude that varies more than this, in nepers, is no longer a tilt.</summary>
    private const double SteepestTilt = 1;

    private readonly JacobianPiece[] pieces = new JacobianPiece[PathModel.ColumnCount * context.Frequencies.MaxOrders];
    private readonly int[] rows = new int[PathModel.ColumnCount * context.Frequencies.MaxOrders];
    private int count;

    /// <summary>Where the path's unknowns start among all paths'.</summary>
    public int FirstUnknown { get; set; }

    /// <summary>The main orders of each derivative.</summary>
    public ReadOnlySpan<JacobianPiece> Pieces => pieces.AsSpan(0, count);

    /// <summary>Each piece's row among the path's columns.</summary>
    public ReadOnlySpan<int> PieceRows => rows.AsSpan(0, count);

    /// <summary>Builds the path's derivatives, and writes its part of the gradient.</summary>
    public void Build(PathModel path, Residual residual, Span<double> gradient)
    {
        count = 0;
        int mainOrders = MainOrders(path);
        for (int column = 0, unknown = FirstUnknown; column < PathModel.ColumnCount; column++)
        {
            if (column >= path.Now.PhaseTerms && column != PathModel.ByDelay && !(column == PathModel.ByOffset && path.Now.HasOffset))
            {
                continue;
            }

            // The derivative by delay lies one order higher than the path.
            int main = Math.Min(mainOrders + (column == PathModel.ByDelay ? 1 : 0), path.Orders);
            (Complex slope, double energy, double mainEnergy) = (default, 0, 0);
            for (int order = 0; order < path.Orders; order++)
            {
                ComplexRow row = Derivative(path, column, order);
                slope += context.Kernel.Dot(row, residual.Projection(path.FirstRow + order));
                energy += context.Kernel.Energy(row);
                mainEnergy = order < main ? energy : mainEnergy;
            }

            Complex factor = path.Now.Gain * (column == PathModel.Model ? 1 : column == PathModel.ByOffset ? Complex.ImaginaryOne : -Complex.ImaginaryOne);
            bool paired = column == PathModel.Model || (path.Now.HasShape && column <= Polynomial.Z);
            for (int order = 0; order < main; order++, count++)
            {
                pieces[count] = new JacobianPiece(column, order, mainEnergy > 0 ? factor * Math.Sqrt(energy / mainEnergy) : default, unknown, paired);
                rows[count] = PathModel.Row(column, order);
            }

            slope *= Complex.Conjugate(factor);
            gradient[unknown++] = slope.Real;
            if (paired)
            {
                gradient[unknown++] = slope.Imaginary;
            }
        }
    }

    /// <summary>Moves the path by its part of a step. Returns that part's variance, in radians squared, before any shortening.</summary>
    public double Move(PathModel path, ReadOnlySpan<double> step)
    {
        double variance = 0;
        foreach (double change in step.Slice(FirstUnknown, path.Now.Unknowns))
        {
            variance += change * change;
        }

        double shrink = Math.Min(1, LongestStep / Math.Sqrt(variance));
        foreach (ref readonly JacobianPiece piece in Pieces)
        {
            if (piece.Order == 0)
            {
                Move(ref path.Now, piece.Column, shrink * step[piece.Unknown], piece.Paired ? shrink * step[piece.Unknown + 1] : 0);
            }
        }

        return variance;
    }

    private int MainOrders(PathModel path)
    {
        Span<double> upTo = stackalloc double[path.Orders + 1];
        for (int order = 0; order < path.Orders; order++)
        {
            upTo[order + 1] = upTo[order] + context.Kernel.Energy(path[PathModel.Model, order]);
        }

        int orders = 1;
        while (upTo[orders] < MainShare * upTo[^1])
        {
            orders++;
        }

        return orders;
    }

    private ComplexRow Derivative(PathModel path, int column, int order)
    {
        ComplexRow row = path[column, order];
        switch (column)
        {
            case PathModel.Model:
                return row;
            case PathModel.ByOffset:
                context.Kernel.Weight(path[PathModel.Model, order], context.Frame.SymbolTimes[0], row);
                return row;
            case PathModel.ByDelay:
                row.Clear();
                for (int other = Math.Max(order - 1, 0); other < Math.Min(order + 2, path.Orders); other++)
                {
                    context.Kernel.AddScaled(path[PathModel.Model, other], context.Frequencies.Polynomials.Coupling(order, other), row);
                }

                return row;
            default:
                return path.Build(context.Kernel, column, order);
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
                path.Delay += change / (Math.Tau * context.Frequencies.Polynomials.Spread);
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
}
