using System.Numerics;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Calibrating;

/// <summary>Finds the delay at which columns of values along the subcarriers have most energy. Delays are in cycles per subcarrier.</summary>
internal sealed class DelayPeak
{
    /// <summary>At this many cells to the resolution, a parabola through three puts a peak within a two-hundredth of its width.</summary>
    private const int Oversampling = 4;

    private readonly Kernel kernel;
    private readonly FftPlan plan;
    private readonly ComplexMatrix spectra;
    private readonly int subcarriers;

    public DelayPeak(int subcarriers, int columns, Kernel kernel)
    {
        (this.subcarriers, this.kernel) = (subcarriers, kernel);
        plan = new FftPlan(subcarriers == 1 ? 1 : FftPlan.FastLength(Oversampling * subcarriers));
        spectra = new ComplexMatrix(plan.Length, columns);
    }

    /// <summary>What a delay multiplies a subcarrier by; 1 at the middle of the band.</summary>
    public Complex Tone(int subcarrier, double delay) => Complex.FromPolarCoordinates(1, -Math.Tau * delay * RadioSystem.Centred(subcarrier, subcarriers));

    public void Transform(ComplexMatrix values)
    {
        spectra.Clear(0, plan.Length);
        for (int subcarrier = 0; subcarrier < subcarriers; subcarrier++)
        {
            values[subcarrier].CopyTo(spectra[subcarrier]);
        }

        kernel.Fourier.Transform(plan, FftSign.Plus, values.Columns, spectra);
    }

    /// <summary>The peak of all the columns together, from -0.5 to 0.5.</summary>
    public double OfAll() => Peak(row => Math.Sqrt(kernel.Energy(spectra[row])));

    public double Of(int column) => Peak(row => spectra[row, column].Magnitude);

    private double Peak(Func<int, double> amplitudeOfRow)
    {
        double Amplitude(int cell) => amplitudeOfRow(plan.Position[(cell + plan.Length) % plan.Length]);
        int top = Enumerable.Range(0, plan.Length).MaxBy(Amplitude);
        double offset = Parabola.Vertex(Amplitude(top - 1), Amplitude(top), Amplitude(top + 1)).Offset;
        return Math.IEEERemainder((top + offset) / plan.Length, 1);
    }
}
