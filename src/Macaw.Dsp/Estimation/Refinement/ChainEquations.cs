using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// The chains' part of the normal equations. Behind subarrays, a tilt of the chains' phases looks almost like a turn of every path, so the two must
/// be solved for together. The derivative by a chain's gain or delay is the sum of the paths' own, on that chain's observations alone.
/// </summary>
internal sealed class ChainEquations(EstimatorPlan plan, PathClusters clusters, Projections projections, PathJacobian[] jacobians)
{
    /// <summary>The largest step of one unknown, in radians or nepers.</summary>
    private const double LongestStep = 0.6;

    private readonly int chains = plan.System.RfChains;
    private readonly ComplexMatrix summed = new(1, plan.System.Observations);
    private readonly ComplexMatrix products = new(1, plan.System.Observations);
    private readonly ComplexSingle[] sums = new ComplexSingle[plan.System.RfChains];

    // The first unknown of each kind, or -1. A chain's log gain and phase are neighbours.
    private int firstGain;
    private int firstDelay;

    /// <summary>
    /// The energy with which each error is pulled toward zero, as errors of the size that the chains show deserve. That settles whatever the
    /// paths could explain as well, such as a slope across a digital array.
    /// </summary>
    public double Prior { get; private set; }

    public int MaxUnknowns => plan.FitsChains ? 3 * chains : 0;

    /// <summary>Places the unknowns of the groups that are fitted after the paths', and returns how many there are.</summary>
    public int Place(int first, HardwareErrors hardware)
    {
        (bool gains, bool delays) = (hardware.Fits(HardwareTerms.ChainGains), hardware.Fits(HardwareTerms.ChainDelays));
        (firstGain, firstDelay) = (gains ? first : -1, !delays ? -1 : gains ? first + 2 * chains : first);
        return (gains ? 2 * chains : 0) + (delays ? chains : 0);
    }

    /// <summary>Writes the chains' part of the gradient, and their rows of a matrix of <paramref name="size"/> columns.</summary>
    public void Build(PathSet paths, HardwareErrors hardware, HardwareEvidence evidence, Span<double> gradient, Span<double> matrix, int size)
    {
        if (firstGain < 0 && firstDelay < 0)
        {
            return;
        }

        matrix[((firstGain < 0 ? firstDelay : firstGain) * size)..(size * size)].Clear();
        for (int path = 0; path < paths.Count; path++)
        {
            for (int order = 0; order < jacobians[path].Orders; order++)
            {
                AddRows(paths, path, order, PathJacobian.ByGain, matrix, size);
                AddRows(paths, path, order, PathJacobian.ByDelay, matrix, size);
            }
        }

        Prior = evidence.Level / Variance(hardware, evidence);
        WriteValues(HardwareTerms.ChainGains, hardware, gradient);
        WriteValues(HardwareTerms.ChainDelays, hardware, gradient);
        for (int chain = 0; chain < chains; chain++)
        {
            if (firstGain >= 0)
            {
                int at = firstGain + 2 * chain;
                Complex slope = evidence.Chains[chain].Match - Prior * new Complex(gradient[at], gradient[at + 1]);
                (gradient[at], gradient[at + 1]) = (slope.Real, slope.Imaginary);
                Steady(chain, firstGain, 2, evidence, matrix, size);
                Steady(chain, firstGain + 1, 2, evidence, matrix, size);
            }

            if (firstDelay >= 0)
            {
                gradient[firstDelay + chain] = evidence.DelaySlopes[chain] - Prior * gradient[firstDelay + chain];
                Steady(chain, firstDelay, 1, evidence, matrix, size);
            }
        }
    }

    /// <summary>Writes one group's errors at the places of its unknowns, in their units. False if the group has none.</summary>
    public bool WriteValues(HardwareTerms group, HardwareErrors hardware, Span<double> destination)
    {
        bool gains = group == HardwareTerms.ChainGains && firstGain >= 0, delays = group == HardwareTerms.ChainDelays && firstDelay >= 0;
        for (int chain = 0; chain < chains && gains; chain++)
        {
            Complex log = Complex.Log(hardware.ChainGains[chain]);
            (destination[firstGain + 2 * chain], destination[firstGain + 2 * chain + 1]) = (log.Real, log.Imaginary);
        }

        for (int chain = 0; chain < chains && delays; chain++)
        {
            destination[firstDelay + chain] = Math.Tau * plan.Frequencies.Polynomials.Spread * hardware.ChainDelays[chain];
        }

        return gains || delays;
    }

