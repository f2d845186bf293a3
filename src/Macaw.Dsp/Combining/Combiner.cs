using System.Numerics;
using System.Runtime.CompilerServices;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>
/// The matrix W times the calibration's antenna factors, scaled so that its rows have unit energy on average. The chains'
/// responses are no part of it. Immutable, and shared by every worker on a system.
/// </summary>
/// <param name="system">The system.</param>
/// <param name="meanRowEnergy">Of W with the antenna factors, before scaling.</param>
internal abstract class Combiner(RadioSystem system, double meanRowEnergy)
{
    private static readonly ConditionalWeakTable<RadioSystem, Lazy<Combiner>> Shared = [];

    public ApertureBasis Basis { get; } = new(system.AntennasY, system.AntennasZ);

    /// <summary>The system's W, with the antenna factors, over this one.</summary>
    public double Scale { get; } = meanRowEnergy > 0 ? Math.Sqrt(meanRowEnergy) : 1;

    public static Combiner Of(RadioSystem system) => Shared.GetValue(system, key => new Lazy<Combiner>(() => key.Combiner switch
    {
        _ when key.Polarisations > 1 => new PolarisedCombiner(key),
        _ when key.AntennasY == 1 => new UprightCombiner(key),
        SrftDescription srft when key.AntennasZ == 1 => new LineSrftCombiner(key, srft),
        SrftDescription srft => new SrftCombiner(key, srft),
        DigitalDescription => new DigitalCombiner(key),
        SeededSubarrayDescription => new SeededSubarrayCombiner(key),
        _ => new WeightedCombiner(key, key.Combiner.Weights!),
    })).Value;

    /// <summary>
    /// Writes W applied to the scratch's wave times each term of <see cref="Basis"/> up to <paramref name="degree"/>, a row
    /// for each: the wave's observations, and their derivatives by its phase.
    /// </summary>
    public abstract void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination);

    /// <summary>Writes W applied to any [z, y] plane whose padding is finite. Of the scratch's planes it overwrites only the first.</summary>
    public abstract void Apply(ArrayScratch scratch, ComplexMatrix plane, ComplexRow destination);

    /// <summary>
    /// Writes the conjugate of <c>W^H observations</c> as [z, y]. In that form a plain product with a wave, summed over the
    /// antennas, is the conjugate of the wave's matched filter.
    /// </summary>
    public abstract void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination);

    /// <summary>What one worker needs for this kind of combiner, beyond a wave and two planes.</summary>
    public abstract object CreateBuffers(Kernel kernel);

    /// <summary>The mean row energy of any W that has unit rows and weighs all antennas alike.</summary>
    protected static double MeanAntennaPower(RadioSystem system) =>
        system.Description.Calibration?.Antennas?.Average(factor => factor.ToComplex().Power()) ?? 1;

    /// <summary>Copies values between rows of any widths, and leaves the rest as it is.</summary>
    protected static void Copy(ComplexRow source, int count, ComplexRow destination, int first = 0)
    {
        source.Re[..count].CopyTo(destination.Re[first..]);
        source.Im[..count].CopyTo(destination.Im[first..]);
    }
}

/// <summary>One worker's space for applying a <see cref="Combiner"/>.</summary>
internal sealed class ArrayScratch
{
    public ArrayScratch(RadioSystem system, Kernel kernel)
        : this(system, kernel, new Wave(system.AntennasZ, system.AntennasY),
            [.. Enumerable.Range(0, 2).Select(_ => new ComplexMatrix(system.AntennasZ, system.AntennasY))])
    {
    }

    private ArrayScratch(RadioSystem system, Kernel kernel, Wave wave, ComplexMatrix[] planes)
    {
        (Kernel, Wave, Planes, Buffers) = (kernel, wave, planes, Combiner.Of(system).CreateBuffers(kernel));
        OfHalf = system.Polarisations > 1 ? new ArrayScratch(system.Half(0), kernel, wave, planes) : this;
    }

    public Kernel Kernel { get; }

    public Wave Wave { get; }

    /// <summary>Two matrices of the array's size. Applying a combiner to a wave overwrites both, and back-projecting the first.</summary>
    public ComplexMatrix[] Planes { get; }

    /// <summary>From <see cref="Combiner.CreateBuffers"/>, for the combiner alone.</summary>
    public object Buffers { get; }

    /// <summary>The same wave and planes, for the combiner of either polarisation.</summary>
    public ArrayScratch OfHalf { get; }
}
