using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>Seen through a path's own wave, the rest of the frame falls away, and its frequency offset and delay are each the peak of one tone.</summary>
internal sealed class WaveTuning(EstimatorPlan plan)
{
    /// <summary>Offsets are tried at this many steps to each side, each of so many cycles a frame.</summary>
    private const int OffsetSteps = 4;

    private const double OffsetStepCycles = 0.2;

    /// <summary>Delays are tried at this many steps to each side, each of so many cells.</summary>
    private const int DelaySteps = 3;

    private const double DelayStepCells = 0.22;

    /// <summary>A first path has not been fitted with its neighbours, so its offset need explain only this part of the usual share of its misfit.</summary>
    private const double FirstPathShare = 0.25;

    private readonly ComplexMatrix products = new(1, plan.System.Observations);
    private readonly ComplexSingle[] bySymbol = new ComplexSingle[plan.System.Symbols];
    private readonly ComplexSingle[] bySubcarrier = new ComplexSingle[plan.System.Subcarriers];
    private readonly int[] subcarriers = [.. Enumerable.Range(0, plan.System.Subcarriers)];

    /// <summary>The frequency offset at which a wave fits a snapshot best, in cycles per symbol; zero unless that is clearly better than none.</summary>
    public double Offset(ComplexRow wave, ComplexRow snapshot, ObservedFrame frame)
    {
        products[0].Clear();
        plan.Kernel.AddProducts(wave, snapshot, 1 / Math.Sqrt(plan.Kernel.Energy(wave)), products[0]);
        plan.Kernel.SumBySymbol(products[0], plan.System.RfChains, bySymbol);
        (double offset, double explained) = Peak(bySymbol, 0, OffsetStepCycles / bySymbol.Length, OffsetSteps);
        (double fall, double left) = (explained - Tone(bySymbol, 0).Squared(), Math.Max(frame.NoiseEnergy, plan.Kernel.Energy(snapshot) - explained));
        return fall > Math.Max(Thresholds.Worth(1) * left / frame.Observations, FirstPathShare * plan.TellingShare * (fall + left - frame.NoiseEnergy)) ? offset : 0;
    }

    /// <summary>The delay near <paramref name="delay"/> at which a wave explains most of the residual, and that energy.</summary>
    public (double Delay, double Explained) Delay(ComplexRow wave, double delay, Residual residual)
    {
        plan.Kernel.Dots(wave, residual.Values, subcarriers, bySubcarrier);
        ReadOnlySpan<float> window = plan.Frequencies.Values[0];
        for (int at = 0; at < bySubcarrier.Length; at++)
        {
            bySubcarrier[at] = new ComplexSingle(window[at] * bySubcarrier[at].Real, window[at] * bySubcarrier[at].Imaginary);
        }

        (double frequency, double power) = Peak(bySubcarrier, -delay, DelayStepCells / bySubcarrier.Length, DelaySteps);
        return (-frequency, power / plan.Kernel.Energy(wave));
    }

    private static (double Frequency, double Power) Peak(ReadOnlySpan<ComplexSingle> values, double middle, double step, int steps)
    {
        (double frequency, double magnitude) = (middle, 0);
        for (int at = -steps; at <= steps; at++)
        {
            (frequency, magnitude) = Tone(values, middle + at * step) is var other && other > magnitude ? (middle + at * step, other) : (frequency, magnitude);
        }

        (double offset, double gain) = Parabola.Vertex(Tone(values, frequency - step), magnitude, Tone(values, frequency + step));
        return (frequency + offset * step, (magnitude + gain).Squared());
    }

    /// <summary>The magnitude of the sum of the values with a tone of so many cycles a step taken out.</summary>
    private static double Tone(ReadOnlySpan<ComplexSingle> values, double frequency)
    {
        Complex sum = default, turn = Complex.FromPolarCoordinates(1, Math.Tau * frequency);
        foreach (ComplexSingle value in values)
        {
            sum = sum * turn + value.ToComplex();
        }

        return sum.Magnitude;
    }
}