    /// <summary>Moves the chains' errors by their part of a step. Returns that part's variance, in radians squared.</summary>
    public double Move(ReadOnlySpan<double> step, HardwareErrors hardware)
    {
        static double Limited(double change) => Math.Clamp(change, -LongestStep, LongestStep);
        double squares = 0;
        for (int chain = 0; chain < chains && (firstGain >= 0 || firstDelay >= 0); chain++)
        {
            Complex gain = firstGain < 0 ? 0 : new Complex(Limited(step[firstGain + 2 * chain]), Limited(step[firstGain + 2 * chain + 1]));
            double delay = firstDelay < 0 ? 0 : Limited(step[firstDelay + chain]);
            hardware.ChainGains[chain] *= Complex.Exp(gain);
            hardware.ChainDelays[chain] += delay / (Math.Tau * plan.Frequencies.Polynomials.Spread);
            squares += gain.Power() + delay * delay;
        }

        return squares / chains;
    }

    /// <summary>The mean square of the chains' errors, both as fitted and as still left in the residual.</summary>
    private double Variance(HardwareErrors hardware, HardwareEvidence evidence)
    {
        double squares = 0;
        for (int chain = 0; chain < chains; chain++)
        {
            (Complex gain, double energy) = (hardware.ChainGains[chain] - 1, evidence.Chains[chain].Energy + evidence.Prior);
            double delay = Math.Tau * plan.Frequencies.Polynomials.Spread * hardware.ChainDelays[chain] + evidence.DelaySlopes[chain] / energy;
            squares += gain.Power() + delay * delay + evidence.Level / energy;
        }

        return squares / chains;
    }

    /// <summary>What is common to all chains belongs to the paths, so a step may not move their mean.</summary>
    private void Steady(int chain, int first, int stride, HardwareEvidence evidence, Span<double> matrix, int size)
    {
        Span<double> row = matrix.Slice((first + stride * chain) * size, size);
        double stiffness = evidence.Energy / (chains * chains) * evidence.Reliability(evidence.Chains[chain]);
        for (int other = 0; other <= chain; other++)
        {
            row[first + stride * other] += stiffness * evidence.Reliability(evidence.Chains[other]);
        }

        row[first + stride * chain] += Prior;
    }

    /// <summary>Adds the products of one order of a path's columns with the derivatives by the chains' gains, or by their delays.</summary>
    private void AddRows(PathSet paths, int path, int order, int kind, Span<double> matrix, int size)
    {
        bool byGain = kind == PathJacobian.ByGain;
        if ((byGain ? firstGain : firstDelay) < 0)
        {
            return;
        }

        SumOverCluster(paths, path, order, kind);
        PathJacobian own = jacobians[path];
        Range range = own.PiecesOf(order);
        for (int at = range.Start.Value; at < range.End.Value; at++)
        {
            ref readonly JacobianPiece piece = ref own.Pieces[at];
            products[0].Clear();
            plan.Kernel.AddProducts(own.Columns[own.PieceRows[at]], summed[0], Complex.Conjugate(piece.Factor), products[0]);
            plan.Kernel.SumByChain(products[0], plan.System.Symbols, sums);
            for (int chain = 0; chain < chains; chain++)
            {
                int unknown = byGain ? firstGain + 2 * chain : firstDelay + chain;
                Complex sum = sums[chain].ToComplex();
                AddEntry(piece, chain, unknown, sum, matrix.Slice(unknown * size, size));
                if (byGain)
                {
                    AddEntry(piece, chain, unknown + 1, Complex.ImaginaryOne * sum, matrix.Slice((unknown + 1) * size, size));
                }
            }
        }
    }

    /// <summary>A path's column for its gain or its delay is also its part of the chain's own column of that kind.</summary>
    private void AddEntry(in JacobianPiece piece, int chain, int unknown, Complex product, Span<double> row)
    {
        row[piece.Unknown] += product.Real;
        if (piece.Paired)
        {
            row[piece.Unknown + 1] += product.Imaginary;
        }

        if (piece.Column == PathJacobian.ByGain && firstGain >= 0)
        {
            row[firstGain + 2 * chain] += product.Real;
            row[firstGain + 2 * chain + 1] += product.Imaginary;
        }
        else if (piece.Column == PathJacobian.ByDelay && unknown == firstDelay + chain && firstDelay >= 0)
        {
            row[unknown] += product.Real;
        }
    }

    /// <summary>The sum of one kind of column over a path's cluster, projected on one of the path's frequency vectors.</summary>
    private void SumOverCluster(PathSet paths, int path, int order, int kind)
    {
        summed[0].Clear();
        for (int other = 0; other < paths.Count; other++)
        {
            PathJacobian theirs = jacobians[other];
            for (int at = 0; at < theirs.Pieces.Length && clusters.Together(path, other); at++)
            {
                ref readonly JacobianPiece piece = ref theirs.Pieces[at];
                if (piece.Column == kind)
                {
                    plan.Kernel.AddScaled(theirs.Columns[theirs.PieceRows[at]], piece.Factor * projections.Overlap(paths[path], order, paths[other], piece.Order), summed[0]);
                }
            }
        }
    }
}
