using System.Numerics.Tensors;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Reconstruction;

/// <summary>
/// The Wiener filter from one delay cell's observations to the antennas, for any combiner. With A from beams to observations and P the beams'
/// powers, it is <c>P A^H (A P A^H + noise)^-1</c>, solved by conjugate gradients. For a digital array or a full sweep one step is exact.
/// </summary>
internal sealed class CellFilter(RadioSystem system, Kernel kernel)
{
    private const int MostSteps = 40, StepsOfErrorForecast = 6;

    /// <summary>The solution is close enough when what it still misses is this share of the error that it will have anyway.</summary>
    private const double CloseEnough = 0.01;

    private readonly BeamSpace space = new(system, kernel);
    private readonly BeamPowers powers = new(system, kernel);
    private readonly RealMatrix inverses = new(system.AntennasZ, system.AntennasY);
    private readonly ComplexMatrix beams = new(system.AntennasZ, system.AntennasY), solution = new(system.AntennasZ, system.AntennasY);
    private readonly ComplexMatrix misfit = new(1, system.Observations), direction = new(1, system.Observations), image = new(1, system.Observations);
    private readonly ComplexMatrix multipliers = new(1, system.Observations);

    /// <summary>Filters a cell. Returns the error to expect at an antenna, as a variance.</summary>
    /// <param name="cell">The observations.</param>
    /// <param name="weights">For each observation, the factor on its signal.</param>
    /// <param name="signal">The variance of the signal at an antenna.</param>
    /// <param name="noise">The variance of an observation's noise.</param>
    /// <param name="dimensions">How many of the observations are independent.</param>
    /// <param name="destination">Receives the antennas, row after row.</param>
    public double Filter(ComplexRow cell, ReadOnlySpan<float> weights, double signal, double noise, int dimensions, ComplexRow destination)
    {
        // In units of the noise, so that single precision holds every product.
        double gain = TensorPrimitives.SumOfSquares(weights) / (double)system.Antennas;
        kernel.Scale(cell, 1 / Math.Sqrt(noise), misfit[0]);
        space.BackProject(misfit[0], weights, beams);
        powers.Learn(beams, gain, signal / noise);
        double error = Forecast(signal / noise, 1 / gain, Math.Min(1, (double)dimensions / system.Antennas));
        Solve(weights, CloseEnough * error * gain * gain * system.Antennas);
        space.BackProject(multipliers[0], weights, solution);
        Weigh(solution, powers.Values);
        space.ToAntennas(solution, destination);
        kernel.Scale(destination, Math.Sqrt(noise), destination);
        return error * noise;
    }

    /// <summary>
    /// The filter's error, for a combiner that sees an even <paramref name="share"/> of the beams' space. Each beam is then seen through the noise and
    /// through what remains unknown of the others, which in turn depends on how well they are seen. Also sets the preconditioner.
    /// </summary>
    private double Forecast(double signal, double noise, double share)
    {
        double error = 0, unknown = signal;
        for (int step = share < 1 ? StepsOfErrorForecast : 1; step > 0; step--)
        {
            double disturbance = noise + unknown * (1 - share) / share, passed = 0;
            for (int z = 0; z < system.AntennasZ; z++)
            {
                Span<float> inverse = inverses[z][..system.AntennasY], power = powers.Values[z][..system.AntennasY];
                TensorPrimitives.Add(power, (float)disturbance, inverse);
                TensorPrimitives.Reciprocal<float>(inverse, inverse);
                passed += TensorPrimitives.Dot<float>(power, inverse) / (double)system.Antennas;
            }

            error = passed * disturbance;
            unknown = Math.Min(signal, error / Math.Max(1 - passed, 1e-6));
        }

        return error;
    }

    /// <summary>Writes the multipliers, <c>(A P A^H + 1)^-1 misfit</c>. On entry the beams hold the misfit's back projection.</summary>
    private void Solve(ReadOnlySpan<float> weights, double tolerance)
    {
        multipliers[0].Clear();
        direction[0].Clear();
        double earlier = 1;
        for (int step = 0; step < MostSteps && (step == 0 || Energy(beams) > tolerance); step++)
        {
            Weigh(beams, inverses);
            space.Observe(beams, weights, image[0]);
            double slope = kernel.Dot(misfit[0], image[0]).Real;
            kernel.Blend([new(image[0], 1), new(direction[0], slope / earlier)], direction[0]);

            space.BackProject(direction[0], weights, beams);
            Weigh(beams, powers.Values);
            space.Observe(beams, weights, image[0]);
            kernel.AddScaled(direction[0], 1, image[0]);
            double stride = slope / kernel.Dot(direction[0], image[0]).Real;
            if (!(stride > 0 && double.IsFinite(stride)))
            {
                return;
            }

            kernel.AddScaled(direction[0], stride, multipliers[0]);
            kernel.AddScaled(image[0], -stride, misfit[0]);
            space.BackProject(misfit[0], weights, beams);
            earlier = slope;
        }
    }

    private double Energy(ComplexMatrix plane)
    {
        double energy = 0;
        for (int z = 0; z < plane.Rows; z++)
        {
            energy += kernel.Energy(plane[z]);
        }

        return energy;
    }

    private void Weigh(ComplexMatrix plane, RealMatrix factors)
    {
        for (int z = 0; z < plane.Rows; z++)
        {
            kernel.Weight(plane[z], factors[z], plane[z]);
        }
    }
}
