using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>A frame less all its paths, as [subcarrier, observation].</summary>
internal sealed class Residual(EstimatorPlan plan, ObservedFrame frame)
{
    private static long stamps;

    private bool isFrame;
    private double energy;

    /// <summary>Where the difference is written, before <see cref="Declare"/>.</summary>
    public ComplexMatrix Difference { get; } = new(plan.System.Subcarriers, plan.System.Observations);

    public ComplexMatrix Values => isFrame ? frame.Samples : Difference;

    public double Energy => isFrame ? frame.Energy : energy;

    /// <summary>Changes whenever the values do, and is never the same for two frames.</summary>
    public long Stamp { get; private set; }

    /// <summary>Makes this the frame itself, as it is before any path has a gain.</summary>
    public void Reset() => (isFrame, Stamp) = (true, Interlocked.Increment(ref stamps));

    /// <summary>Declares that <see cref="Difference"/> has been written, with this energy.</summary>
    public void Declare(double written) => (isFrame, energy, Stamp) = (false, written, Interlocked.Increment(ref stamps));

    /// <summary>Multiplies the frame and this residual alike.</summary>
    public void Rescale(ReadOnlySpan<float> byObservation, ReadOnlySpan<float> bySubcarrier)
    {
        frame.Rescale(byObservation, bySubcarrier);
        if (isFrame)
        {
            Reset();
        }
        else
        {
            Declare(Difference.Rescale(plan.Kernel, byObservation, bySubcarrier));
        }
    }
}
