using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>A two-dimensional transform. Its result is transposed: a row for each bin along the input's columns.</summary>
internal sealed class PlaneTransform(Kernel kernel, int rows, int columns)
{
    private readonly FftPlan down = new(rows);
    private readonly FftPlan across = new(columns);
    private readonly ComplexMatrix output = new(columns, rows);

    /// <summary>Overwritten by <see cref="Run"/>.</summary>
    public ComplexMatrix Input { get; } = new(rows, columns);

    public Complex this[int columnBin, int rowBin] => Row(columnBin)[rowBin];

    public ComplexRow Row(int columnBin) => output[across.Position[columnBin]];

    /// <summary>Transforms the corner of <see cref="Input"/> that is in use, as if the rest were zero.</summary>
    public void Run(FftSign sign, int usedRows, int usedColumns)
    {
        Input.Clear(usedRows, rows - usedRows);
        kernel.Transform(down, sign, 0, usedColumns, Input);
        kernel.Transpose(Input, down.Position, rows, usedColumns, output);
        output.Clear(usedColumns, columns - usedColumns);
        kernel.Transform(across, sign, 0, rows, output);
    }

    /// <summary>Writes the result's power in natural order from <paramref name="firstRow"/>, and returns its peak.</summary>
    public float Power(int firstRow, RealMatrix destination) => kernel.Power(output, across.Position, firstRow, destination);
}
