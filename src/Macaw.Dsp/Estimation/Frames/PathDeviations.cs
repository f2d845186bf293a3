using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>Turns the variances of a path's unknowns into the deviations of its published values.</summary>
internal sealed class PathDeviations
{
    private readonly EstimatorPlan plan;

    // What one radian of each term of the aperture's basis is in cycles.
    private readonly Polynomial[] cycles = new Polynomial[Polynomial.CubicTerms];

    public PathDeviations(EstimatorPlan plan)
    {
        this.plan = plan;
        for (int term = 0; term < cycles.Length; term++)
        {
            Polynomial unit = default;
            unit[term] = 1;
            cycles[term] = plan.Basis.ToCycles(unit);
        }
    }

    /// <summary>The variances of a fitted path's phase terms, where the residual at its delay has this level.</summary>
    public static Polynomial PhaseVariances(PathModel path, double level)
    {
        Polynomial variances = default;
        for (int term = Polynomial.Y; term < (path.Shape.IsFitted ? Polynomial.CubicTerms : Polynomial.QuadraticTerms); term++)
        {
            variances[term] = path.Variance(term, level);
        }

        return variances;
    }

    /// <summary>From variances in radians squared, which are taken to be independent.</summary>
    public PathUncertainty Of(double delayVariance, in Polynomial phaseVariances)
    {
        Polynomial sums = default;
        for (int term = Polynomial.Y; term < Polynomial.CubicTerms; term++)
        {
            for (int power = Polynomial.Y; power < Polynomial.QuadraticTerms; power++)
            {
                sums[power] += cycles[term][power].Squared() * phaseVariances[term];
            }
        }

        return new PathUncertainty
        {
            DelaySeconds = plan.SeesDelay ? Math.Sqrt(delayVariance) / (plan.RadiansPerDelay * plan.System.PilotSpacingHz) : 0,
            DirectionY = Math.Sqrt(sums[Polynomial.Y]),
            DirectionZ = Math.Sqrt(sums[Polynomial.Z]),
            CurvatureYY = 2 * Math.Sqrt(sums[Polynomial.YY]),
            CurvatureYZ = Math.Sqrt(sums[Polynomial.YZ]),
            CurvatureZZ = 2 * Math.Sqrt(sums[Polynomial.ZZ]),
        };
    }
}
