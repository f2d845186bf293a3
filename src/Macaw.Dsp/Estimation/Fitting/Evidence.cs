using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Fitting;

/// <summary>A block's case.</summary>
/// <param name="LogOdds">The log of the frame's probability with the block over that without it.</param>
/// <param name="Spread">The prior's standard deviation for which that is largest.</param>
/// <param name="Fall">The energy that the block then explains.</param>
internal readonly record struct Weighing(double LogOdds, double Spread, double Fall);

/// <summary>
/// The one rule for paths, their terms and the radio's flaws: a block is fitted if it makes the frame so much likelier that this
/// outweighs the odds against it. The residual counts as noise of a given level, and the block's values as drawn from a normal
/// prior.
/// </summary>
internal sealed class Evidence(int capacity)
{
    /// <summary>The log of the odds against a term or a flaw. Noise alone makes them up about once in 10,000 tries.</summary>
    public const double UsualCost = 7;

    /// <summary>
    /// A decision stands until its grounds have fallen to this share, so that nothing comes and goes on a knife's edge.
    /// </summary>
    public const double KeepShare = 0.7;

    /// <summary>Each pass improves the spread by MacKay's rule. The evidence is flat near its top, so few are needed.</summary>
    private const int Passes = 3;

    private readonly Cholesky solver = new(capacity);
    private readonly int[] order = [.. Enumerable.Range(0, capacity)];
    private readonly double[] diagonal = new double[capacity];
    private readonly double[] values = new double[capacity];
    private readonly double[] inverse = new double[capacity * capacity];

    /// <summary>By how much a block's evidence passes what it needs; negative if it should be held.</summary>
    public static double Margin(double logOdds, double cost, bool isFitted) => logOdds - (isFitted ? KeepShare * cost : cost);

    /// <summary>The rule in closed form, for unknowns that the frame sees equally well.</summary>
    /// <param name="fall">The energy that they would explain without a prior, over the level.</param>
    /// <param name="unknowns">How many real ones there are.</param>
    public static double OfFall(double fall, double unknowns) =>
        2 * fall / unknowns is > 1 and var ratio ? unknowns / 2 * (ratio - 1 - Math.Log(ratio)) : 0;

    /// <summary>The least fall, over the level, for which such unknowns have no negative <see cref="Margin"/>.</summary>
    public static double FallToEarn(double cost, double unknowns, bool isFitted = false)
    {
        double needed = -Margin(0, cost, isFitted), fall = needed + unknowns;
        for (int step = 0; step < 4; step++)
        {
            fall -= (OfFall(fall, unknowns) - needed) / (1 - unknowns / (2 * fall));
        }

        return fall;
    }

    /// <summary>
    /// The log of the odds against an account that leaves some energy beyond the noise's, where scattering may fill so many
    /// dimensions.
    /// </summary>
    public static double AgainstLeftover(double excess, double noise, double dimensions) =>
        excess > 0 ? dimensions * Math.Log(1 + excess / (dimensions * noise)) : excess / noise;

    /// <summary>Weighs a block that is fitted. While its prior suits it, the posterior alone says that it stays.</summary>
    /// <param name="block">
    /// Its posterior, from <see cref="NormalEquations.PosteriorOf"/>. It is left as a marginal, unless that was not needed.
    /// </param>
    /// <param name="stiffness">Of the prior that it was fitted with.</param>
    /// <param name="level">The variance of a complex sample of the residual.</param>
    /// <param name="enough">The evidence beyond which its exact value does not matter.</param>
    /// <returns>Null if rounding has left no answer.</returns>
    public Weighing? WeighFitted(Marginal block, double stiffness, double level, double enough)
    {
        if (!solver.TryFactor(block.Information, block.Size, 0))
        {
            return null;
        }

        double variance = Improved(block.Pull.AsSpan(0, block.Size), block.Information, stiffness),
            fall = solver.Solve(block.Pull, block.Pull);
        double logOdds = fall / level + (solver.LogDeterminant() + block.Size * Math.Log(stiffness)) / 2;
        if (logOdds > enough && Math.Abs(Math.Log(2 * stiffness * variance / level)) < 1)
        {
            return new Weighing(logOdds, Math.Sqrt(variance), fall);
        }

        solver.Invert(block.Information);
        for (int at = 0; at < block.Size; at++)
        {
            block.Diagonal(at) -= stiffness;
        }

        return Weigh(block, level);
    }

