using Macaw.Dsp;
using Macaw.Host.Settings;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>The flags that make a simulated radio imperfect.</summary>
internal sealed class FlawFlags
{
    private readonly Setting chainGain = new("chain_gain_db", "DB", "The chains' error in gain, as a standard deviation.");
    private readonly Setting chainPhase = new("chain_phase_deg", "DEG", "The chains' error in phase.");
    private readonly Setting chainDelay = new("chain_delay_ns", "NS", "The chains' error in delay.");
    private readonly Setting phaseNoise = new("phase_noise_deg", "DEG", "The oscillator's random step from one symbol to the next.");
    private readonly Setting antennaGain = new("antenna_gain_db", "DB", "The antennas' error in gain.");
    private readonly Setting antennaPhase = new("antenna_phase_deg", "DEG", "The antennas' error in phase.");
    private readonly Setting deadAntennas = new("dead_antennas", "N", "Antennas that receive nothing.");
    private readonly Setting deadChains = new("dead_chains", "N", "Chains that deliver noise alone.");
    private readonly Setting noisyChain = new("noisy_chain_db", "DB", "Raise one chain's noise by this much.");
    private readonly Setting jammedSymbol = new("jammed_symbol_db", "DB", "Raise the noise of one symbol in each frame by this much.");
    private readonly Setting spur = new("spur_db", "DB", "Add a tone that raises one subcarrier this far above the noise.");
    private readonly Setting clip = new("clip_headroom_db", "DB", "Clip before the FFT, at this far above the frame's root mean square.");
    private readonly Setting ripple =
        new("filter_ripple_db", "DB", "Give all chains a Chebyshev filter with this ripple. [default: 0.5]");
    private readonly Setting edge =
        new("filter_edge", "SHARE", "The same, with its edge at this share of the band's. [default: 1]");
    private readonly Setting gainStep = new("gain_step_db", "DB", "Step the gain by this much at one symbol of each frame.");
    private readonly Setting clock = new("clock_ppm", "PPM", "The sample clock's error, which makes every delay drift.");
    private readonly Setting offset = new("carrier_offset", "CYCLES", "The carrier's offset in cycles a symbol, -0.5 to 0.5.");

    public Setting[] All =>
    [
        chainGain, chainPhase, chainDelay, phaseNoise, antennaGain, antennaPhase, deadAntennas, deadChains,
        noisyChain, jammedSymbol,
        spur, clip, ripple, edge, gainStep, clock, offset,
    ];

    public Flaws Read(SettingValues values, RadioSystem system)
    {
        double Size(Setting setting, double most) => values.Number(setting, 0, most) ?? 0;
        double Signed(Setting setting, double most) => values.Number(setting, -most, most) ?? 0;
        return new Flaws
        {
            ChainGainDb = Size(chainGain, Flaws.MostGainDb),
            ChainPhaseDegrees = Size(chainPhase, Flaws.MostDegrees),
            ChainDelaySeconds = Size(chainDelay, Flaws.MostDelaySeconds * 1e9) / 1e9,
            PhaseNoiseDegrees = Size(phaseNoise, Flaws.MostDegrees),
            AntennaGainDb = Size(antennaGain, Flaws.MostGainDb),
            AntennaPhaseDegrees = Size(antennaPhase, Flaws.MostDegrees),
            DeadAntennas = values.Count(deadAntennas, 0, system.Elements - 1) ?? 0,
            DeadChains = values.Count(deadChains, 0, system.RfChains) ?? 0,
            NoisyChainDb = Size(noisyChain, Flaws.MostLevelDb),
            JammedSymbolDb = Size(jammedSymbol, Flaws.MostLevelDb),
            SpurDb = Size(spur, Flaws.MostLevelDb),
            ClipHeadroomDb = values.Number(clip, 0, Flaws.MostLevelDb),
            FilterRippleDb = values.Number(ripple, Flaws.LeastRippleDb, Flaws.MostRippleDb),
            FilterEdge = values.Number(edge, Flaws.LeastEdge, Flaws.MostEdge),
            GainStepDb = Signed(gainStep, Flaws.MostStepDb),
            ClockPpm = Signed(clock, Flaws.MostClockPpm),
            CarrierOffsetCyclesPerSymbol = Signed(offset, Flaws.MostOffsetCycles),
        };
    }
}
