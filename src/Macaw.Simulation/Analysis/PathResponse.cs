using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>
/// The derivative of a path's channel by one real parameter: the path at unit gain, times
/// <c>Scale x Shape(y, z) x (AtCarrier + PerHz f)</c>.
/// </summary>
internal readonly record struct Sensitivity(Complex Scale, Quadratic Shape, double AtCarrier, double PerHz)
{
    /// <summary>The derivative by the gain's real part, which is the path at unit gain.</summary>
    public static Sensitivity UnitGain { get; } = new(1, Quadratic.One, 1, 0);

    /// <summary>By the two parts of the gain, by the delay, then by each parameter that changes the phase by one of <paramref name="shapes"/>.</summary>
    public static Sensitivity[] Of(RadioSystem system, Complex gain, IEnumerable<Quadratic> shapes)
    {
        Complex lag = new Complex(0, -Math.Tau) * gain;
        return
        [
            UnitGain,
            UnitGain with { Scale = Complex.ImaginaryOne },
            new(lag, Quadratic.One, 0, 1),
            .. shapes.Select(shape => new Sensitivity(lag, shape, 1, 1 / system.CarrierHz)),
        ];
    }
}

/// <summary>What the radio receives of a path's derivatives, pilots and beam split included. One thread at a time may call it.</summary>
internal sealed class PathResponse(RadioSystem system)
{
    private readonly Aperture aperture = new(system);
    private readonly double[] weights = new double[system.Antennas];
    private readonly ComplexVector shaped = new(system.Antennas);

    public ExactCombiner Combiner { get; } = ExactCombiner.For(system);

    /// <summary>The pilots as they arrive after <paramref name="delaySeconds"/>; zero on null subcarriers.</summary>
    public ComplexVector Pilots(double delaySeconds)
    {
        ComplexVector pilots = new(system.Subcarriers);
        for (int subcarrier = 0; subcarrier < pilots.Length; subcarrier++)
        {
            pilots[subcarrier] = system.IsNull(subcarrier) ? 0 : system.Pilot(0, subcarrier) * Cycles.Lag(system.OffsetHz(subcarrier) * delaySeconds);
        }

        return pilots;
    }

    /// <summary>A frame for each of <paramref name="sensitivities"/>, with beam split right to within <paramref name="tolerance"/>.</summary>
    public SeparableFrame[] Observe(Quadratic phase, double delaySeconds, double tolerance, params Sensitivity[] sensitivities)
    {
        FrequencyNodes nodes = new(system, phase.Reach(system), tolerance);
        Dictionary<Quadratic, ComplexVector[]> observed =
            sensitivities.Select(item => item.Shape).Distinct().ToDictionary(shape => shape, _ => new ComplexVector[nodes.Count]);
        for (int node = 0; node < nodes.Count; node++)
        {
            ComplexVector wave = aperture.Arrival(phase, 1 + nodes.OffsetsHz[node] / system.CarrierHz);
            foreach ((Quadratic shape, ComplexVector[] byNode) in observed)
            {
                byNode[node] = Combiner.Apply(shape == Quadratic.One ? wave : Shaped(wave, shape));
            }
        }

        ComplexVector pilots = Pilots(delaySeconds);
        return [.. sensitivities.Select(item => new SeparableFrame([.. nodes.Weights.Select(weights => Spectrum(item, pilots, weights))], observed[item.Shape]))];
    }

    private ComplexVector Shaped(ComplexVector wave, Quadratic shape)
    {
        shape.Sample(system, weights);
        shaped.SetProduct(wave, weights);
        return shaped;
    }

    private ComplexVector Spectrum(Sensitivity sensitivity, ComplexVector pilots, double[] shares)
    {
        ComplexVector spectrum = new(pilots.Length);
        for (int subcarrier = 0; subcarrier < spectrum.Length; subcarrier++)
        {
            double weight = shares[subcarrier] * (sensitivity.AtCarrier + sensitivity.PerHz * system.OffsetHz(subcarrier));
            spectrum[subcarrier] = sensitivity.Scale * pilots[subcarrier] * weight;
        }

        return spectrum;
    }
}
