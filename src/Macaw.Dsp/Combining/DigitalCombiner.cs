using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>A chain for each antenna: every symbol observes the array itself, row after row.</summary>
internal sealed class DigitalCombiner : Combiner
{
    private readonly int antennas;
    private readonly int symbols;
    private readonly ComplexMatrix factors;

    // [term, chain]: the term's value at the chain's antenna.
    private readonly RealMatrix terms;

    public DigitalCombiner(RadioSystem system)
        : base(system, MeanAntennaPower(system))
    {
        (antennas, symbols) = (system.Antennas, system.Symbols);
        factors = new ComplexMatrix(system.AntennasZ, system.AntennasY);
        terms = new RealMatrix(Polynomial.CubicTerms, antennas + RealMatrix.Block);
        for (int chain = 0; chain < antennas; chain++)
        {
            (int z, int y) = Math.DivRem(chain, system.AntennasY);
            factors[z, y] = system.AntennaResponse(z, y) / Scale;
            foreach ((int degreeY, int degreeZ) in ApertureBasis.Degrees)
            {
                terms[Polynomial.Term(degreeY, degreeZ)][chain] = Basis.AlongY[degreeY][y] * Basis.AlongZ[degreeZ][z];
            }
        }
    }

    public override void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination)
    {
        (ComplexMatrix chains, ComplexMatrix moment) = (Buffers)scratch.Buffers;
        scratch.Kernel.Waves.Fill(scratch.Wave, scratch.Planes[0]);
        scratch.Kernel.Combiners.DigitalApply(factors, scratch.Planes[0], chains[0]);
        for (int term = 0; term < Polynomial.Terms(degree); term++)
        {
            scratch.Kernel.Weight(chains[0], terms[term], moment[0]);
            Repeat(moment[0], destination[term]);
        }
    }

    public override void Apply(ArrayScratch scratch, ComplexMatrix plane, ComplexRow destination)
    {
        ComplexMatrix chains = ((Buffers)scratch.Buffers).Chains;
        scratch.Kernel.Combiners.DigitalApply(factors, plane, chains[0]);
        Repeat(chains[0], destination);
    }

    public override void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination) =>
        scratch.Kernel.Combiners.DigitalBackProject(factors, symbols, observations, destination);

    public override object CreateBuffers(Kernel kernel) => new Buffers(new(1, antennas + RealMatrix.Block), new(1, antennas + RealMatrix.Block));

    private void Repeat(ComplexRow chains, ComplexRow destination)
    {
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            Copy(chains, antennas, destination, symbol * antennas);
        }
    }

    private sealed record Buffers(ComplexMatrix Chains, ComplexMatrix Moment);
}
