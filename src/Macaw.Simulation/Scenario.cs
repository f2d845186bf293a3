using System.Text.Json;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>An endless series of simulated frames. Each depends only on these values and its number.</summary>
/// <param name="System">The radio that receives them.</param>
/// <param name="Kind">What the channel is like.</param>
/// <param name="Seed">Picks the scenes, the noise and the radio's flaws.</param>
public sealed record Scenario(RadioSystem System, SceneKind Kind = SceneKind.Paper, ulong Seed = 1)
{
    internal const double MostLevelDb = 100;

    private readonly double? periodSeconds;

    /// <summary>The mean power of a user's noiseless samples over the noise variance. Positive infinity adds no noise.</summary>
    public double SnrDb { get; init; } = 10;

    /// <summary>The paths or clusters in each scene, 1 to 64. When null, the kind's usual number.</summary>
    public int? Paths { get; init; }

    /// <summary>Whether the frames follow one scene as the user walks. If not, each frame is a new scene.</summary>
    public bool Walks { get; init; }

    /// <summary>
    /// The time from one frame to the next, which sets a walk's steps. Unless set, it is the system's own frame period. Without that it
    /// is 10 ms, or longer if the system's bursts need it.
    /// </summary>
    public double PeriodSeconds
    {
        get => periodSeconds ?? System.Description.FramePeriodSeconds ?? Math.Max(10e-3, SymbolClock.EvenPeriodSeconds(System));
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
        return $"{kind} scene{(Walks ? " with a walking user" : "s")}, {paths}, {Conditions}";
    }

    /// <summary>The words for all but the scenes.</summary>
    internal string Conditions => FormattableString.Invariant($"SNR {SnrDb} dB, seed {Seed}{(Flaws == Flaws.None ? "" : $"; {Flaws}")}");

    /// <summary>When a symbol of a frame was received. It counts from one period, since 0 means unknown.</summary>
    internal ulong TimestampNs(long frame, int symbol = 0) =>
        (ulong)(frame + 1) * (ulong)Math.Round(PeriodSeconds * 1e9) + (ulong)Math.Round(SymbolClock.SentSeconds(System, symbol) * 1e9);

    /// <summary>Seeds a frame's noise, and its scene unless the user walks.</summary>
    internal ulong SeedOf(long frame) => SeededRandom.Derive(Seed, (ulong)frame);

    internal SimulatedRadio Radio() => new(System, Flaws, Seed);

    internal Scene SceneOf(long frame, int user = 0)
    {
        ulong ForUser(ulong seed) => user == 0 ? seed : SeededRandom.Derive(~seed, ~(ulong)user);
        return Walks
            ? new Walk(System, ForUser(Seed), Options) { FramePeriodSeconds = PeriodSeconds }.At(frame)
            : Scenes.Random(System, ForUser(SeedOf(frame)), Options);
    }

    /// <summary>
    /// Frames of given channels in place of scenes; they carry no truth. The users keep their own levels, and the SNR is that of their mean power.
    /// </summary>
    /// <param name="count">How many frames.</param>
    /// <param name="channelOf">Gives H for a frame and a user, as <c>[subcarrier, polarisation, z, y]</c>. It may reuse its array.</param>
    /// <param name="stop">Ends the series early.</param>
    internal IEnumerable<SimulatedFrame> FramesOf(long count, Func<long, int, ComplexSingle[]> channelOf, CancellationToken stop)
    {
        ChannelSimulator simulator = new(Radio());
        for (long frame = 0; frame < count && !stop.IsCancellationRequested; frame++)
        {
            CleanFrame[] users =
                [.. Enumerable.Range(0, System.Users).Select(user => simulator.Observe(channelOf(frame, user), user, SeedOf(frame)))];
            double noiseVariance = users.Average(user => user.NoiseVariance(SnrDb));
            ComplexSingle[] samples = users.Aggregate((sum, user) => sum.Plus(user)).Samples(noiseVariance, SeedOf(frame));
            yield return new SimulatedFrame(simulator.Radio, SeedOf(frame), [], samples, noiseVariance);
        }
    }

    private IEnumerable<SimulatedFrame> Frames(SimulatedRadio radio, long count, CancellationToken stop)
    {
        using ThreadLocal<ChannelSimulator> simulators = new(() => new ChannelSimulator(radio));
        for (long first = 0; first < count && !stop.IsCancellationRequested;)
        {
            SimulatedFrame[] batch = new SimulatedFrame[Math.Min(count - first, Environment.ProcessorCount)];
            Parallel.For(0, batch.Length, at => batch[at] = Frame(simulators.Value!, first + at));
            first += batch.Length;
            foreach (SimulatedFrame frame in batch)
            {
                yield return frame;
            }
        }
    }

    /// <summary>Power control brings every user to the power of the first one's scene, before its own level is applied.</summary>
    private SimulatedFrame Frame(ChannelSimulator simulator, long frame)
    {
        CleanFrame total = simulator.Observe(Scene.Of());
        TrueChannel[] truths = new TrueChannel[System.Users];
        double nominalPower = 0;
        for (int user = 0; user < truths.Length; user++)
        {
            Scene scene = SceneOf(frame, user);
            CleanFrame clean = simulator.Observe(scene, user, SeedOf(frame));
            nominalPower = user == 0 ? clean.Power : nominalPower;
            double gain = Math.Pow(10, (UserLevelsDb?[user] ?? 0) / 20) * (clean.Power > 0 ? Math.Sqrt(nominalPower / clean.Power) : 1);
            (total, truths[user]) = (total.Plus(clean, gain), simulator.Truth(scene.Times(gain)));
        }

        double noiseVariance = nominalPower / Math.Pow(10, SnrDb / 10);
        return new SimulatedFrame(simulator.Radio, SeedOf(frame), truths, total.Samples(noiseVariance, SeedOf(frame)), noiseVariance);
    }

    /// <exception cref="InputException">A value is out of range.</exception>
    internal void Check()
    {
        ArgumentNullException.ThrowIfNull(System);
        ArgumentNullException.ThrowIfNull(Flaws);
        static bool IsLevel(double decibels) => Math.Abs(decibels) <= MostLevelDb || double.IsNegativeInfinity(decibels);
        string? fault =
            !Enum.IsDefined(Kind) ? "Kind: is not one of its named values"
            : !(SnrDb >= -MostLevelDb) ? "SnrDb: must be -100 or more"
            : Paths is < 1 or > EstimatorOptions.PathLimit ? $"Paths: must be from 1 to {EstimatorOptions.PathLimit}, not {Paths}"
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
