using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>
/// Weights that the user gives, as sets of [z, y]: a set for each symbol of subarrays, or for each observation of a dense
/// matrix, which is one tile. Each application reads all the weights once, so memory bandwidth sets its speed.
/// </summary>
internal sealed class WeightedCombiner : Combiner
{
    private readonly TileGrid grid;
    private readonly TileWeights weights;
    private readonly int observationCount;

    public WeightedCombiner(RadioSystem system, ComplexSingle[] given)
        : base(system, Enumerable.Range(0, given.Length).Sum(at => Weight(system, given, at).Power()) / system.Observations)
    {
        observationCount = system.Observations;
        grid = new TileGrid(system.AntennasY, system.AntennasZ, system.TilesY, system.TilesZ, Basis.AlongY, Basis.AlongZ);
        weights = new TileWeights(grid, given.Length / system.Antennas, at => Weight(system, given, at) / Scale);
    }

    public override void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination)
    {
        scratch.Kernel.Waves.Fill(scratch.Wave, scratch.Planes[0]);
        scratch.Kernel.Combiners.WeightedApply(
            grid, weights, scratch.Planes[0], degree, ((Buffers)scratch.Buffers).ColumnSums, destination);
    }

    public override void Apply(ArrayScratch scratch, ComplexMatrix plane, ComplexRow destination)
    {
        (ComplexMatrix columnSums, ComplexMatrix observed) = (Buffers)scratch.Buffers;
        scratch.Kernel.Combiners.WeightedApply(grid, weights, plane, 0, columnSums, observed);
        Copy(observed[0], observationCount, destination);
    }

    public override void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination) =>
        scratch.Kernel.Combiners.WeightedBackProject(grid, weights, observations, scratch.Planes[0][0], destination);

    public override object CreateBuffers(Kernel kernel) => new Buffers(grid.CreateColumnSums(1), new(1, observationCount));

    private static Complex Weight(RadioSystem system, ComplexSingle[] given, int at) =>
        system.Description.Calibration?.Antennas is { } factors
            ? given[at].ToComplex() * factors[at % factors.Count].ToComplex() : given[at].ToComplex();

    private sealed record Buffers(ComplexMatrix ColumnSums, ComplexMatrix Observed);
}
