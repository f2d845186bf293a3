using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>What a radio receives from a scene or from a given channel, in double precision. One thread at a time may call it.</summary>
internal sealed class ChannelSimulator(SimulatedRadio radio)
{
    private readonly RadioSystem system = radio.System;
    private readonly ExactCombiner combiner = ExactCombiner.For(radio.System);
    private readonly double[] cycles = new double[radio.System.Antennas];
    private readonly double[] amplitudes = new double[radio.System.Antennas];
    private readonly ComplexVector field = new(radio.System.Antennas);

    /// <summary>The chains' responses, in the order <c>[subcarrier][chain]</c>.</summary>
    private readonly ComplexVector chains = ComplexVector.Of(radio.System.SamplesPerSymbol, at => radio.Chain(at / radio.System.RfChains, at % radio.System.RfChains));

    /// <summary>A simulator of the radio that <paramref name="seed"/> draws.</summary>
    public ChannelSimulator(RadioSystem system, Flaws? flaws = null, ulong seed = 1)
        : this(new SimulatedRadio(system, flaws ?? Flaws.None, seed))
    {
    }

    public SimulatedRadio Radio => radio;

    /// <summary>The first user's frame with noise, in the order <c>[symbol][subcarrier][chain]</c>.</summary>
    public ComplexSingle[] Frame(Scene scene, double snrDb, ulong noiseSeed) => Observe(scene).WithNoise(snrDb, noiseSeed);

    /// <summary>What an estimate of <paramref name="scene"/> through this radio is scored against.</summary>
    public TrueChannel Truth(Scene scene) => new(system, scene, radio.Antennas, radio.Flaws.HideFactors);

    /// <summary>One user's frame without noise. Adding noise to it, as often as needed, costs far less than making it.</summary>
    public CleanFrame Observe(Scene scene, int user = 0)
    {
        ComplexVector combined = new(system.SamplesPerFrame);
        foreach (Wave wave in scene.Waves)
        {
            Add(wave, combined);
        }

        return Sounded(combined, user);
    }

    /// <summary>The same from H, as <c>[subcarrier, z, y]</c>. It is the channel behind the antennas, so it holds their calibration already.</summary>
    public CleanFrame Observe(ReadOnlySpan<ComplexSingle> channel, int user = 0)
    {
        ComplexVector combined = new(system.SamplesPerFrame);
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            field.Set(channel.Slice(subcarrier * system.Antennas, system.Antennas));
            field.Multiply(radio.AntennaErrors);
            combined.Row(subcarrier, system.Observations).Add(1, combiner.Apply(field));
        }

        return Sounded(combined, user);
    }

    private void Add(Wave wave, ComplexVector combined)
    {
        wave.Sample(system, cycles, amplitudes);
        FrequencyNodes nodes = new(system, Math.Abs(TensorPrimitives.MaxMagnitude<double>(cycles)));
        ComplexVector rotation = ComplexVector.Of(system.Observations,
            observation => Cycles.Lag(-wave.Path.CyclesPerSymbol * RadioSystem.Centred(observation / system.RfChains, system.Symbols)));
        ComplexVector gains = ComplexVector.Of(system.Subcarriers,
            subcarrier => wave.Path.Gain * Cycles.Lag(system.OffsetHz(subcarrier) * wave.Path.DelaySeconds));
        for (int node = 0; node < nodes.Count; node++)
        {
            field.SetLags(cycles, 1 + nodes.OffsetsHz[node] / system.CarrierHz);
            field.SetProduct(field, amplitudes);
            field.Multiply(radio.Antennas);
            ComplexVector observed = combiner.Apply(field);
            observed.Multiply(rotation);
            for (int subcarrier = 0; subcarrier < gains.Length; subcarrier++)
            {
                if (nodes.Weights[node][subcarrier] is not 0 and double weight)
                {
                    combined.Row(subcarrier, observed.Length).Add(gains[subcarrier] * weight, observed);
                }
            }
        }
    }

    /// <summary>Multiplies the combiner's outputs by what the user sent, and by the chains' responses.</summary>
    private CleanFrame Sounded(ComplexVector combined, int user)
    {
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            Complex shift = system.IsNull(subcarrier) ? 0 : Cycles.Lag(-system.UserShift(user) * subcarrier);
            ComplexVector responses = chains.Row(subcarrier, system.RfChains);
            for (int symbol = 0; symbol < system.Symbols; symbol++)
            {
                Complex sent = shift * system.Pilot(symbol, subcarrier);
                ComplexVector row = combined.Row(subcarrier * system.Symbols + symbol, system.RfChains);
                for (int chain = 0; chain < row.Length; chain++)
                {
                    row[chain] *= sent * responses[chain];
                }
            }
        }

        return new CleanFrame(radio, combined);
    }
}
