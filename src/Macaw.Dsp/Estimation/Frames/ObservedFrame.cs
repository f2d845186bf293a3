using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>
/// A frame as the stages want it: a row of observations for each subcarrier, scaled to about 1 and weighted so that the noise is white.
/// A path adds its channel times its subcarrier's amplitude, and times the <see cref="Radio"/>'s response.
/// </summary>
internal sealed class ObservedFrame
{
    /// <summary>While paths are still to be found, errors under this share of the unexplained energy hide none of them.</summary>
    private const double UnexplainedShare = 1.0 / 3000;

    /// <summary>
    /// What the model leaves is not white: scattering lies in a few beams about each path, where it can pass for a flaw. So a
    /// flaw is weighed as if all that is unexplained lay in this many dimensions.
    /// </summary>
    private const double ScatteringDimensions = 32;

    private readonly EstimatorPlan plan;
    private readonly RealMatrix factors;
    private readonly double[] removedByChain;
    private readonly double[] removedBySymbol;

    public ObservedFrame(EstimatorPlan plan)
    {
        (this.plan, RadioSystem system) = (plan, plan.System);
        (Samples, Weights, factors) = (new(system.Subcarriers, system.Observations), new(system), new(1, system.Observations));
        (Radio, removedByChain, removedBySymbol) =
            (new RadioResponse(plan, Weights), new double[system.RfChains], new double[system.Symbols]);
    }

    /// <summary>[subcarrier, observation]; zero where a subcarrier is null or an observation is left out.</summary>
    public ComplexMatrix Samples { get; }

    public SampleWeights Weights { get; }

    public RadioResponse Radio { get; }

    public NoiseLevel NoiseLevel { get; } = new();

    /// <summary>What the input was multiplied by.</summary>
    public double Scale { get; private set; }

    public double Energy { get; private set; }

    /// <summary>Observations that are not left out.</summary>
    public int Observations => Radio.Observations;

    public double SampleCount => (double)Observations * plan.Frequencies.ActiveSubcarriers;

    public bool LacksSymbols { get; set; }

    /// <summary>
    /// Whether the paths that stand out of their snapshots have all been found, so that weaker accounts of the rest have their
    /// turn.
    /// </summary>
    public bool HasRelented { get; set; }

    /// <summary>What the paths that were found since then explained.</summary>
    public double WeaklyExplained { get; set; }

    /// <summary>Whether what the paths leave goes to a filter next, so that any error in their models would go into H.</summary>
    public bool IsFiltered { get; set; }

    /// <summary>The noise variance of one sample.</summary>
    public double Noise => NoiseLevel.Variance;

    /// <summary>The mean energy of a snapshot that holds only noise.</summary>
    public double NoiseEnergy => Noise * Observations;

    /// <summary>The energy of a snapshot that noise alone exceeds as seldom as a normal variable exceeds <paramref name="deviations"/>.</summary>
    public double Gate(double deviations) => NoiseEnergy * Thresholds.NoiseQuantile(Observations, deviations);

    /// <summary>The energy of an error that does not matter while the paths leave <paramref name="residualEnergy"/>.</summary>
    public double Tolerance(double residualEnergy) => Math.Max(Noise, UnexplainedShare * (residualEnergy - Noise * SampleCount));

    /// <summary>The same for an error in a path's model.</summary>
    public double ModelTolerance(double residualEnergy) => IsFiltered ? Noise : Tolerance(residualEnergy);

    /// <summary>The level against which a flaw is weighed while so much energy is unexplained.</summary>
    public double FlawLevel(double unexplained) => Noise + Math.Max(unexplained, 0) / ScatteringDimensions;

    /// <summary>Declares new samples with their first <see cref="Weights"/>, from a radio that has shown no flaw yet.</summary>
    public void Begin(double scale, double energy)
    {
        (Scale, Energy) = (scale, energy);
        Array.Clear(removedByChain);
        Array.Clear(removedBySymbol);
        NoiseLevel.NoteEnergy(energy);
        Radio.Reset();
    }

    /// <summary>Multiplies the samples by a factor for each observation, and by one for each subcarrier. The caller keeps <see cref="Weights"/> in step.</summary>
    public void Rescale(ReadOnlySpan<float> byObservation, ReadOnlySpan<float> bySubcarrier)
    {
        Energy = Samples.Rescale(plan.Kernel, byObservation, bySubcarrier);
        NoiseLevel.NoteEnergy(Energy);
        Radio.Reweigh();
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

    /// <summary>
    /// Takes the chains' and symbols' delays, as the radio now has them, out of the samples. That leaves the noise as it was.
    /// </summary>
    public void RemoveDelays()
    {
        ReadOnlySpan<double> byChain = Radio.Total(Axis.Chain, Effect.Delay), bySymbol = Radio.Total(Axis.Symbol, Effect.Delay);
        if (byChain.SequenceEqual(removedByChain) && bySymbol.SequenceEqual(removedBySymbol))
        {
            return;
        }

        Span<float> turns = factors[0];
        for (int at = 0; at < plan.System.Observations; at++)
        {
            (int symbol, int chain) = Math.DivRem(at, byChain.Length);
            double radians = byChain[chain] - removedByChain[chain] + bySymbol[symbol] - removedBySymbol[symbol];
            turns[at] = (float)(radians / plan.RadiansPerDelay);
        }

        plan.Kernel.Frames.Turn(Samples, turns);
        byChain.CopyTo(removedByChain);
        bySymbol.CopyTo(removedBySymbol);
    }
}