    /// <summary>Finds the spread that suits a block best, and its evidence with that spread.</summary>
    /// <param name="block">What the frame says of it.</param>
    /// <param name="level">The variance of a complex sample of the residual.</param>
    public Weighing Weigh(Marginal block, double level)
    {
        // The pull's energy over what noise would give is a first guess, and for most blocks of most frames the last.
        (double trace, double squares, double pull) = block.IsIndependent ? EvenMoments(block) : Moments(block);
        double variance = (pull - level / 2 * trace) / squares, unknowns = trace * trace / squares;
        if (!(variance > 0 && trace > 0))
        {
            return default;
        }

        Weighing best = new(OfFall(unknowns * pull / (level * trace), unknowns), Math.Sqrt(variance), pull * trace / squares);
        if (block.Size == 1 || best.LogOdds < 1)
        {
            return best;
        }

        best = default;
        for (int pass = 0; pass < Passes && variance > 0 && TryWeighAt(block, level, variance) is { } weighing; pass++)
        {
            best = weighing.LogOdds > best.LogOdds ? weighing : best;
            (double earlier, variance) = (variance, pass + 1 < Passes ? Improved(block, level / (2 * variance)) : variance);
            if (Math.Abs(Math.Log(variance / earlier)) * block.Size < 1 + weighing.LogOdds / block.Size)
            {
                return best with { Spread = Math.Sqrt(variance) };
            }
        }

        return best;
    }

    /// <summary>Independent unknowns can each count alike, so that one which the frame sees weakly is not overlooked.</summary>
    private static (double Trace, double Squares, double Pull) EvenMoments(Marginal block)
    {
        (double logs, double fall, int seen) = (0, 0, 0);
        for (int at = 0; at < block.Size; at++)
        {
            if (block.Diagonal(at) is > 0 and var energy)
            {
                (logs, fall, seen) = (logs + Math.Log(energy), fall + block.Pull[at].Squared() / energy, seen + 1);
            }
        }

        double typical = Math.Exp(logs / seen);
        return (seen * typical, seen * typical * typical, fall * typical);
    }

    private static (double Trace, double Squares, double Pull) Moments(Marginal block)
    {
        (double trace, double squares, double pull) = (0, 0, 0);
        for (int row = 0; row < block.Size; row++)
        {
            foreach (double entry in block.Information.AsSpan(row * block.Size, row))
            {
                squares += 2 * entry * entry;
            }

            (trace, squares, pull) =
                (trace + block.Diagonal(row), squares + block.Diagonal(row).Squared(), pull + block.Pull[row].Squared());
        }

        return (trace, squares, pull);
    }

    /// <summary>
    /// MacKay's rule: the values' mean square, over as many unknowns as the frame rather than the prior has settled.
    /// </summary>
    private static double Improved(ReadOnlySpan<double> means, ReadOnlySpan<double> covariance, double stiffness)
    {
        (double squares, double settled) = (0, means.Length);
        for (int at = 0; at < means.Length; at++)
        {
            (squares, settled) = (squares + means[at].Squared(), settled - stiffness * covariance[at * (means.Length + 1)]);
        }

        return squares / settled;
    }

    /// <summary>The same, after <see cref="TryWeighAt"/>.</summary>
    private double Improved(Marginal block, double stiffness)
    {
        if (!block.IsIndependent)
        {
            solver.Invert(inverse);
            return Improved(values.AsSpan(0, block.Size), inverse, stiffness);
        }

        (double squares, double settled) = (0, 0);
        for (int at = 0; at < block.Size; at++)
        {
            (squares, settled) = (squares + (block.Pull[at] / diagonal[at]).Squared(), settled + 1 - stiffness / diagonal[at]);
        }

        return squares / settled;
    }

    private Weighing? TryWeighAt(Marginal block, double level, double variance)
    {
        (double stiffness, double fall, double occam) = (level / (2 * variance), 0, 0);
        for (int at = 0; at < block.Size; at++)
        {
            diagonal[at] = block.Diagonal(at) + stiffness;
            if (block.IsIndependent)
            {
                (fall, occam) = (fall + block.Pull[at].Squared() / diagonal[at], occam + Math.Log(diagonal[at] / stiffness) / 2);
            }
        }

        if (!block.IsIndependent)
        {
            if (!solver.TryFactor(new Symmetric(block.Information, block.Size), order.AsSpan(0, block.Size), diagonal, []))
            {
                return null;
            }

            (fall, occam) = (solver.Solve(block.Pull, values), (solver.LogDeterminant() - block.Size * Math.Log(stiffness)) / 2);
        }

        return stiffness > 0 ? new Weighing(fall / level - occam, Math.Sqrt(variance), fall) : null;
    }
}
