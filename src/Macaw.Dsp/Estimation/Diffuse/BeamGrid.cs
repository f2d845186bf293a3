using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Diffuse;

/// <summary>Moves a cell between its elements and the Fourier beams of the continued array. Each thread has its own.</summary>
internal sealed class BeamGrid(EstimatorPlan plan)
{
    private readonly Kernel kernel = plan.Kernel;
    private readonly FftPlan alongY = plan.Diffuse.AlongY, alongZ = plan.Diffuse.AlongZ;
    private readonly int rows = plan.System.AntennasZ, columns = plan.System.AntennasY;
    private readonly ComplexMatrix field = new(plan.Diffuse.AlongZ.Length, plan.Diffuse.AlongY.Length);
    private readonly ComplexMatrix beams = new(plan.Diffuse.AlongY.Length, plan.Diffuse.AlongZ.Length);
    private readonly RealMatrix second = plan.Diffuse.CreatePowers();

    /// <summary>Transforms along both axes, and exchanges them. The source is overwritten.</summary>
    public static void Transform(
        Kernel kernel, ComplexMatrix source, FftPlan down, FftSign sign, FftPlan across, ComplexMatrix destination)
    {
        kernel.Fourier.Transform(down, sign, source.Columns, source);
        kernel.Fourier.Transpose(source, down.Position, source.Rows, source.Columns, destination);
        kernel.Fourier.Transform(across, sign, destination.Columns, destination);
    }

    /// <summary>Puts the cell's view into its fields, and writes its beams and their new powers.</summary>
    public void ToBeams(Cell cell)
    {
        for (int half = 0; half < cell.Fields.Length; half++)
        {
            for (int z = 0; z < rows; z++)
            {
                Observer.Copy(cell.View[0], (half * rows + z) * columns, columns, cell.Fields[half][z], 0);
            }

            cell.Fields[half].CopyTo(field);
            Transform(kernel, field, alongZ, FftSign.Minus, alongY, cell.Beams[half]);
            kernel.Fourier.Power(cell.Beams[half], alongY.Position, 0, half == 0 ? cell.NewPowers : second);
        }

        Span<float> powers = cell.NewPowers.Cells;
        TensorPrimitives.AddMultiply(powers, second.Cells, (float)(1 / (cell.Disturbance * plan.System.Elements)), powers);
    }

    /// <summary>
    /// Writes the elements that the cell's beams give, each times its gain. What they give outside the array goes into the cell's
    /// fields, so that over the passes a beam's sidelobes are drawn back into it.
    /// </summary>
    public void ToElements(Cell cell, RealMatrix gains, ComplexRow elements)
    {
        // Each pass makes up only part of the continuation, so it overshoots. Anything under twice converges.
        (double scale, double overshoot) = (1.0 / plan.Diffuse.Beams, 2 - 2 * Thresholds.WorthAnotherPass);
        for (int half = 0; half < cell.Fields.Length; half++)
        {
            for (int y = 0; y < beams.Rows; y++)
            {
                kernel.Weight(cell.Beams[half][alongY.Position[y]], gains[y], beams[y]);
            }

            Transform(kernel, beams, alongY, FftSign.Plus, alongZ, field);
            for (int z = 0; z < field.Rows; z++)
            {
                ComplexRow filtered = field[alongZ.Position[z]], kept = cell.Fields[half][z];
                kernel.Blend([new(filtered, overshoot * scale), new(kept, 1 - overshoot)], kept);
                if (z < rows)
                {
                    Observer.Copy(filtered, 0, columns, elements, (half * rows + z) * columns);
                }
            }
        }

        kernel.Scale(elements, scale, elements);
    }
}
