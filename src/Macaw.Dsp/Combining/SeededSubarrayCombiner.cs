using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>
/// The subarrays of <see cref="SeededSubarrayDescription"/>. Antennas of a tile that share a column of the Hadamard matrix
/// form a group. One pass over the array sums each group, and a Hadamard transform of those few sums gives the symbols.
/// </summary>
internal sealed class SeededSubarrayCombiner : Combiner
{
    private readonly GroupTables tables;
    private readonly int chains;
    private readonly int observationCount;

    public SeededSubarrayCombiner(RadioSystem system)
        : base(system, MeanAntennaPower(system))
    {
        (chains, observationCount) = (system.RfChains, system.Observations);
        tables = new GroupTables(
            new TileGrid(system.AntennasY, system.AntennasZ, system.TilesY, system.TilesZ, Basis.AlongY, Basis.AlongZ),
            new AntennaFactors(system.AntennasZ, system.AntennasY, Factor),
            SeededSubarrayDescription.Groups(system.Symbols),
            SeededSubarrayDescription.Stride(system.AntennasY / system.TilesY, system.Symbols));

        // The first symbol's signs are all +1.
        Complex Factor(int z, int y) => system.Combiner.Weight(system.Description, 0, z, y) * system.AntennaResponse(z, y) / Scale;
    }

    public override void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination)
    {
        Buffers buffers = (Buffers)scratch.Buffers;
        scratch.Kernel.Combiners.SumGroups(tables, scratch.Wave, degree, buffers.ColumnSums, buffers.GroupSums);
        for (int term = 0; term < Polynomial.Terms(degree); term++)
        {
            Copy(Hadamard(scratch.Kernel, buffers, term), observationCount, destination[term]);
        }
    }

    public override void Apply(ArrayScratch scratch, ComplexMatrix plane, ComplexRow destination)
    {
        Buffers buffers = (Buffers)scratch.Buffers;
        scratch.Kernel.Combiners.SumGroups(tables, plane, buffers.ColumnSums, buffers.GroupSums);
        Copy(Hadamard(scratch.Kernel, buffers, 0), observationCount, destination);
    }

    public override void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination)
    {
        Buffers buffers = (Buffers)scratch.Buffers;
        ComplexRow byChain = buffers.GroupSums[0];
        byChain.Clear();
        for (int symbol = 0, at = 0; at < observationCount; symbol++)
        {
            for (int place = symbol; place < chains * tables.Groups; place += tables.Groups, at++)
            {
                (byChain.Re[place], byChain.Im[place]) = (observations.Re[at], -observations.Im[at]);
            }
        }

        scratch.Kernel.Combiners.SpreadGroups(tables, Hadamard(scratch.Kernel, buffers, 0), scratch.Planes[0][0], destination);
    }

    public override object CreateBuffers(Kernel kernel)
    {
        // Kernels read and write whole registers from any place, so two blocks are spare.
        int columns = chains * tables.Groups + 2 * RealMatrix.Block;
        return new Buffers(tables.Grid.CreateColumnSums(tables.Bands), new(Polynomial.CubicTerms, columns), new(1, columns));
    }

    private ComplexRow Hadamard(Kernel kernel, Buffers buffers, int term) =>
        kernel.Combiners.Hadamard(chains, tables.Groups, buffers.GroupSums[term], buffers.Spare[0]);

    private sealed record Buffers(ComplexMatrix ColumnSums, ComplexMatrix GroupSums, ComplexMatrix Spare);
}
