using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Fitting;

// What the equations say of their unknowns. Everything here follows a Solve without damping. A covariance is in units of half the
// residual's level.
internal sealed partial class NormalEquations
{
    private readonly int[] chosen = new int[capacity];

    /// <summary>
    /// Writes the lower triangle of some unknowns' covariance, row after row, with zeros for those that are held.
    /// </summary>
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
        int size = unknowns.Length;
        destination.Begin(size, isIndependent: false);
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

    /// <summary>
    /// Writes fitted unknowns' covariance and means in place of a marginal's information and pull. Returns their prior's
    /// stiffness.
    /// </summary>
    public double PosteriorOf(ReadOnlySpan<int> unknowns, Marginal destination)
    {
        destination.Begin(unknowns.Length, isIndependent: false);
        FreeCovariance(unknowns, destination.Information);
        for (int at = 0; at < unknowns.Length; at++)
        {
            destination.Pull[at] = Mean(unknowns[at]);
        }

        return priors[unknowns[0]].Stiffness;
    }

    /// <summary>What the frame says of fitted unknowns that are all but independent of each other and of the rest.</summary>
    public void MarginalOfIndependent(ReadOnlySpan<int> unknowns, Marginal destination)
    {
        destination.Begin(unknowns.Length, isIndependent: true);
        for (int at = 0; at < unknowns.Length; at++)
        {
            double energy = Matrix[unknowns[at], unknowns[at]];
            destination.SetIndependent(at, energy, Mean(unknowns[at]) * (energy + priors[unknowns[at]].Stiffness));
        }
    }

    private double Mean(int unknown) => priors[unknown].Departure + step[unknown];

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
