using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>
/// What is wrong with a simulated radio, beyond what its description says. The default is a perfect radio.
/// Errors of gain, phase and delay are standard deviations; they are drawn once, and stay the same in every frame.
/// </summary>
public sealed record Flaws
{
    internal const double MostGainDb = 20, MostDegrees = 360, MostDelaySeconds = 1e-3, MostLevelDb = 100;
    internal const double LeastRippleDb = 0.001, MostRippleDb = 6, LeastEdge = 0.5, MostEdge = 10;
    internal const double MostStepDb = 40, MostClockPpm = 1000, MostOffsetCycles = 0.5;

    private const double UsualRippleDb = 0.5;

    /// <summary>Each RF chain's error in gain, 0 to 20.</summary>
    public double ChainGainDb { get; init; }

    /// <summary>Each RF chain's error in phase, 0 to 360.</summary>
    public double ChainPhaseDegrees { get; init; }

    /// <summary>Each RF chain's error in delay, up to a millisecond.</summary>
    public double ChainDelaySeconds { get; init; }

    /// <summary>The oscillator's random step in phase from one symbol to the next, 0 to 360. All chains share it.</summary>
    public double PhaseNoiseDegrees { get; init; }

    /// <summary>Each antenna's error in gain, 0 to 20.</summary>
    public double AntennaGainDb { get; init; }

    /// <summary>Each antenna's error in phase, 0 to 360.</summary>
    public double AntennaPhaseDegrees { get; init; }

    /// <summary>How many antennas receive nothing. With two polarisations, each element counts as one.</summary>
    public int DeadAntennas { get; init; }

    /// <summary>How many chains deliver noise alone.</summary>
    public int DeadChains { get; init; }

    /// <summary>How far one chain's noise is above the others', 0 to 100.</summary>
    public double NoisyChainDb { get; init; }

    /// <summary>How far the noise of one symbol, drawn anew for each frame, is above the others', 0 to 100.</summary>
    public double JammedSymbolDb { get; init; }

    /// <summary>How far a steady tone raises one subcarrier above the noise, 0 to 100.</summary>
    public double SpurDb { get; init; }

    /// <summary>
    /// How far the converters' full scale is above the root mean square of I or Q over the frame, 0 to 100. They clip before the FFT.
    /// Nothing is clipped when null.
    /// </summary>
    public double? ClipHeadroomDb { get; init; }

    /// <summary>
    /// The ripple of a receive filter that all chains share, 0.001 to 6. It is a fifth-order Chebyshev low-pass, and is part of
    /// the true channel. When null, it is 0.5 if <see cref="FilterEdge"/> is given, and otherwise there is no filter.
    /// </summary>
    public double? FilterRippleDb { get; init; }

    /// <summary>
    /// Where that filter's pass band ends, 0.5 to 10: below 1 it cuts into the pilots' band. When null, it is 1.
    /// </summary>
    public double? FilterEdge { get; init; }

    /// <summary>
    /// How far the gain of all chains steps at one symbol, drawn anew for each frame, -40 to 40. The noise stays.
    /// </summary>
    public double GainStepDb { get; init; }

    /// <summary>How fast the receiver's sample clock runs, -1000 to 1000. Every delay grows by this share of the time.</summary>
    public double ClockPpm { get; init; }

    /// <summary>How far the sender's carrier is above the receiver's, -0.5 to 0.5. The true paths include it.</summary>
    public double CarrierOffsetCyclesPerSymbol { get; init; }

    internal static Flaws None { get; } = new();

    /// <summary>Whether these flaws hide a factor on each subcarrier and subarray, which no estimator can tell from the channel.</summary>
    internal bool HideFactors =>
        ChainGainDb + ChainPhaseDegrees + ChainDelaySeconds + PhaseNoiseDegrees > 0 || ClipHeadroomDb is not null
            || GainStepDb != 0;

    internal (double RippleDb, double Edge)? Filter =>
        (FilterRippleDb ?? FilterEdge) is null ? null : (FilterRippleDb ?? UsualRippleDb, FilterEdge ?? 1);

    internal bool TouchAntennas => AntennaGainDb + AntennaPhaseDegrees + DeadAntennas > 0;

