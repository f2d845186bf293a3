using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>Any combiner. Each application reads all its weights once, so memory bandwidth sets its speed.</summary>
internal sealed class DenseCombiner : Combiner
{
    private readonly ComplexMatrix[] weights;

    public DenseCombiner(RadioSystem system, DenseDescription description)
        : base(system)
    {
        double energy = 0;
        foreach ((float real, float imaginary) in description.Weights)
        {
            energy += (double)real * real + (double)imaginary * imaginary;
        }

        Scale = Math.Sqrt(energy / system.Observations);
        weights = new ComplexMatrix[system.Observations];
        for (int observation = 0, at = 0; observation < weights.Length; observation++)
        {
            weights[observation] = new ComplexMatrix(system.AntennasZ, system.AntennasY);
            for (int z = 0; z < system.AntennasZ; z++)
            {
                ComplexRow row = weights[observation][z];
                for (int y = 0; y < system.AntennasY; y++, at++)
                {
                    row[y] = new Complex(description.Weights[at].Real, description.Weights[at].Imaginary) / Scale;
                }
            }
        }
    }

    public override double Scale { get; }

    public override void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination)
    {
        Span<Complex> moments = stackalloc Complex[Polynomial.CubicTerms];
        scratch.Kernel.Fill(scratch.Wave, scratch.Planes[0]);
        for (int observation = 0; observation < weights.Length; observation++)
        {
            scratch.Kernel.Moments(weights[observation], scratch.Planes[0], Basis.AlongY, Basis.AlongZ, degree, moments);
            for (int term = 0; term < Polynomial.Terms(degree); term++)
            {
                destination[term, observation] = moments[term];
            }
        }
    }

    public override void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination)
    {
        destination.Clear(0, destination.Rows);
        for (int observation = 0; observation < weights.Length; observation++)
        {
            Complex factor = Complex.Conjugate(observations[observation]);
            for (int z = 0; z < destination.Rows; z++)
            {
                scratch.Kernel.AddScaled(weights[observation][z], factor, destination[z]);
            }
        }
    }
}
