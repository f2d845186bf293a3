using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>A two-dimensional transform. Its result is transposed: a row for each bin along the input's columns.</summary>
internal sealed class PlaneTransform
{
    private readonly Kernel kernel;
    private readonly ComplexMatrix input;
    private readonly ComplexMatrix output;
    private readonly FftPlan down;
    private readonly FftPlan across;
    private readonly RealMatrix? downScratch;
    private readonly RealMatrix? acrossScratch;

    public PlaneTransform(Kernel kernel, ComplexMatrix input, ComplexMatrix output)
    {
        (this.kernel, this.input, this.output, down, across) = (kernel, input, output, new FftPlan(input.Rows), new FftPlan(input.Columns));
        (downScratch, acrossScratch) = (down.CreateScratch(), across.CreateScratch());
    }

    public PlaneTransform(Kernel kernel, int rows, int columns)
        : this(kernel, new ComplexMatrix(rows, columns), new ComplexMatrix(columns, rows))
    {
    }

    /// <summary>Overwritten by <see cref="Run"/>.</summary>
    public ComplexMatrix Input => input;

    public Complex this[int columnBin, int rowBin] => Row(columnBin)[rowBin];

    public ComplexRow Row(int columnBin) => output[across.Position[columnBin]];

    /// <summary>Transforms the corner of <see cref="Input"/> that is in use, as if the rest were zero.</summary>
    public void Run(FftSign sign, int usedRows, int usedColumns)
    {
        (int rows, int columns) = (input.Rows, input.Columns);
        Input.Clear(usedRows, rows - usedRows);
        kernel.Fourier.Transform(down, sign, usedColumns, Input, downScratch);
        kernel.Fourier.Transpose(Input, down.Position, rows, usedColumns, output);
        output.Clear(usedColumns, columns - usedColumns);
        kernel.Fourier.Transform(across, sign, rows, output, acrossScratch);
    }

    /// <summary>Writes the result's power in natural order from <paramref name="firstRow"/>, and returns its peak.</summary>
    public float Power(int firstRow, RealMatrix destination) =>
        kernel.Fourier.Power(output, across.Position, firstRow, destination);
}
