using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>One radio with its flaws drawn, on top of its system's calibration. Immutable, and safe to share between threads.</summary>
internal sealed class SimulatedRadio
{
    private readonly ulong seed;
    private readonly Complex[] chainGains;
    private readonly double[] chainDelaysSeconds;
    private readonly Complex[] spurPhases;
    private readonly double spurCyclesPerSymbol;

    public SimulatedRadio(RadioSystem system, Flaws flaws, ulong seed)
    {
        flaws.Check(system);
        (System, Flaws, this.seed) = (system, flaws, seed);
        chainGains = Gains(Draws(Part.ChainGains), system.RfChains, flaws.ChainGainDb, flaws.ChainPhaseDegrees);
        chainDelaysSeconds = AboutZero(Draws(Part.ChainDelays), system.RfChains, flaws.ChainDelaySeconds);

        // The noisy chain is the last to die.
        int[] chains = Shuffled(Draws(Part.BadChains), system.RfChains);
        (DeadChains, NoisyChain) = (chains[..flaws.DeadChains].ToHashSet(), flaws.NoisyChainDb > 0 ? chains[^1] : null);

        SeededRandom spur = Draws(Part.Spur);
        SpurSubcarrier = flaws.SpurDb > 0 ? Shuffled(spur, system.Subcarriers).First(subcarrier => !system.IsNull(subcarrier)) : null;
        spurPhases = [.. chains.Select(_ => spur.Phasor())];
        spurCyclesPerSymbol = spur.Uniform();

        AntennaErrors = flaws.TouchAntennas ? DrawAntennaErrors() : null;
        Antennas = ComplexVector.Product(AntennaErrors, ExactChannel.CalibratedAntennas(system));
        Filter = flaws.Filter is var (rippleDb, edge) ? ReceiveFilter.Response(system, rippleDb, edge) : null;
        Response = ComplexVector.Product(Filter, ExactChannel.CalibratedResponse(system));
    }

    /// <summary>Each part has its own draws, so that adding one flaw leaves the others as they were.</summary>
    private enum Part
    {
        ChainGains,
        ChainDelays,
        BadChains,
        Spur,
        Antennas,
        PhaseNoise,
        Jammer,
        Clipping,
        GainStep,
        Bursts,
    }

    public RadioSystem System { get; }

    public Flaws Flaws { get; }

    /// <inheritdoc cref="Scenario.LeavesNoiseFloor"/>
    public bool LeavesNoiseFloor { get; init; }

    /// <summary>
    /// The antennas' factors that the calibration does not know, as <c>[polarisation, z, y]</c>; null without any.
    /// </summary>
    public ComplexVector? AntennaErrors { get; }

    /// <summary>The antennas' whole factors, calibration included, in the same order; null if they are all 1.</summary>
    public ComplexVector? Antennas { get; }

    /// <summary>
    /// The response that all chains share and the calibration does not know, on each subcarrier; null without any.
    /// </summary>
    public ComplexVector? Filter { get; }

    /// <summary>The whole response that all chains share, calibration included; null if it is 1.</summary>
    public ComplexVector? Response { get; }

    public IReadOnlySet<int> DeadChains { get; }

    public int? NoisyChain { get; }

    public int? SpurSubcarrier { get; }

    /// <summary>
    /// A chain's own response, calibration included, whether or not it is dead. <see cref="Response"/> is apart.
    /// </summary>
    public Complex Chain(int subcarrier, int chain) =>
        (System.Description.Calibration?.Chains?[subcarrier * System.RfChains + chain].ToComplex() ?? Complex.One)
        * chainGains[chain] * Cycles.Lag(System.OffsetHz(subcarrier) * chainDelaysSeconds[chain]);

    /// <summary>The calibration that describes this radio's antennas and chains exactly.</summary>
    public CalibrationDescription Calibration() => new()
    {
        Antennas = Antennas?.ToSingle(),
        Chains = ComplexVector.Of(System.SamplesPerSymbol, at => Chain(at / System.RfChains, at % System.RfChains)).ToSingle(),
        Response = Response?.ToSingle(),
    };

    /// <summary>What an estimate of <paramref name="scene"/> through this radio is scored against.</summary>
    public TrueChannel Truth(Scene scene) => new(
        System,
        scene.Changed(path => path with { CyclesPerSymbol = path.CyclesPerSymbol + Flaws.CarrierOffsetCyclesPerSymbol }),
        Antennas, Flaws.HideFactors, Response);

    /// <summary>
    /// A user's phase in each burst of the frame that has this seed. That of the last burst is in H, so it is 1 here.
    /// </summary>
    public Complex[] BurstPhases(ulong frameSeed, int user)
    {
        SeededRandom random = Draws(Part.Bursts, SeededRandom.Derive(frameSeed, (ulong)user));
        return [.. Enumerable.Range(1, System.Timing.Bursts - 1).Select(_ => random.Phasor()), Complex.One];
    }

    /// <summary>The symbol that is jammed in the frame whose noise has this seed.</summary>
    public int? JammedSymbol(ulong noiseSeed) => Flaws.JammedSymbolDb > 0 ? (int)Draws(Part.Jammer, noiseSeed).Uniform(0, System.Symbols) : null;

