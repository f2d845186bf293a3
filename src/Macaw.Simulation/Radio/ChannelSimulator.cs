using System.Numerics;
using System.Numerics.Tensors;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>What a radio receives from a scene or from a given channel, in double precision. One thread at a time may call it.</summary>
internal sealed class ChannelSimulator(SimulatedRadio radio)
{
    private readonly RadioSystem system = radio.System;
    private readonly ExactCombiner combiner = ExactCombiner.For(radio.System.Half(0));
    private readonly double[] cycles = new double[radio.System.Antennas];
    private readonly double[] amplitudes = new double[radio.System.Antennas];
    private readonly ComplexVector field = new(radio.System.Antennas);
    private readonly ComplexVector weighted = new(radio.System.Antennas);
    private readonly ComplexVector observed = new(radio.System.Observations);

    /// <summary>The chains' responses, in the order <c>[subcarrier][chain]</c>.</summary>
    private readonly ComplexVector chains = ComplexVector.Of(radio.System.SamplesPerSymbol, at => radio.Chain(at / radio.System.RfChains, at % radio.System.RfChains));

    /// <summary>A simulator of the radio that <paramref name="seed"/> draws.</summary>
    public ChannelSimulator(RadioSystem system, Flaws? flaws = null, ulong seed = 1)
        : this(new SimulatedRadio(system, flaws ?? Flaws.None, seed))
    {
    }

    public SimulatedRadio Radio => radio;

    /// <summary>The first user's frame with noise, in the order <c>[symbol][subcarrier][chain]</c>.</summary>
    public ComplexSingle[] Frame(Scene scene, double snrDb, ulong noiseSeed) =>
        Observe(scene, 0, noiseSeed).WithNoise(snrDb, noiseSeed);

    /// <summary>What an estimate of <paramref name="scene"/> through this radio is scored against.</summary>
    public TrueChannel Truth(Scene scene) => radio.Truth(scene);

    /// <summary>One user's frame without noise. Adding noise to it, as often as needed, costs far less than making it.</summary>
    public CleanFrame Observe(Scene scene, int user = 0) => Observe(scene, user, 0);

    /// <summary>The same with a seed for the sender's phase in each burst but the last.</summary>
    public CleanFrame Observe(Scene scene, int user, ulong frameSeed)
    {
        ComplexVector combined = new(system.SamplesPerFrame);
        Add(scene, (0, system.Symbols), 0, combined);
        return Sounded(combined, radio.Response, user, frameSeed);
    }

    /// <summary>
    /// The same while the scene changes. Each burst sees it as it is at its own middle, given in seconds after the instant of H.
    /// </summary>
    public CleanFrame Observe(Func<double, Scene> sceneAt, int user, ulong frameSeed)
    {
        ComplexVector combined = new(system.SamplesPerFrame);
        foreach ((int first, int count) in SymbolClock.Bursts(system))
        {
            double middle = first + count == system.Symbols
                ? 0
                : (system.Timing.Times[first] + system.Timing.Times[first + count - 1]) / 2;
            Add(sceneAt(middle * SymbolClock.PeriodSeconds(system)), (first, count), middle, combined);
        }

        return Sounded(combined, radio.Response, user, frameSeed);
    }

    /// <summary>
    /// The same from H, as <c>[subcarrier, polarisation, z, y]</c>. H holds the calibration's antennas and response already.
    /// </summary>
    public CleanFrame Observe(ReadOnlySpan<ComplexSingle> channel, int user = 0, ulong frameSeed = 0)
    {
        ComplexVector combined = new(system.SamplesPerFrame);
        for (int plane = 0; plane < system.Subcarriers * system.Polarisations; plane++)
        {
            (int subcarrier, int polarisation) = Math.DivRem(plane, system.Polarisations);
            field.Set(channel.Slice(plane * system.Antennas, system.Antennas));
            ComplexVector half = Combine(radio.AntennaErrors, polarisation);
            for (int symbol = 0; symbol < system.Symbols; symbol++)
            {
                ChainsOf(combined.Row(subcarrier, system.Observations), symbol, polarisation)
                    .Add(1, half.Row(symbol, system.HalfChains));
            }
        }

        return Sounded(combined, radio.Filter, user, frameSeed);
    }

