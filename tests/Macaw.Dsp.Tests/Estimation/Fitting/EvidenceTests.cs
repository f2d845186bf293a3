using Macaw.Dsp.Estimation.Fitting;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Dsp.Tests.Estimation.Fitting;

public class EvidenceTests
{
    private const int Samples = 60, Free = 3, Size = 6;
    private const double Level = 0.5;
    private static readonly int[] Block = [.. Enumerable.Range(Free, Size)];

    [Theory]
    [InlineData(1, 0.3)]
    [InlineData(2, 1.0)]
    [InlineData(3, 5.0)]
    public void The_odds_are_the_ratio_of_two_normal_densities_at_about_the_best_spread(int seed, double spread)
    {
        (var design, var data) = Draw(new Random(seed), spread);
        Weighing weighing = new Evidence(Size).Weigh(MarginalOf(design, data), Level);

        Assert.Equal(LogOdds(design, data, weighing.Spread), weighing.LogOdds, 0.3 + 0.01 * weighing.LogOdds);
        double best = Enumerable.Range(-30, 60).Max(step => LogOdds(design, data, spread * Math.Pow(1.1, step)));
        Assert.InRange(LogOdds(design, data, weighing.Spread), best - 0.3, best + 0.05);
    }

    [Theory]
    [InlineData(1.0)]
    [InlineData(0.05)]
    public void A_fitted_block_has_the_odds_of_a_held_one_whatever_its_prior_was(double priorSpread)
    {
        (var design, var data) = Draw(new Random(2), spread: 1);
        NormalEquations equations = Equations(design, data, Level / (2 * priorSpread * priorSpread));
        Marginal posterior = new(Size);

        Weighing? weighing = new Evidence(Size).WeighFitted(posterior, equations.PosteriorOf(Block, posterior), Level, enough: 0);

        Weighing held = new Evidence(Size).Weigh(MarginalOf(design, data), Level);
        Assert.Equal(1, weighing!.Value.LogOdds / held.LogOdds, 0.02);
        Assert.Equal(1, weighing.Value.Spread / held.Spread, 0.1);
    }

    [Fact]
    public void Independent_unknowns_weigh_about_the_same_in_either_form()
    {
        (Marginal full, Marginal diagonal, Random random) = (new(Size), new(Size), new(4));
        full.Begin(Size, isIndependent: false);
        diagonal.Begin(Size, isIndependent: true);
        for (int at = 0; at < Size; at++)
        {
            (double energy, double pull) = (50 * random.NextDouble(), 40 * random.NextDouble());
            full.SetIndependent(at, energy, pull);
            diagonal.SetIndependent(at, energy, pull);
        }

        Assert.Equal(new Evidence(Size).Weigh(full, Level).LogOdds, new Evidence(Size).Weigh(diagonal, Level).LogOdds, 3.0);
    }

    [Fact]
    public void Noise_seldom_earns_a_block_and_a_clear_effect_always_does()
    {
        Random random = new(5);
        int Earned(double spread, int tries) => Enumerable.Range(0, tries).Select(_ => Draw(random, spread))
            .Count(drawn => new Evidence(Size).Weigh(MarginalOf(drawn.Design, drawn.Data), Level).LogOdds > Evidence.UsualCost);

        Assert.InRange(Earned(0, 2000), 0, 2);
        Assert.Equal(100, Earned(2, 100));
    }

    [Theory]
    [InlineData(7, 1)]
    [InlineData(24, 2)]
    [InlineData(24, 17)]
    public void The_fall_that_earns_a_cost_has_those_odds_and_less_keeps_the_block(double cost, int unknowns)
    {
        Assert.Equal(cost, Evidence.OfFall(Evidence.FallToEarn(cost, unknowns), unknowns), 1e-6);
        Assert.True(Evidence.FallToEarn(cost, unknowns, isFitted: true) < Evidence.FallToEarn(cost, unknowns));
    }

    /// <summary>Each real sample has half of a complex one's variance. The block's columns overlap those that are free.</summary>
    private static (Matrix<double> Design, Vector<double> Data) Draw(Random random, double spread)
    {
        var design = CreateMatrix.Dense(Samples, Free + Size, (_, _) => Normal.Sample(random, 0.3, 1));
        var values = CreateVector.Dense(Free + Size, at => Normal.Sample(random, 0, 1) * (at < Free ? 3 : spread));
        return (design, design * values + CreateVector.Dense(Samples, _ => Normal.Sample(random, 0, Math.Sqrt(Level / 2))));
    }

    private static NormalEquations Equations(Matrix<double> design, Vector<double> data, double? stiffness)
    {
        NormalEquations equations = new(Free + Size, 0);
        equations.Resize(Free + Size);
        equations.HoldAll();
        for (int unknown = 0; unknown < Free + Size; unknown++)
        {
            (design.Column(unknown) * design).ToArray().CopyTo(equations.Row(unknown));
            equations.Gradient[unknown] = design.Column(unknown) * data;
            if (unknown < Free || stiffness is not null)
            {
                equations.Fit(unknown, new Prior(0, unknown < Free ? 0 : stiffness!.Value));
            }
        }

        Assert.NotNull(equations.Solve(damping: 0));
        return equations;
    }

    private static Marginal MarginalOf(Matrix<double> design, Vector<double> data)
    {
        Marginal marginal = new(Size);
        Equations(design, data, stiffness: null).MarginalOfHeld(Block, marginal);
        return marginal;
    }

    /// <summary>From the data's covariance with and without the block, where the free unknowns have a very wide prior.</summary>
    private static double LogOdds(Matrix<double> design, Vector<double> data, double spread)
    {
        double LogDensity(double own)
        {
            var prior = CreateMatrix.DenseDiagonal(Free + Size, Free + Size, at => at < Free ? 1e6 : own * own);
            var factor =
                (design * prior * design.Transpose() + Level / 2 * CreateMatrix.DenseIdentity<double>(Samples)).Cholesky();
            return -(data * factor.Solve(data) + factor.DeterminantLn) / 2;
        }

        return LogDensity(spread) - LogDensity(0);
    }
}
