using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Estimation.Wavefronts;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation;

/// <summary>What one thread needs to work on a path. Nothing in it outlives a part of a job.</summary>
internal sealed class Workspace
{
    public Workspace(RadioSystem system, Kernel kernel, ObservedFrame frame, FrequencyBasis frequencies)
    {
        Array = new ArrayScratch(system, kernel);
        Moments = new ComplexMatrix(Polynomial.CubicTerms, system.Observations);
        Rows = new ComplexMatrix(2, system.Observations);
        Expansion = new WaveExpansion(system, kernel, frequencies);
        Search = new WavefrontSearch(system, frame, Array);
    }

    public ArrayScratch Array { get; }

    /// <summary>Receives a combiner's results.</summary>
    public ComplexMatrix Moments { get; }

    /// <summary>Two spare rows of observations.</summary>
    public ComplexMatrix Rows { get; }

    public WaveExpansion Expansion { get; }

    public WavefrontSearch Search { get; }
}
