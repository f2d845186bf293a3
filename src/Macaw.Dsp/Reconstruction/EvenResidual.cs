using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Reconstruction;

/// <summary>
/// Divides the response out of a residual, so that a wave is a plain tone along the subcarriers. What is left of the response is one weight for
/// each observation, chosen so that the noise keeps its variance, and a list of the subcarriers that have no usable samples.
/// </summary>
internal sealed class EvenResidual(RadioSystem system, Kernel kernel)
{
    /// <summary>A sample with less than this share of its observation's mean response is mostly noise when divided out, so it is raised no further.</summary>
    private const float Weakest = 0.05f;

    private readonly bool[] usable = new bool[system.Subcarriers];
    private readonly RealMatrix weights = new(1, system.Observations), floors = new(1, system.Observations);

    /// <summary>For each observation, the factor on its signal. 0 if it has no samples.</summary>
    public ReadOnlySpan<float> Weights => weights[0];

    /// <summary>For each subcarrier, whether it has samples.</summary>
    public ReadOnlySpan<bool> Usable => usable;

    /// <summary>Rewrites <paramref name="values"/> in place. False if no subcarrier is usable.</summary>
    public bool TryDivide(ComplexMatrix values, ComplexMatrix response)
    {
        int count = ChooseSubcarriers(response);
        Span<float> floor = floors[0][..system.Observations], noise = weights[0][..system.Observations];
        floor.Clear();
        noise.Clear();
        for (int subcarrier = 0; subcarrier < usable.Length; subcarrier++)
        {
            ComplexRow factors = response[subcarrier];
            for (int observation = 0; usable[subcarrier] && observation < floor.Length; observation++)
            {
                floor[observation] += Weakest * Power(factors[observation]) / count;
            }
        }

        for (int subcarrier = 0; subcarrier < usable.Length; subcarrier++)
        {
            ComplexRow row = values[subcarrier], factors = response[subcarrier];
            for (int observation = 0; observation < floor.Length; observation++)
            {
                bool counts = usable[subcarrier] && floor[observation] > 0;
                Complex inverse = counts ? Complex.Conjugate(factors[observation]) / Math.Max(Power(factors[observation]), floor[observation]) : 0;
                row[observation] *= inverse;
                noise[observation] += Power(inverse);
            }
        }

        foreach (ref float weight in noise)
        {
            weight = weight > 0 ? MathF.Sqrt(count / weight) : 0;
        }

        for (int subcarrier = 0; subcarrier < usable.Length; subcarrier++)
        {
            kernel.Weight(values[subcarrier], Weights, values[subcarrier]);
        }

        return count > 0;
    }

    private static float Power(Complex value) => (float)value.Power();

    private int ChooseSubcarriers(ComplexMatrix response)
    {
        double mean = 0;
        for (int subcarrier = 0; subcarrier < usable.Length; subcarrier++)
        {
            mean += kernel.Energy(response[subcarrier]) / usable.Length;
        }

        for (int subcarrier = 0; subcarrier < usable.Length; subcarrier++)
        {
            usable[subcarrier] = kernel.Energy(response[subcarrier]) > Weakest * mean;
        }

        return usable.AsSpan().Count(true);
    }
}
