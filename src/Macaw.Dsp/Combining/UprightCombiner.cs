using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>Any combiner on a vertical line, applied as the same line laid level, since the kernels' lanes run along y.</summary>
internal sealed class UprightCombiner : Combiner
{
    private readonly RadioSystem levelSystem;
    private readonly Combiner level;

    public UprightCombiner(RadioSystem system)
        : this(system, Laid(system))
    {
    }

    private UprightCombiner(RadioSystem system, RadioSystem levelSystem)
        : base(system, Math.Pow(Of(levelSystem).Scale, 2)) => (this.levelSystem, level) = (levelSystem, Of(levelSystem));

    public override void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination)
    {
        ArrayScratch laid = (ArrayScratch)scratch.Buffers;

        // On a line the cross terms vanish, and what the one column holds is a constant, which a level line keeps in its one row.
        foreach (int table in (ReadOnlySpan<int>)[Wave.Turns, Wave.Amplitude])
        {
            scratch.Wave.ByRow[table].CopyTo(laid.Wave.ByColumn[table]);
            laid.Wave.ByRow[table][0] = scratch.Wave.ByColumn[table][0];
        }

        level.Apply(laid, degree, destination);
        for (int power = 1; power <= degree; power++)
        {
            destination[Polynomial.Term(power, 0)].CopyTo(destination[Polynomial.Term(0, power)]);
            destination[Polynomial.Term(power, 0)].Clear();
        }
    }

    public override void Apply(ArrayScratch scratch, ComplexMatrix plane, ComplexRow destination)
    {
        ArrayScratch laid = (ArrayScratch)scratch.Buffers;
        for (int z = 0; z < levelSystem.Antennas; z++)
        {
            laid.Planes[1][0, z] = plane[z, 0];
        }

        level.Apply(laid, laid.Planes[1], destination);
    }

    public override void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination)
    {
        ArrayScratch laid = (ArrayScratch)scratch.Buffers;
        level.BackProject(laid, observations, laid.Planes[1]);
        destination.Clear(0, levelSystem.Antennas);
        for (int z = 0; z < levelSystem.Antennas; z++)
        {
            destination[z, 0] = laid.Planes[1][0, z];
        }
    }

    public override object CreateBuffers(Kernel kernel) => new ArrayScratch(levelSystem, kernel);

    /// <summary>A line's antennas, chains and weights are in the same order either way up.</summary>
    private static RadioSystem Laid(RadioSystem system) => new(system.Description with
    {
        AntennasY = system.AntennasZ,
        AntennasZ = 1,
        Combiner = system.Combiner.WithTilesExchanged(),
    });
}
