using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>A subsampled randomised Fourier transform on a plane, applied by a pruned FFT.</summary>
internal sealed class SrftCombiner : Combiner
{
    private readonly SrftTables tables;
    private readonly int observationCount;

    public SrftCombiner(RadioSystem system, SrftDescription description)
        : base(system, MeanAntennaPower(system))
    {
        tables = new SrftTables(new AntennaFactors(system.AntennasZ, system.AntennasY, Factor), description.Rows);
        observationCount = system.Observations;

        Complex Factor(int z, int y) => AntennaPhase(description, y + system.AntennasY * z) * system.AntennaResponse(z, y) / Scale;
    }

    public static Complex AntennaPhase(SrftDescription description, int antenna) =>
        Complex.FromPolarCoordinates(1, Math.Tau * (description.PhaseTurns[antenna] % 1));

    public override void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination) =>
        scratch.Kernel.Combiners.SrftApply(tables, scratch.Wave, Basis.AlongY, Basis.AlongZ, degree, Space(scratch), destination);

    public override void Apply(ArrayScratch scratch, ComplexMatrix plane, ComplexRow destination)
    {
        ComplexMatrix observed = ((Buffers)scratch.Buffers).Observed;
        scratch.Kernel.Combiners.SrftApply(tables, plane, Basis.AlongY, Space(scratch), observed);
        Copy(observed[0], observationCount, destination);
    }

    public override void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination) =>
        scratch.Kernel.Combiners.SrftBackProject(tables, observations, Space(scratch), destination);

    public override object CreateBuffers(Kernel kernel) => new Buffers(new(1, observationCount), tables.Plan.CreateScratch());

    private static SrftScratch Space(ArrayScratch scratch) => new(scratch.Planes, ((Buffers)scratch.Buffers).Transform);

    private sealed record Buffers(ComplexMatrix Observed, RealMatrix? Transform);
}
