using System.Numerics;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>
/// A frame as the stages want it: a row of observations for each subcarrier, scaled to about 1 and weighted so that the noise is white.
/// A path adds its channel times its subcarrier's amplitude and weight, and times <see cref="Response"/>.
/// </summary>
internal sealed class ObservedFrame(EstimatorPlan plan)
{
    /// <summary>While paths are still to be found, errors under this share of the unexplained energy hide none of them.</summary>
    private const double UnexplainedShare = 1.0 / 3000;

    private readonly ComplexMatrix response = new(1, plan.System.Observations);
    private readonly RealMatrix factors = new(1, plan.System.Observations);
    private readonly double[] removedDelays = new double[plan.System.RfChains];

    /// <summary>[subcarrier, observation]; zero where a subcarrier is null or an observation is left out.</summary>
    public ComplexMatrix Samples { get; } = new(plan.System.Subcarriers, plan.System.Observations);

    public SampleWeights Weights { get; } = new(plan.System);

    public HardwareErrors Hardware { get; } = new(plan.System);

    /// <summary>Each observation's known amplitude, weight and hardware error, as of the last <see cref="UpdateResponse"/>.</summary>
    public ComplexRow Response => response[0];

    /// <summary>The energy of <see cref="Response"/>, which is that of a path of unit gain.</summary>
    public double ResponseEnergy { get; private set; }

    /// <summary>What the input was multiplied by.</summary>
    public double Scale { get; private set; }

    public double Energy { get; private set; }

    /// <summary>Observations that are not left out.</summary>
    public int Observations { get; private set; }

    public double SampleCount => (double)Observations * plan.Frequencies.ActiveSubcarriers;

    public bool LacksSymbols { get; set; }

    /// <summary>The noise variance of one sample, as measured; zero for a noiseless frame that is fitted exactly.</summary>
    public double MeasuredNoise { get; set; }

    /// <summary>The noise variance that decisions rest on; never zero for a frame that holds anything.</summary>
    public double Noise => Math.Max(MeasuredNoise, Thresholds.QuietestNoise * Energy);

    /// <summary>The mean energy of a snapshot that holds only noise.</summary>
    public double NoiseEnergy => Noise * Observations;

    /// <summary>The energy of a snapshot that noise alone exceeds as seldom as a normal variable exceeds <paramref name="deviations"/>.</summary>
    public double Gate(double deviations) => NoiseEnergy * Thresholds.NoiseQuantile(Observations, deviations);

    /// <summary>The energy of an error that does not matter while the paths leave <paramref name="residualEnergy"/>.</summary>
    public double Tolerance(double residualEnergy) => Math.Max(Noise, UnexplainedShare * (residualEnergy - Noise * SampleCount));

    /// <summary>Declares new samples, from which no chain's delay has been removed yet.</summary>
    public void Begin(double scale, double energy)
    {
        (Scale, Energy) = (scale, energy);
        Array.Clear(removedDelays);
    }

    /// <summary>Multiplies the samples by a factor for each observation, and by one for each subcarrier. The caller keeps <see cref="Weights"/> in step.</summary>
    public void Rescale(ReadOnlySpan<float> byObservation, ReadOnlySpan<float> bySubcarrier)
    {
        Energy = Samples.Rescale(plan.Kernel, byObservation, bySubcarrier);
        UpdateResponse();
    }

    /// <summary>Zeroes the observations that <see cref="Weights"/> now leaves out.</summary>
    public void ZeroLeftOut()
    {
        Span<float> mask = factors[0];
        for (int at = 0; at < plan.System.Observations; at++)
        {
            mask[at] = Weights.ByObservation[at] > 0 ? 1 : 0;
        }

        Rescale(mask, []);
    }

    /// <summary>Follows a change in <see cref="Weights"/>, or in the gains and phases of <see cref="Hardware"/>.</summary>
    public void UpdateResponse()
    {
        ComplexRow row = Response;
        int live = 0;
        for (int symbol = 0, at = 0; symbol < plan.System.Symbols; symbol++)
        {
            Complex turn = Hardware.SymbolFactor(symbol);
            foreach (Complex gain in Hardware.ChainGains)
            {
                float amplitude = plan.Known.ObservationAmplitudes[at] * Weights.ByObservation[at];
                live += amplitude > 0 ? 1 : 0;
                row[at++] = amplitude * turn * gain;
            }
        }

        (Observations, ResponseEnergy) = (live, plan.Kernel.Energy(row));
    }

    /// <summary>Takes the chains' delays, as <see cref="Hardware"/> now has them, out of the samples. That leaves the noise as it was.</summary>
    public void RemoveChainDelays()
    {
        if (removedDelays.AsSpan().SequenceEqual(Hardware.ChainDelays))
        {
            return;
        }

        Span<float> turns = factors[0];
        for (int at = 0, chain = 0; at < plan.System.Observations; at++, chain = chain + 1 == removedDelays.Length ? 0 : chain + 1)
        {
            turns[at] = (float)(Hardware.ChainDelays[chain] - removedDelays[chain]);
        }

        plan.Kernel.Turn(Samples, turns);
        Hardware.ChainDelays.CopyTo(removedDelays, 0);
    }

    /// <summary>Writes <see cref="Response"/> times what a further frequency offset multiplies each observation by.</summary>
    public void Ramp(double cyclesPerSymbol, ComplexRow destination)
    {
        Complex value = Complex.FromPolarCoordinates(1, Math.Tau * cyclesPerSymbol * RadioSystem.Centred(0, plan.System.Symbols));
        Complex step = Complex.FromPolarCoordinates(1, Math.Tau * cyclesPerSymbol);
        for (int symbol = 0, chains = plan.System.RfChains; symbol < plan.System.Symbols; symbol++, value *= step)
        {
            destination.Re.Slice(symbol * chains, chains).Fill((float)value.Real);
            destination.Im.Slice(symbol * chains, chains).Fill((float)value.Imaginary);
        }

        plan.Kernel.Multiply(destination, Response, destination);
    }
}
