using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Fitting;

// What the equations say of their unknowns. Everything here follows a Solve without damping. A covariance is in units of half the
// residual's level.
internal sealed partial class NormalEquations
{
    private readonly int[] chosen = new int[capacity];

    /// <summary>Writes the lower triangle of some unknowns' covariance, row after row, with zeros for those that are held.</summary>
    public void Covariance(ReadOnlySpan<int> unknowns, Span<double> destination)
    {
        FreeCovariance(unknowns, destination);
        foreach (Constraint constraint in constraints.AsSpan(0, constraintCount))
        {
            for (int row = 0; row < unknowns.Length; row++)
            {
                double share = constraint.Stiffness * constraint.Direction[unknowns[row]];
                for (int column = 0; column <= row; column++)
                {
                    destination[row * unknowns.Length + column] -= share * constraint.Direction[unknowns[column]];
                }
            }
        }
    }

    /// <summary>A fitted unknown's variance, without regard to constraints.</summary>
    public double Variance(int unknown) => solver.InverseDiagonal(places[unknown]);

    /// <summary>What the frame says of unknowns that are held at zero, and whose rows have been written all the same.</summary>
    public void MarginalOfHeld(ReadOnlySpan<int> unknowns, Marginal destination)
    {
        int size = destination.Size = unknowns.Length;
        solver.InverseForm(new Couplings(Matrix, Order, unknowns), destination.Information);
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                ref double entry = ref destination.Information[row * size + column];
                entry = Matrix[unknowns[row], unknowns[column]] - entry;
            }

            destination.Pull[row] = gradient[unknowns[row]];
            foreach (int fitted in order)
            {
                destination.Pull[row] -= Matrix[unknowns[row], fitted] * step[fitted];
            }
        }
    }

    /// <summary>The same for fitted unknowns, without their own priors. False if rounding has left no answer.</summary>
    public bool TryMarginalOfFitted(ReadOnlySpan<int> unknowns, Cholesky scratch, Marginal destination)
    {
        int size = destination.Size = unknowns.Length;
        FreeCovariance(unknowns, destination.Information);
        if (!scratch.TryFactor(destination.Information, size, 0))
        {
            return false;
        }

        for (int at = 0; at < size; at++)
        {
            destination.Pull[at] = priors[unknowns[at]].Departure + step[unknowns[at]];
        }

        scratch.Solve(destination.Pull, destination.Pull);
        scratch.Invert(destination.Information);
        for (int at = 0; at < size; at++)
        {
            destination.Information[at * (size + 1)] -= priors[unknowns[at]].Stiffness;
        }

        return true;
    }

    private void FreeCovariance(ReadOnlySpan<int> unknowns, Span<double> destination)
    {
        for (int at = 0; at < unknowns.Length; at++)
        {
            chosen[at] = places[unknowns[at]];
        }

        solver.InverseForm(new UnitVectors(chosen.AsSpan(0, unknowns.Length)), destination);
    }

    /// <summary>Each held unknown's entries in the matrix with the fitted ones.</summary>
    private readonly ref struct Couplings(Symmetric matrix, ReadOnlySpan<int> fitted, ReadOnlySpan<int> held) : IVectors
    {
        private readonly ReadOnlySpan<int> fitted = fitted, held = held;

        public int Count => held.Length;

        public void Write(int vector, Span<double> destination, int stride)
        {
            for (int place = 0; place < fitted.Length; place++)
            {
                destination[place * stride] = matrix[held[vector], fitted[place]];
            }
        }
    }
}
