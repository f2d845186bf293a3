using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>What the radio receives from a scene, in double precision. One thread at a time may call it.</summary>
internal sealed class ChannelSimulator(RadioSystem system)
{
    private readonly ExactCombiner combiner = ExactCombiner.For(system);
    private readonly double[] cycles = new double[system.Antennas];
    private readonly double[] amplitudes = new double[system.Antennas];
    private readonly ComplexVector field = new(system.Antennas);

    /// <summary>A frame with noise, in the order <c>[symbol][subcarrier][chain]</c>.</summary>
    public ComplexSingle[] Frame(Scene scene, double snrDb, ulong noiseSeed) => Observe(scene).WithNoise(snrDb, noiseSeed);

    /// <summary>A frame without noise. Adding noise to it, as often as needed, costs far less than making it.</summary>
    public CleanFrame Observe(Scene scene)
    {
        ComplexVector total = new(system.SamplesPerFrame);
        foreach (Wave wave in scene.Waves)
        {
            Add(wave, total);
        }

        return new CleanFrame(system, total);
    }

    private void Add(Wave wave, ComplexVector total)
    {
        wave.Sample(system, cycles, amplitudes);
        FrequencyNodes nodes = new(system, Math.Abs(TensorPrimitives.MaxMagnitude<double>(cycles)));
        ComplexVector rotation = new(system.Observations);
        for (int observation = 0; observation < rotation.Length; observation++)
        {
            rotation[observation] = Cycles.Lag(-wave.Path.CyclesPerSymbol * RadioSystem.Centred(observation / system.RfChains, system.Symbols));
        }

        Complex[] gains = [.. Enumerable.Range(0, system.Subcarriers).Select(subcarrier => system.IsNull(subcarrier)
            ? Complex.Zero
            : wave.Path.Gain * system.Pilot(subcarrier) * Cycles.Lag(system.OffsetHz(subcarrier) * wave.Path.DelaySeconds))];
        for (int node = 0; node < nodes.Count; node++)
        {
            field.SetLags(cycles, 1 + nodes.OffsetsHz[node] / system.CarrierHz);
            field.SetProduct(field, amplitudes);
            ComplexVector observed = combiner.Apply(field);
            observed.SetProduct(observed, rotation);
            for (int subcarrier = 0; subcarrier < gains.Length; subcarrier++)
            {
                if (nodes.Weights[node][subcarrier] is not 0 and double weight)
                {
                    total.Row(subcarrier, observed.Length).Add(gains[subcarrier] * weight, observed);
                }
            }
        }
    }
}
