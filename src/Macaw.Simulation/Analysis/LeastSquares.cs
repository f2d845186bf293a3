using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>
/// On each subcarrier, the channel of least energy among those that fit its observations best. With fewer observations than
/// antennas, it finds only the part of H that the combiner sees.
/// </summary>
internal class LeastSquares(RadioSystem system, string name = "least squares") : Baseline(system, name)
{
    /// <summary>Of the gradient's energy: about the rounding of the samples.</summary>
    private const double Tolerance = 1e-13;

    /// <summary>
    /// A combiner with orthogonal rows takes one step. A nearly singular one is cut short here, which also holds its noise down.
    /// </summary>
    private const int MaxSteps = 100;

    protected override IEnumerable<ComplexVector> Fields(ComplexVector[] observations) => observations.Select(Solve);

    /// <summary>Conjugate gradients on the normal equations, from zero.</summary>
    private ComplexVector Solve(ComplexVector residual)
    {
        ComplexVector field = new(System.Antennas), direction = Combiner.Adjoint(residual);
        double slope = direction.Energy, enough = Tolerance * slope;
        for (int step = 0; step < MaxSteps && slope > enough; step++)
        {
            ComplexVector observed = Combiner.Apply(direction);
            double length = slope / observed.Energy;
            field.Add(length, direction);
            residual.Add(-length, observed);

            ComplexVector gradient = Combiner.Adjoint(residual);
            double nextSlope = gradient.Energy;
            gradient.Add(nextSlope / slope, direction);
            (direction, slope) = (gradient, nextSlope);
        }

        return field;
    }
}

/// <summary>
/// Least squares behind a Wiener filter over delay, as a stack has it. Each delay cell is scaled by its share of signal,
/// which is measured in the frame itself, over all observations. It knows nothing of directions.
/// </summary>
internal sealed class WienerFilter(RadioSystem system) : LeastSquares(system, "the Wiener filter")
{
    protected override IEnumerable<ComplexVector> Fields(ComplexVector[] observations)
    {
        double noise = NoiseVariance(observations) * observations[0].Length;
        foreach (ComplexVector cell in ToDelays(observations))
        {
            cell.Add(cell.Energy > noise ? -noise / cell.Energy : -1, cell);
        }

        return base.Fields(ToSubcarriers(observations));
    }
}
