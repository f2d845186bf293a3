using Macaw.Dsp.Estimation.Fitting;
using MathNet.Numerics.LinearAlgebra;

namespace Macaw.Dsp.Tests.Estimation.Fitting;

public class SolverTests
{
    [Fact]
    public void A_linear_problem_ends_at_the_least_squares_answer_with_its_prior()
    {
        Random random = new(1);
        var design = CreateMatrix.Dense(30, 5, (_, _) => random.NextDouble() - 0.5);
        var data = CreateVector.Dense(30, _ => random.NextDouble());
        Curve curve = new(point => data - design * point, CreateVector.Dense<double>(5)) { Stiffness = 2 };

        new Solver().Minimise(curve);

        var normal = design.TransposeThisAndMultiply(design) + 2 * CreateMatrix.DenseIdentity<double>(5);
        Assert.InRange((curve.Point - normal.Solve(design.TransposeThisAndMultiply(data))).InfinityNorm(), 0, 1e-4);
    }

    [Theory]
    [InlineData(0.5, 2.4)]
    [InlineData(3.0, 3.6)]
    public void A_tone_is_found_from_a_poor_start_and_no_accepted_step_raises_the_energy(double amplitude, double frequency)
    {
        Curve curve = Tone(amplitude, frequency);
        Solver solver = new();

        Assert.True(solver.Approach(curve));
        solver.Finish(curve);

        Assert.InRange((curve.Point - CreateVector.Dense([2.0, 3.0])).InfinityNorm(), 0, 1e-3);
        Assert.Equal(curve.Energies.OrderDescending(), curve.Energies);
    }

    [Fact]
    public void With_no_time_left_the_point_stays()
    {
        Curve curve = Tone(1, 2.5);
        curve.HasTime = false;
        Assert.False(new Solver().Approach(curve));
        Assert.Equal([1, 2.5], curve.Point);
    }

    [Fact]
    public void Derivatives_that_point_the_wrong_way_leave_the_point_where_it_was()
    {
        Curve curve = Tone(1, 2.5);
        curve.Sign = -1;
        new Solver().Minimise(curve);
        Assert.Equal([1, 2.5], curve.Point);
    }

    private static Curve Tone(double amplitude, double frequency) => new(
        point => CreateVector.Dense(40, at => 2 * Math.Sin(3 * at / 20.0) - point[0] * Math.Sin(point[1] * at / 20.0)),
        CreateVector.Dense([amplitude, frequency]));

    /// <summary>Any residual, with derivatives by finite differences.</summary>
    private sealed class Curve(Func<Vector<double>, Vector<double>> residual, Vector<double> first) : IProblem
    {
        private Vector<double> start = first;

        public Vector<double> Point { get; private set; } = first;

        public double Stiffness { get; init; }

        public bool HasTime { get; set; } = true;

        public double Sign { get; set; } = 1;

        public List<double> Energies { get; } = [];

        public NormalEquations Equations { get; } = new(8, 0);

        public double Energy { get; private set; }

        public double Misfit => 0;

        public bool Linearise()
        {
            start = Point;
            var left = residual(start);
            var jacobian = CreateMatrix.DenseOfColumnVectors(CreateMatrix.DenseIdentity<double>(start.Count).EnumerateColumns()
                .Select(unit => Sign * (residual(start - 1e-6 * unit) - residual(start + 1e-6 * unit)) / 2e-6));
            Equations.Resize(start.Count);
            Equations.HoldAll();
            for (int unknown = 0; unknown < start.Count; unknown++)
            {
                (jacobian.Column(unknown) * jacobian).ToArray().CopyTo(Equations.Row(unknown));
                Equations.Gradient[unknown] = jacobian.Column(unknown) * left;
                Equations.Fit(unknown, new Prior(start[unknown], Stiffness), damped: true);
            }

            Energies.Add(Energy = left * left);
            return HasTime;
        }

        public double Tolerance(double energy) => 1e-9;

        public double Slack(double energy) => 1e-9;

        public StepSize Shorten() => new(Equations.Step.ToArray().Sum(change => change * change), 0);

        public double Try(double expectedEnergy)
        {
            Point = start + CreateVector.Dense(Equations.Step.ToArray());
            return Mend();
        }

        public double Mend() => residual(Point) * residual(Point);
    }
}
