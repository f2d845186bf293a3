using System.Text.Json;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>An endless series of simulated frames. Each depends only on these values and its number.</summary>
/// <param name="System">The radio that receives them.</param>
/// <param name="Kind">What the channel is like.</param>
/// <param name="Seed">Picks the scenes, the noise and the radio's flaws.</param>
public sealed partial record Scenario(RadioSystem System, SceneKind Kind = SceneKind.Paper, ulong Seed = 1)
{
    internal const double MostLevelDb = 100, MostSpeed = 1000, MostDelaySpreadSeconds = 1e-3;

    private readonly double? periodSeconds;

    /// <summary>The mean power of a user's noiseless samples over the noise variance. Positive infinity adds no noise.</summary>
    public double SnrDb { get; init; } = 10;

    /// <summary>
    /// The paths or clusters in each scene, 1 to 64. When null, the kind's usual number. A clustered delay line has its own.
    /// </summary>
    public int? Paths { get; init; }

    /// <summary>
    /// The delay spread of a clustered delay line, up to a millisecond. When null, 100 ns, or less if the pilots need it.
    /// </summary>
    public double? DelaySpreadSeconds { get; init; }

    /// <summary>
    /// Whether the frames follow one scene as the user walks. If not, each frame is a new scene. Without
    /// <see cref="SpeedMetresPerSecond"/>, the user only steps from one frame to the next, and the sender keeps its phase.
    /// </summary>
    public bool Walks { get; init; }

    /// <summary>
    /// The user's speed, 0 to 1000, which gives each path its Doppler shift. On a walk the paths change as those shifts say, and
    /// the sender has a new phase and timing in each frame. When null, only <see cref="SceneKind.Moving"/> has Doppler shifts.
    /// </summary>
    public double? SpeedMetresPerSecond { get; init; }

    /// <summary>
    /// The time from one frame to the next, which sets a walk's steps. Unless set, it is the system's own frame period. Without
    /// that it is 10 ms, or longer if the system's bursts need it.
    /// </summary>
    public double PeriodSeconds
    {
        get => periodSeconds ?? SymbolClock.FramePeriodSeconds(System, 10e-3);
        init => periodSeconds = value;
    }

    /// <summary>What is wrong with the radio.</summary>
    public Flaws Flaws { get; init; } = Flaws.None;

    /// <summary>
    /// For each of the system's users, how far it arrives above the level that <see cref="SnrDb"/> is for: -100 to 100, or negative infinity
    /// for a silent user. All 0 when null.
    /// </summary>
    public IReadOnlyList<double>? UserLevelsDb { get; init; }

    /// <summary>Every knob of the scenes. Setting it overrides <see cref="Kind"/> and <see cref="Paths"/>.</summary>
    internal SceneOptions Options
    {
        get => field ?? (SceneOptions.Of(Kind, System) is var usual && Paths is { } paths ? usual with { Paths = paths } : usual);
        init;
    }

    /// <inheritdoc cref="Walk.FramesPerLeg"/>
    internal long? FramesPerLeg { get; init; }

    /// <summary>Whether frames lack the white noise of their stated variance, which is then added in the time domain.</summary>
    internal bool LeavesNoiseFloor { get; init; }

    /// <inheritdoc cref="Walk.Blockage"/>
    internal (long First, long Count) Blockage { get; init; }

    /// <summary>Whether each frame continues the one before as its Doppler shifts say.</summary>
    internal bool Moves => Walks && SpeedMetresPerSecond is not null;

    private SceneOptions ShapedOptions => Options with
    {
        SpeedMetresPerSecond = SpeedMetresPerSecond ?? Options.SpeedMetresPerSecond,
        DelaySpreadSeconds = DelaySpreadSeconds ?? Options.DelaySpreadSeconds,
    };

    /// <summary>The first <paramref name="count"/> frames, made as they are asked for, a few at a time on all cores.</summary>
    /// <param name="count">How many.</param>
    /// <param name="stop">Ends the series early, without an exception.</param>
    /// <exception cref="InputException">A value is out of range.</exception>
    public IEnumerable<SimulatedFrame> Frames(long count, CancellationToken stop = default)
    {
        Check();
        return Frames(Radio(), count, stop);
    }

    /// <summary>The scenario in words.</summary>
    public override string ToString()
    {
        string kind = JsonNamingPolicy.KebabCaseLower.ConvertName(Kind.ToString());
        string paths = $"{Options.Paths} {(Options.Layout == Layout.Clusters ? "cluster" : "path")}{(Options.Paths == 1 ? "" : "s")}";
        double? spread = Options.Profile is { } profile
            ? CdlRoutes.SpreadSeconds(System, profile, ShapedOptions.DelaySpreadSeconds)
            : null;
        string speed = SpeedMetresPerSecond is null ? "" : FormattableString.Invariant($" at {SpeedMetresPerSecond:G4} m/s");
        string delays = spread is null ? "" : FormattableString.Invariant($" with a delay spread of {spread * 1e9:G4} ns");
        return $"{kind} scene{(Walks ? " with a walking user" : "s")}{speed}, {paths}{delays}, {Conditions}";
    }

    /// <summary>The words for all but the scenes.</summary>
    internal string Conditions => FormattableString.Invariant($"SNR {SnrDb} dB, seed {Seed}{(Flaws == Flaws.None ? "" : $"; {Flaws}")}");

    /// <exception cref="InputException">A value is out of range.</exception>
    internal void Check()
    {
        ArgumentNullException.ThrowIfNull(System);
        ArgumentNullException.ThrowIfNull(Flaws);
        Flaws.CheckRange(nameof(SpeedMetresPerSecond), SpeedMetresPerSecond, 0, MostSpeed);
        Flaws.CheckRange(nameof(DelaySpreadSeconds), DelaySpreadSeconds, 0, MostDelaySpreadSeconds);
        static bool IsLevel(double decibels) => Math.Abs(decibels) <= MostLevelDb || double.IsNegativeInfinity(decibels);
        string? fault =
            !Enum.IsDefined(Kind) ? "Kind: is not one of its named values"
            : !(SnrDb >= -MostLevelDb) ? "SnrDb: must be -100 or more"
            : Paths is < 1 or > EstimatorOptions.PathLimit ? $"Paths: must be from 1 to {EstimatorOptions.PathLimit}, not {Paths}"
            : Paths is not null && Options.Profile is not null
                ? "Paths: does not apply to a clustered delay line, which has its own clusters"
            : DelaySpreadSeconds is not null && Options.Profile is null
                ? "DelaySpreadSeconds: applies only to a clustered delay line"
            : !(PeriodSeconds is > 0 and <= 3600) ? "PeriodSeconds: must be above zero and at most an hour"
            : PeriodSeconds <= SymbolClock.SentSeconds(System, System.Symbols - 1)
                ? FormattableString.Invariant($"a frame period of {PeriodSeconds * 1e3:G6} ms is too short: ")
                    + "the next frame would start before the last of symbol_times_s"
            : UserLevelsDb is { } levels && (levels.Count != System.Users || !levels.All(IsLevel))
                ? $"UserLevelsDb: needs a level from -100 to 100, or negative infinity, for each of the {System.Users} users"
            : null;
        if (fault is not null)
        {
            throw new InputException(fault);
        }
    }
}
