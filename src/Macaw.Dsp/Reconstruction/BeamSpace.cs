using System.Numerics.Tensors;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Reconstruction;

/// <summary>Moves between observations and the array's Fourier beams, as [z, y]. The transform between beams and antennas keeps energy.</summary>
internal sealed class BeamSpace(RadioSystem system, Kernel kernel)
{
    private readonly Combiner combiner = Combiner.Of(system);
    private readonly ArrayScratch scratch = new(system, kernel);
    private readonly Axis alongY = new(new FftPlan(system.AntennasY)), alongZ = new(new FftPlan(system.AntennasZ));
    private readonly ComplexMatrix transposed = new(system.AntennasY, system.AntennasZ), weighted = new(1, system.Observations);
    private readonly double unit = 1 / Math.Sqrt(system.Antennas);

    /// <summary>Writes what the combiner and then <paramref name="weights"/> make of the beams, which are overwritten.</summary>
    public void Observe(ComplexMatrix beams, ReadOnlySpan<float> weights, ComplexRow destination)
    {
        Transform(beams, FftSign.Plus);
        combiner.Apply(scratch, beams, destination);
        kernel.Weight(destination, weights, destination);
        kernel.Scale(destination, unit, destination);
    }

    /// <summary>The adjoint of <see cref="Observe"/>.</summary>
    public void BackProject(ComplexRow observations, ReadOnlySpan<float> weights, ComplexMatrix beams)
    {
        kernel.Weight(observations, weights, weighted[0]);
        kernel.Scale(weighted[0], unit, weighted[0]);
        combiner.BackProject(scratch, weighted[0], beams);
        for (int z = 0; z < beams.Rows; z++)
        {
            TensorPrimitives.Negate(beams[z].Im, beams[z].Im);
        }

        Transform(beams, FftSign.Minus);
    }

    /// <summary>Writes the beams' values at the antennas, row after row. The beams are overwritten.</summary>
    public void ToAntennas(ComplexMatrix beams, ComplexRow destination)
    {
        Transform(beams, FftSign.Plus);
        for (int z = 0; z < beams.Rows; z++)
        {
            beams[z].Re[..beams.Columns].CopyTo(destination.Re[(z * beams.Columns)..]);
            beams[z].Im[..beams.Columns].CopyTo(destination.Im[(z * beams.Columns)..]);
        }

        kernel.Scale(destination, unit, destination);
    }

    private void Transform(ComplexMatrix plane, FftSign sign)
    {
        kernel.Transform(alongZ.Plan, sign, plane.Columns, plane, alongZ.Scratch);
        kernel.Transpose(plane, alongZ.Plan.Position, plane.Rows, plane.Columns, transposed);
        kernel.Transform(alongY.Plan, sign, transposed.Columns, transposed, alongY.Scratch);
        kernel.Transpose(transposed, alongY.Plan.Position, transposed.Rows, transposed.Columns, plane);
    }

    private sealed record Axis(FftPlan Plan)
    {
        public RealMatrix? Scratch { get; } = Plan.CreateScratch();
    }
}
