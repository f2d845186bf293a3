using System.Runtime.CompilerServices;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Combining;

/// <summary>
/// A subsampled randomised Fourier transform on a horizontal line. The line is laid down the rows of a matrix, with a column
/// for each power of y, so that one transform gives all four.
/// </summary>
internal sealed class LineSrftCombiner : Combiner
{
    private const int Powers = 4;

    private readonly FftPlan plan;
    private readonly int[] bins;
    private readonly ComplexMatrix factors;

    public LineSrftCombiner(RadioSystem system, SrftDescription description)
        : base(system, MeanAntennaPower(system))
    {
        (plan, bins, factors) = (new FftPlan(system.AntennasY), description.Rows, new ComplexMatrix(1, system.AntennasY));
        for (int y = 0; y < system.AntennasY; y++)
        {
            factors[0, y] = SrftCombiner.AntennaPhase(description, y) * system.AntennaResponse(0, y) / (Scale * Math.Sqrt(system.AntennasY));
        }
    }

    public override void Apply(ArrayScratch scratch, int degree, ComplexMatrix destination)
    {
        scratch.Kernel.Waves.Fill(scratch.Wave, scratch.Planes[0]);
        ComplexMatrix spectra = Transform(scratch, scratch.Planes[0], degree);
        destination.Clear(0, Polynomial.Terms(degree));
        for (int power = 0; power <= degree; power++)
        {
            Pick(spectra, power, destination[Polynomial.Term(power, 0)]);
        }
    }

    public override void Apply(ArrayScratch scratch, ComplexMatrix plane, ComplexRow destination) =>
        Pick(Transform(scratch, plane, 0), 0, destination);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void BackProject(ArrayScratch scratch, ComplexRow observations, ComplexMatrix destination)
    {
        (ComplexMatrix spectra, RealMatrix? space) = (Buffers)scratch.Buffers;
        spectra.Clear(0, spectra.Rows);
        for (int at = 0; at < bins.Length; at++)
        {
            ComplexRow bin = spectra[bins[at]];
            (bin.Re[0], bin.Im[0]) = (observations.Re[at], -observations.Im[at]);
        }

        scratch.Kernel.Fourier.Transform(plan, FftSign.Minus, 1, spectra, space);
        ComplexRow line = destination[0];
        for (int y = 0; y < plan.Length; y++)
        {
            ComplexRow value = spectra[plan.Position[y]];
            (line.Re[y], line.Im[y]) = (value.Re[0], value.Im[0]);
        }

        scratch.Kernel.Multiply(line, factors[0], line);
    }

    public override object CreateBuffers(Kernel kernel) => new Buffers(new(plan.Length, Powers), plan.CreateScratch());

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ComplexMatrix Transform(ArrayScratch scratch, ComplexMatrix plane, int degree)
    {
        (ComplexMatrix spectra, RealMatrix? space) = (Buffers)scratch.Buffers;
        ComplexRow line = scratch.Planes[0][0];
        scratch.Kernel.Multiply(plane[0], factors[0], line);
        spectra.Clear(0, spectra.Rows);
        for (int power = 0; power <= degree; power++)
        {
            ReadOnlySpan<float> weights = Basis.AlongY[power];
            for (int y = 0; y < plan.Length; y++)
            {
                ComplexRow row = spectra[y];
                (row.Re[power], row.Im[power]) = (weights[y] * line.Re[y], weights[y] * line.Im[y]);
            }
        }

        scratch.Kernel.Fourier.Transform(plan, FftSign.Minus, Powers, spectra, space);
        return spectra;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pick(ComplexMatrix spectra, int power, ComplexRow destination)
    {
        for (int at = 0; at < bins.Length; at++)
        {
            ComplexRow bin = spectra[plan.Position[bins[at]]];
            (destination.Re[at], destination.Im[at]) = (bin.Re[power], bin.Im[power]);
        }
    }

    private sealed record Buffers(ComplexMatrix Spectra, RealMatrix? Transform);
}
