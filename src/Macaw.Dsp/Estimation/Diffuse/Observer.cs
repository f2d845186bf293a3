using System.Numerics.Tensors;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Diffuse;

/// <summary>
/// Moves between a cell's observations and a row of elements, <c>[polarisation, z, y]</c>. Each thread has its own.
/// </summary>
internal sealed class Observer(EstimatorPlan plan, ArrayScratch scratch)
{
    private readonly RadioSystem system = plan.System;
    private readonly Combiner[] halves = [.. Enumerable.Range(0, plan.System.Polarisations)
        .Select(half => Combiner.Of(plan.System.Half(plan.System.HalvesDiffer ? half : 0)))];
    private readonly ComplexMatrix plane = new(plan.System.AntennasZ, plan.System.AntennasY);
    private readonly ComplexMatrix own = new(1, plan.System.Observations / plan.System.Polarisations);
    private readonly ComplexMatrix weighted = new(1, plan.System.Observations);

    /// <summary>Copies so many values from one place in a row to one in another.</summary>
    public static void Copy(ComplexRow source, int from, int count, ComplexRow destination, int to)
    {
        source.Re.Slice(from, count).CopyTo(destination.Re[to..]);
        source.Im.Slice(from, count).CopyTo(destination.Im[to..]);
    }

    /// <summary>Writes what the combiner and then <paramref name="weights"/> make of the elements.</summary>
    public void Observe(ComplexRow elements, ReadOnlySpan<float> weights, ComplexRow destination)
    {
        for (int half = 0; half < halves.Length; half++)
        {
            for (int z = 0; z < plane.Rows; z++)
            {
                Copy(elements, (half * plane.Rows + z) * plane.Columns, plane.Columns, plane[z], 0);
            }

            halves[half].Apply(scratch.OfHalf, plane, own[0]);
            plan.Kernel.Scale(own[0], halves[half].Scale / plan.Combiner.Scale, own[0]);
            for (int run = 0, length = RunLength; run * length < own.Columns; run++)
            {
                Copy(own[0], run * length, length, destination, (run * halves.Length + half) * length);
            }
        }

        plan.Kernel.Weight(destination, weights, destination);
    }

    /// <summary>The adjoint of <see cref="Observe"/>.</summary>
    public void BackProject(ComplexRow observations, ReadOnlySpan<float> weights, ComplexRow elements)
    {
        plan.Kernel.Weight(observations, weights, weighted[0]);
        for (int half = 0; half < halves.Length; half++)
        {
            for (int run = 0, length = RunLength; run * length < own.Columns; run++)
            {
                Copy(weighted[0], (run * halves.Length + half) * length, length, own[0], run * length);
            }

            plan.Kernel.Scale(own[0], halves[half].Scale / plan.Combiner.Scale, own[0]);
            halves[half].BackProject(scratch.OfHalf, own[0], plane);
            for (int z = 0; z < plane.Rows; z++)
            {
                Copy(plane[z], 0, plane.Columns, elements, (half * plane.Rows + z) * plane.Columns);
            }
        }

        TensorPrimitives.Negate(elements.Im, elements.Im);
    }

    /// <summary>Observations in a row that have one polarisation.</summary>
    private int RunLength => halves.Length > 1 ? system.HalfChains : system.Observations;
}
