using System.Numerics;

namespace Macaw.Dsp.Calibrating;

/// <summary>
/// Learns the antennas' factors. Each is drawn toward the value that it started with, by as much as the frames say that the array's factors are off:
/// a good array stays nearly as it is, however noisy the frames, and a few dead antennas among good ones are still found.
/// </summary>
internal sealed class AntennaLearner(Complex[] start)
{
    /// <summary>
    /// A solution is done when a step moves it by less than the first share of the noise's error plus the second of its own energy.
    /// The test is on the factors, since some combiners show part of them only faintly, and the fit would not miss that part.
    /// </summary>
    private const double StepOverNoise = 0.002, StepOverSolution = 0.0002;

    private const int MostSteps = 60;

    /// <summary>An antenna whose squared error is this many times the typical one is a case of its own, as one in 100,000 is by chance.</summary>
    private const double Outlier = 12;

    /// <summary>The array's factors count as off only if their spread passes the noise by this many deviations.</summary>
    private const double Deviations = 4;

    /// <summary>The variance, over the noise's, of a factor that is taken to be right.</summary>
    private const double Unchanged = 1e-6;

    /// <summary>One over the variance that each factor was last taken to have about its start.</summary>
    private double[] stiffness = [];

    /// <summary>The factors, as [polarisation, z, y].</summary>
    public Complex[] Factors { get; } = [.. start];

    /// <summary>Whether any frame has been learnt from.</summary>
    public bool HasLearnt => stiffness.Length > 0;

    /// <summary>Updates <see cref="Factors"/>. <paramref name="advance"/> hears the share of the work that is done.</summary>
    public void Learn(AntennaEquations equations, Action<double> advance)
    {
        int[] seen = [.. Enumerable.Range(0, start.Length).Where(antenna => equations.Diagonal[antenna] > 0)];
        if (seen.Length == 0)
        {
            return;
        }

        stiffness = Stiffness(equations, seen);
        Complex[] right = [.. equations.Right.Select((value, antenna) => value - stiffness[antenna] * (Factors[antenna] - start[antenna]))];
        Complex[] change = Solve(equations, right, advance);
        Array.ForEach(seen, antenna => Factors[antenna] += change[antenna]);

        // The paths' gains make up for any common factor, so the median antenna is given the gain that it started with.
        double common = Median(seen.Where(antenna => start[antenna] != 0).Select(antenna => (Factors[antenna] / start[antenna]).Magnitude).DefaultIfEmpty(1));
        Array.ForEach(seen, antenna => Factors[antenna] /= common);
    }

    /// <summary>
    /// The factors' mean square error over their power, and what it would be if the frames showed every part of them evenly.
    /// The first is the trace of the inverse of the last equations, which one random vector measures well enough.
    /// </summary>
    public (double Error, double EvenError) Errors(AntennaEquations equations, Action<double> advance)
    {
        // As large as noise makes the right-hand side, so that the solution ends where a real one would.
        (Random random, double size) = (new(1), equations.Diagonal.Average());
        Complex Draw(double precision) => Complex.FromPolarCoordinates(precision > 0 ? Math.Sqrt(size) : 0, Math.Tau * random.NextDouble());
        Complex[] probe = [.. equations.Diagonal.Select(Draw)];
        double trace = Dot(probe, Solve(equations, [.. probe], advance)) / size, power = Factors.Sum(Squares.Power);
        return (Math.Max(trace, EvenError(equations)) / power, EvenError(equations) / power);
    }

    private static double EvenError(AntennaEquations equations) => equations.Diagonal.Where(precision => precision > 0).Sum(precision => 1 / precision);

    private static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return sorted[sorted.Length / 2];
    }

    private static double Dot(Complex[] left, Complex[] right) => left.Zip(right, (a, b) => a.Real * b.Real + a.Imaginary * b.Imaginary).Sum();

    /// <summary>Conjugate gradients, preconditioned by the diagonal.</summary>
    private Complex[] Solve(AntennaEquations equations, Complex[] misfit, Action<double> advance)
    {
        (Complex[] solution, Complex[] direction) = (new Complex[misfit.Length], new Complex[misfit.Length]);
        double earlier = 1, noiseError = EvenError(equations);
        for (int step = 0; step < MostSteps; step++)
        {
            Complex[] scaled = [.. misfit.Select((value, at) => value / (equations.Diagonal[at] + stiffness[at]))];
            double size = Dot(misfit, scaled);
            if (!(size > 0))
            {
                break;
            }

            direction = [.. scaled.Zip(direction, (fresh, old) => fresh + size / earlier * old)];
            Complex[] product = equations.Apply(direction, share => advance((step + share) / MostSteps));
            Complex[] image = [.. product.Select((value, at) => value + stiffness[at] * direction[at])];
            double stride = size / Dot(direction, image);
            for (int at = 0; at < misfit.Length; at++)
            {
                solution[at] += stride * direction[at];
                misfit[at] -= stride * image[at];
            }

            earlier = size;
            if (stride * stride * Dot(direction, direction) < StepOverNoise * noiseError + StepOverSolution * Dot(solution, solution))
            {
                break;
            }
        }

        return solution;
    }

    /// <summary>One over the variance that each factor is taken to have about its start, from a rough look at each with the others held.</summary>
    private double[] Stiffness(AntennaEquations equations, int[] seen)
    {
        double Offset(int antenna) => (Factors[antenna] - start[antenna] + equations.Right[antenna] / equations.Diagonal[antenna]).Power();
        double Noise(int antenna) => 1 / equations.Diagonal[antenna];

        // The median of a squared complex normal variable is ln 2 times its mean.
        double typical = Median(seen.Select(Offset)) / Math.Log(2), noise = Median(seen.Select(Noise));
        double spread = typical > noise * (1 + Deviations / Math.Sqrt(seen.Length)) ? typical - noise : Unchanged * noise;
        double[] values = [.. Enumerable.Repeat(1 / spread, start.Length)];
        foreach (int antenna in seen.Where(antenna => Offset(antenna) > Outlier * (spread + Noise(antenna))))
        {
            values[antenna] = 1 / Offset(antenna);
        }

        return values;
    }
}
