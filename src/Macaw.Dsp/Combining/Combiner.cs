using System.Runtime.CompilerServices;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>The matrix W, scaled so that its rows have unit energy on average. Immutable, and shared by every worker on a system.</summary>
internal abstract class Combiner(RadioSystem system)
{
    private static readonly ConditionalWeakTable<RadioSystem, Lazy<Combiner>> Shared = [];

    public ApertureBasis Basis { get; } = new(system.AntennasY, system.AntennasZ);

    /// <summary>The system's W over this one.</summary>
    public abstract double Scale { get; }

    public static Combiner Of(RadioSystem system) => Shared.GetValue(system, key => new Lazy<Combiner>(() => key.Combiner switch
    {
        SrftDescription srft => new SrftCombiner(key, srft),
        _ => new DenseCombiner(key, (DenseDescription)key.Combiner),
    })).Value;

    /// <summary>
    /// Writes W applied to the scratch's wave times each term of <see cref="Basis"/> up to <paramref name="degree"/>, a row
    /// for each: the wave's observations, and their derivatives by its phase.
    /// </summary>
    public abstract void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination);

    /// <summary>
    /// Writes the conjugate of <c>W^H observations</c> as [z, y]. In that form a plain product with a wave, summed over the
    /// antennas, is the conjugate of the wave's matched filter.
    /// </summary>
    public abstract void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination);
}

/// <summary>One worker's space for applying a <see cref="Combiner"/>.</summary>
internal sealed class ArrayScratch(RadioSystem system, Kernel kernel)
{
    public Kernel Kernel => kernel;

    public Wave Wave { get; } = new(system.AntennasZ, system.AntennasY);

    /// <summary>Two matrices of the array's size. Applying a combiner overwrites both, and back-projecting the first.</summary>
    public ComplexMatrix[] Planes { get; } = [.. Enumerable.Range(0, 2).Select(_ => new ComplexMatrix(system.AntennasZ, system.AntennasY))];
}
