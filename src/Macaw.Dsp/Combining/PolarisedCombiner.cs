using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>
/// Any combiner behind two polarisations. It observes a wave that is the same in both, so each symbol's two halves differ only by
/// their calibrations. What a path's own polarisation does to them is part of its response.
/// </summary>
internal sealed class PolarisedCombiner : Combiner
{
    private readonly RadioSystem system;

    // One for each polarisation, or one for both if their antennas are alike.
    private readonly Combiner[] halves;

    public PolarisedCombiner(RadioSystem system)
        : this(system, [.. Enumerable.Range(0, system.HalvesDiffer ? 2 : 1).Select(half => Of(system.Half(half)))])
    {
    }

    private PolarisedCombiner(RadioSystem system, Combiner[] halves)
        : base(system, halves.Average(half => half.Scale.Squared())) => (this.system, this.halves) = (system, halves);

    public override void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination)
    {
        ComplexMatrix rows = ((Buffers)scratch.Buffers).Rows;
        for (int half = 0; half < halves.Length; half++)
        {
            halves[half].Apply(scratch.OfHalf, degree, rows);
            for (int term = 0; term < Polynomial.Terms(degree); term++)
            {
                Spread(scratch.Kernel, rows[term], half, destination[term]);
            }
        }
    }

    public override void Apply(ArrayScratch scratch, ComplexMatrix plane, ComplexRow destination)
    {
        (ComplexMatrix rows, ComplexMatrix spare) = (Buffers)scratch.Buffers;
        for (int z = 0; z < system.AntennasZ; z++)
        {
            plane[z].CopyTo(spare[z]);
        }

        for (int half = 0; half < halves.Length; half++)
        {
            halves[half].Apply(scratch.OfHalf, spare, rows[0]);
            Spread(scratch.Kernel, rows[0], half, destination);
        }
    }

    public override void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination)
    {
        (ComplexMatrix rows, ComplexMatrix spare) = (Buffers)scratch.Buffers;
        Gather(observations, 0, rows[0]);
        Gather(observations, 1, rows[1]);
        if (halves.Length == 1)
        {
            scratch.Kernel.AddScaled(rows[1], 1, rows[0]);
            halves[0].BackProject(scratch.OfHalf, rows[0], destination);
            return;
        }

        halves[1].BackProject(scratch.OfHalf, rows[1], spare);
        halves[0].BackProject(scratch.OfHalf, rows[0], destination);
        for (int z = 0; z < system.AntennasZ; z++)
        {
            ReadOnlySpan<ScaledRow> both = [new(destination[z], halves[0].Scale / Scale), new(spare[z], halves[1].Scale / Scale)];
            scratch.Kernel.Blend(both, destination[z]);
        }
    }

    public override object CreateBuffers(Kernel kernel) =>
        new Buffers(new(Polynomial.CubicTerms, system.Observations / 2), new(system.AntennasZ, system.AntennasY));

    /// <summary>Puts one combiner's observations in every half that it serves.</summary>
    private void Spread(Kernel kernel, ComplexRow own, int half, ComplexRow destination)
    {
        if (halves.Length > 1)
        {
            kernel.Scale(own, halves[half].Scale / Scale, own);
        }

        for (int run = half, chains = system.HalfChains; run < 2 * system.Symbols; run += halves.Length)
        {
            own.Re.Slice(run / 2 * chains, chains).CopyTo(destination.Re[(run * chains)..]);
            own.Im.Slice(run / 2 * chains, chains).CopyTo(destination.Im[(run * chains)..]);
        }
    }

    private void Gather(ComplexRow observations, int half, ComplexRow own)
    {
        for (int run = half, chains = system.HalfChains; run < 2 * system.Symbols; run += 2)
        {
            observations.Re.Slice(run * chains, chains).CopyTo(own.Re[(run / 2 * chains)..]);
            observations.Im.Slice(run * chains, chains).CopyTo(own.Im[(run / 2 * chains)..]);
        }
    }

    private sealed record Buffers(ComplexMatrix Rows, ComplexMatrix Spare);
}
