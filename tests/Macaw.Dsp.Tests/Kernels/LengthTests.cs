#if DEBUG
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tests.Kernels;

/// <summary>Every other test of a debug build holds that right sizes pass.</summary>
public class LengthTests
{
    [Theory]
    [ClassData(typeof(Widths))]
    public void A_kernel_refuses_what_it_would_overrun(int bits)
    {
        Kernel kernel = Plain.KernelOf(bits);
        (ComplexMatrix narrow, ComplexMatrix wide) = (new(8, 16), new(8, 32));
        Action[] overruns =
        [
            () => kernel.Scale(wide[0], 2, narrow[0]),
            () => kernel.Dot(narrow[0], wide[0]),
            () => kernel.Blend([new ScaledRow(narrow[0], 1)], wide[0]),
            () => kernel.Fourier.Transform(new FftPlan(9), FftSign.Minus, 16, narrow),
            () => kernel.Fourier.Transform(new FftPlan(8), FftSign.Minus, 17, narrow),
            () => kernel.Frames.Project(narrow, wide, 4, new ColumnRange(16, 32), wide),
            () => kernel.Dots(narrow[0], narrow, [0, 8], new ComplexSingle[2]),
            () => kernel.Fourier.SumShifted(new RealMatrix(2, 16), [0, 1], 2, 16, new RealMatrix(2, 16)),
            () => kernel.Frames.SumByChain(narrow[0], 3, new ComplexSingle[6]),
            () => kernel.Waves.Fill(new Wave(8, 17), narrow),
        ];

        Assert.All(overruns, overrun => Assert.Contains("kernel needs", Assert.Throws<ArgumentException>(overrun).Message));
    }
}
#endif