    private ComplexVector ChainsOf(ComplexVector observations, int symbol, int polarisation) =>
        observations.Row(symbol * system.Polarisations + polarisation, system.HalfChains);

    /// <summary>What one polarisation's chains make of <see cref="field"/>, behind antennas with the given factors.</summary>
    private ComplexVector Combine(ComplexVector? antennas, int polarisation)
    {
        if (antennas is not { } factors)
        {
            return combiner.Apply(field);
        }

        weighted.SetProduct(field, factors.Row(polarisation, system.Antennas));
        return combiner.Apply(weighted);
    }

    /// <summary>
    /// Adds some symbols of a scene that holds at <paramref name="time"/>, in symbol periods after the instant of H.
    /// </summary>
    private void Add(Scene scene, (int First, int Count) symbols, double time, ComplexVector combined)
    {
        foreach (Arrival wave in scene.Waves)
        {
            Add(wave, symbols, time, combined);
        }
    }

    private void Add(Arrival wave, (int First, int Count) symbols, double time, ComplexVector combined)
    {
        PropagationPath path = wave.Path;
        ComplexVector wanted = observed.Slice(symbols.First * system.RfChains, symbols.Count * system.RfChains);
        wave.Sample(system, cycles, amplitudes);
        FrequencyNodes nodes = new(system, Math.Abs(TensorPrimitives.MaxMagnitude<double>(cycles)));
        ComplexVector turns =
            ComplexVector.Of(system.Symbols, at => Cycles.Lag(path.CyclesPerSymbol * (time - system.Timing.Times[at])));
        ComplexVector lags =
            ComplexVector.Of(system.Subcarriers, subcarrier => Cycles.Lag(system.OffsetHz(subcarrier) * path.DelaySeconds));
        for (int node = 0; node < nodes.Count; node++)
        {
            field.SetLags(cycles, 1 + nodes.OffsetsHz[node] / system.CarrierHz);
            field.SetProduct(field, amplitudes);
            observed.Clear();
            ComplexVector half = default;
            for (int polarisation = 0; polarisation < system.Polarisations; polarisation++)
            {
                half = polarisation == 0 || radio.Antennas is not null ? Combine(radio.Antennas, polarisation) : half;
                for (int symbol = symbols.First; symbol < symbols.First + symbols.Count; symbol++)
                {
                    ChainsOf(observed, symbol, polarisation)
                        .Add(path.GainOf(polarisation) * turns[symbol], half.Row(symbol, system.HalfChains));
                }
            }

            for (int subcarrier = 0; subcarrier < lags.Length; subcarrier++)
            {
                if (nodes.Weights[node][subcarrier] is not 0 and double weight)
                {
                    int at = subcarrier * system.Observations + symbols.First * system.RfChains;
                    combined.Slice(at, wanted.Length).Add(lags[subcarrier] * weight, wanted);
                }
            }
        }
    }

    /// <summary>
    /// Multiplies the combiner's outputs by what the user sent, by a response that all chains share, and by their own.
    /// </summary>
    private CleanFrame Sounded(ComplexVector combined, ComplexVector? shared, int user, ulong frameSeed)
    {
        Complex[] phases = radio.BurstPhases(frameSeed, user);
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            Complex shift = system.IsNull(subcarrier)
                ? 0
                : Cycles.Lag(-system.UserShift(user) * subcarrier) * (shared?[subcarrier] ?? 1);
            ComplexVector responses = chains.Row(subcarrier, system.RfChains);
            for (int symbol = 0; symbol < system.Symbols; symbol++)
            {
                Complex sent = shift * system.Pilot(symbol, subcarrier) * phases[system.Timing.BurstOf[symbol]];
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
