using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>A subsampled randomised Fourier transform, applied by a pruned FFT.</summary>
internal sealed class SrftCombiner(RadioSystem system, SrftDescription description) : Combiner(system)
{
    private readonly SrftTables tables = new(system.AntennasY, system.AntennasZ, description.Rows, description.PhaseTurns);

    public override double Scale => 1;

    public override void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination) =>
        scratch.Kernel.SrftApply(tables, scratch.Wave, Basis.AlongY, Basis.AlongZ, degree, scratch.Planes, destination);

    public override void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination) =>
        scratch.Kernel.SrftBackProject(tables, observations, scratch.Planes[0], destination);
}
