using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>
/// What is wrong with a simulated radio, beyond what its description says. The default is a perfect radio.
/// Errors of gain, phase and delay are standard deviations; they are drawn once, and stay the same in every frame.
/// </summary>
public sealed record Flaws
{
    internal const double MostGainDb = 20, MostDegrees = 360, MostDelaySeconds = 1e-3, MostLevelDb = 100;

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

    /// <summary>How many antennas receive nothing.</summary>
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

    internal static Flaws None { get; } = new();

    /// <summary>Whether these flaws hide a factor on each subcarrier and subarray, which no estimator can tell from the channel.</summary>
    internal bool HideFactors => ChainGainDb + ChainPhaseDegrees + ChainDelaySeconds + PhaseNoiseDegrees > 0 || ClipHeadroomDb is not null;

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
        ];
        string[] present = [.. parts.Where(part => part.Present).Select(part => FormattableString.Invariant(part.Text))];
        return present.Length > 0 ? string.Join("; ", present) : "no flaws";
    }

    /// <exception cref="InputException">A value is out of range.</exception>
    internal void Check(RadioSystem system)
    {
        (string Name, double Value, double Most)[] sizes =
        [
            (nameof(ChainGainDb), ChainGainDb, MostGainDb),
            (nameof(ChainPhaseDegrees), ChainPhaseDegrees, MostDegrees),
            (nameof(ChainDelaySeconds), ChainDelaySeconds, MostDelaySeconds),
            (nameof(PhaseNoiseDegrees), PhaseNoiseDegrees, MostDegrees),
            (nameof(AntennaGainDb), AntennaGainDb, MostGainDb),
            (nameof(AntennaPhaseDegrees), AntennaPhaseDegrees, MostDegrees),
            (nameof(DeadAntennas), DeadAntennas, system.Antennas - 1),
            (nameof(DeadChains), DeadChains, system.RfChains),
            (nameof(NoisyChainDb), NoisyChainDb, MostLevelDb),
            (nameof(JammedSymbolDb), JammedSymbolDb, MostLevelDb),
            (nameof(SpurDb), SpurDb, MostLevelDb),
            (nameof(ClipHeadroomDb), ClipHeadroomDb ?? 0, MostLevelDb),
        ];
        foreach ((string name, double value, double most) in sizes)
        {
            if (!(value >= 0 && value <= most))
            {
                throw new InputException(FormattableString.Invariant($"{name}: must be from 0 to {most}, not {value}"));
            }
        }
    }
}