    /// <summary>Turns the chains' clean outputs, <c>[subcarrier][observation]</c>, into the samples that the radio sends.</summary>
    public void Deliver(ComplexVector clean, double noiseVariance, ulong noiseSeed, Span<ComplexSingle> destination)
    {
        ComplexVector received = Disturbed(clean, Math.Sqrt(noiseVariance), noiseSeed);
        if (Flaws.ClipHeadroomDb is { } headroomDb)
        {
            Clipping.Apply(System, received, headroomDb, Draws(Part.Clipping));
        }

        int chains = System.RfChains, sign = System.Conjugate ? -1 : 1;
        for (int symbol = 0; symbol < System.Symbols; symbol++)
        {
            for (int subcarrier = 0; subcarrier < System.Subcarriers; subcarrier++)
            {
                ComplexVector row = received.Row(subcarrier * System.Symbols + symbol, chains);
                Span<ComplexSingle> sent = destination.Slice((symbol * System.Subcarriers + System.WireIndex(subcarrier)) * chains, chains);
                for (int chain = 0; chain < chains; chain++)
                {
                    sent[System.WireChain(chain)] =
                        new ComplexSingle((float)row[chain].Real, (float)(sign * row[chain].Imaginary));
                }
            }
        }
    }

    private static double Amplitude(double decibels) => Math.Pow(10, decibels / 20);

    private static Complex[] Gains(SeededRandom random, int count, double decibels, double degrees) =>
        [.. AboutZero(random, count, decibels).Zip(AboutZero(random, count, degrees), (level, turn) => Amplitude(level) * Cycles.Lag(-turn / 360))];

    /// <summary>Gaussian values less their mean: what all parts have in common belongs to the channel.</summary>
    private static double[] AboutZero(SeededRandom random, int count, double deviation) =>
        LessMean([.. Enumerable.Range(0, count).Select(_ => deviation * random.Normal())]);

    private static double[] LessMean(double[] values)
    {
        double mean = values.Average();
        return [.. values.Select(value => value - mean)];
    }

    private static int[] Shuffled(SeededRandom random, int count) => [.. Enumerable.Range(0, count).OrderBy(_ => random.Next())];

    private SeededRandom Draws(Part part, ulong? noiseSeed = null) => new(SeededRandom.Derive(~(noiseSeed ?? seed), (ulong)part));

    private ComplexVector DrawAntennaErrors()
    {
        SeededRandom random = Draws(Part.Antennas);
        Complex[] errors = Gains(random, System.Elements, Flaws.AntennaGainDb, Flaws.AntennaPhaseDegrees);
        foreach (int dead in Shuffled(random, errors.Length)[..Flaws.DeadAntennas])
        {
            errors[dead] = 0;
        }

        return ComplexVector.Of(errors.Length, antenna => errors[antenna]);
    }

    /// <summary>The oscillator's phase in each symbol, in turns: a random walk about zero.</summary>
    private double[] PhaseWalk(ulong noiseSeed)
    {
        SeededRandom random = Draws(Part.PhaseNoise, noiseSeed);
        double turns = 0;
        return LessMean([.. Enumerable.Range(0, System.Symbols).Select(_ => turns += Flaws.PhaseNoiseDegrees / 360 * random.Normal())]);
    }

    /// <summary>The gain in each symbol. Its mean square is 1, so that the frame keeps its SNR.</summary>
    private double[] SymbolGains(ulong noiseSeed)
    {
        int first = (int)Draws(Part.GainStep, noiseSeed).Uniform(1, System.Symbols);
        double[] gains =
            [.. Enumerable.Range(0, System.Symbols).Select(symbol => symbol < first ? 1 : Amplitude(Flaws.GainStepDb))];
        double level = Math.Sqrt(gains.Average(gain => gain * gain));
        return [.. gains.Select(gain => gain / level)];
    }

    /// <summary>The deviation of the noise that is added here, out of a sample's whole.</summary>
    private double Above(double floor, double whole) =>
        LeavesNoiseFloor ? Math.Sqrt(Math.Max(whole * whole - floor * floor, 0)) : whole;

    private ComplexVector Disturbed(ComplexVector clean, double deviation, ulong noiseSeed)
    {
        // Callers often give a scene and its noise the same seed, which must not give them the same draws.
        SeededRandom noise = new(SeededRandom.Derive(noiseSeed, ulong.MaxValue));
        ComplexVector received = clean.Copy(), tone = ComplexVector.Of(System.RfChains, chain => spurPhases[chain]);
        double[] walk = PhaseWalk(noiseSeed), gains = SymbolGains(noiseSeed);
        double[] alive = [.. Enumerable.Range(0, System.RfChains).Select(chain => DeadChains.Contains(chain) ? 0.0 : 1)];
        double[] noisiness = [.. Enumerable.Range(0, System.RfChains).Select(chain => chain == NoisyChain ? Amplitude(Flaws.NoisyChainDb) : 1)];
        double spur = deviation * Math.Sqrt(Math.Pow(10, Flaws.SpurDb / 10) - 1);
        int? jammed = JammedSymbol(noiseSeed);
        for (int symbol = 0; symbol < System.Symbols; symbol++)
        {
            double time = System.Timing.Times[symbol],
                lateSeconds = Flaws.ClockPpm * 1e-6 * time * SymbolClock.PeriodSeconds(System);
            double turns = walk[symbol] + Flaws.CarrierOffsetCyclesPerSymbol * time;
            double level = deviation * (symbol == jammed ? Amplitude(Flaws.JammedSymbolDb) : 1);
            for (int subcarrier = 0; subcarrier < System.Subcarriers; subcarrier++)
            {
                ComplexVector row = received.Row(subcarrier * System.Symbols + symbol, System.RfChains);
                Complex shared = gains[symbol] * Cycles.Lag(System.OffsetHz(subcarrier) * lateSeconds - turns);
                for (int chain = 0; chain < row.Length; chain++)
                {
                    row[chain] =
                        row[chain] * shared * alive[chain] + Above(deviation, level * noisiness[chain]) * noise.Gaussian();
                }

                if (subcarrier == SpurSubcarrier)
                {
                    row.Add(spur * Cycles.Lag(spurCyclesPerSymbol * symbol), tone);
                }
            }
        }

        return received;
    }
}