    /// <summary>The flaws in words.</summary>
    public override string ToString()
    {
        (bool Present, FormattableString Text)[] parts =
        [
            (ChainGainDb + ChainPhaseDegrees + ChainDelaySeconds > 0,
                $"chains off by {ChainGainDb} dB, {ChainPhaseDegrees} degrees and {ChainDelaySeconds * 1e9:G6} ns"),
            (PhaseNoiseDegrees > 0, $"phase noise of {PhaseNoiseDegrees} degrees a symbol"),
            (AntennaGainDb + AntennaPhaseDegrees > 0, $"antennas off by {AntennaGainDb} dB and {AntennaPhaseDegrees} degrees"),
            (DeadAntennas > 0, $"{DeadAntennas} dead antenna{(DeadAntennas == 1 ? "" : "s")}"),
            (DeadChains > 0, $"{DeadChains} dead chain{(DeadChains == 1 ? "" : "s")}"),
            (NoisyChainDb > 0, $"a chain {NoisyChainDb} dB noisier"),
            (JammedSymbolDb > 0, $"a symbol jammed by {JammedSymbolDb} dB"),
            (SpurDb > 0, $"a spur of {SpurDb} dB"),
            (ClipHeadroomDb is not null, $"clipping at {ClipHeadroomDb} dB of headroom"),
            (Filter is not null, $"a filter with {Filter?.RippleDb} dB of ripple and its edge at {Filter?.Edge} of the band's"),
            (GainStepDb != 0, $"a gain step of {GainStepDb} dB"),
            (ClockPpm != 0, $"a clock off by {ClockPpm} ppm"),
            (CarrierOffsetCyclesPerSymbol != 0, $"a carrier offset of {CarrierOffsetCyclesPerSymbol} cycles a symbol"),
        ];
        string[] present = [.. parts.Where(part => part.Present).Select(part => FormattableString.Invariant(part.Text))];
        return present.Length > 0 ? string.Join("; ", present) : "no flaws";
    }

    /// <exception cref="InputException">A value is out of range.</exception>
    internal void Check(RadioSystem system)
    {
        (string Name, double? Value, double Least, double Most)[] sizes =
        [
            (nameof(ChainGainDb), ChainGainDb, 0, MostGainDb),
            (nameof(ChainPhaseDegrees), ChainPhaseDegrees, 0, MostDegrees),
            (nameof(ChainDelaySeconds), ChainDelaySeconds, 0, MostDelaySeconds),
            (nameof(PhaseNoiseDegrees), PhaseNoiseDegrees, 0, MostDegrees),
            (nameof(AntennaGainDb), AntennaGainDb, 0, MostGainDb),
            (nameof(AntennaPhaseDegrees), AntennaPhaseDegrees, 0, MostDegrees),
            (nameof(DeadAntennas), DeadAntennas, 0, system.Elements - 1),
            (nameof(DeadChains), DeadChains, 0, system.RfChains),
            (nameof(NoisyChainDb), NoisyChainDb, 0, MostLevelDb),
            (nameof(JammedSymbolDb), JammedSymbolDb, 0, MostLevelDb),
            (nameof(SpurDb), SpurDb, 0, MostLevelDb),
            (nameof(ClipHeadroomDb), ClipHeadroomDb, 0, MostLevelDb),
            (nameof(FilterRippleDb), FilterRippleDb, LeastRippleDb, MostRippleDb),
            (nameof(FilterEdge), FilterEdge, LeastEdge, MostEdge),
            (nameof(GainStepDb), GainStepDb, -MostStepDb, MostStepDb),
            (nameof(ClockPpm), ClockPpm, -MostClockPpm, MostClockPpm),
            (nameof(CarrierOffsetCyclesPerSymbol), CarrierOffsetCyclesPerSymbol, -MostOffsetCycles, MostOffsetCycles),
        ];
        foreach ((string name, double? value, double least, double most) in sizes)
        {
            CheckRange(name, value, least, most);
        }

        if (GainStepDb != 0 && system.Symbols == 1)
        {
            throw new InputException("a gain step needs a frame of two symbols or more");
        }
    }

    /// <summary>Refuses a value of the simulator's that is given and out of range.</summary>
    internal static void CheckRange(string name, double? value, double least, double most)
    {
        if (value is not null && !(value >= least && value <= most))
        {
            throw new InputException(FormattableString.Invariant($"{name}: must be from {least} to {most}, not {value}"));
        }
    }
}
