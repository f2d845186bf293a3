using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Host.Settings;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>The flags that say what to simulate.</summary>
internal sealed class SceneFlags
{
    private const int MostBounces = 8;

    private readonly Setting scene = new("scene", "KIND", $"One of {string.Join(", ", Enum.GetValues<SceneKind>().Select(Name))}. [default: paper]");
    private readonly Setting snr = new("snr", "DB", "The signal-to-noise ratio, -100 to 200. [default: 10]");
    private readonly Setting seed = new("seed", "N", "Picks the scenes, the noise and the flaws. [default: 1]");
    private readonly Setting paths = new("paths", "K", "Paths or clusters in each scene, 1 to 64. [default: 6; 16 in a room, 24 in a street, 12 clusters]");
    private readonly Setting curvature = new("curvature", "PER_M", "The reflectors' curvature, 0 for flat. [default: 4]");
    private readonly Setting bounces = new("bounces", "N", $"Reflections along each path, 1 to {MostBounces}. [default: 1]");
    private readonly Setting lineOfSight = new("line_of_sight", null, "Make the first path the direct one.");
    private readonly Setting walk = new("walk", null, "Follow one scene as the user walks, in place of a new scene for each frame.");
    private readonly Setting speed =
        new("speed", "M_PER_S", "The user's speed, which gives Doppler shifts. [default: 0, or 1.4 on a walk]");
    private readonly Setting turnBack =
        new("turn_back_every", "N", "Make a walking user turn back suddenly after every N frames.");
    private readonly Setting spread =
        new("delay_spread_ns", "NS", "The delay spread of a cdl scene. [default: 100, if the pilots allow]");
    private readonly Setting levels = new("user_levels_db", "DB,DB,...", "Each user's level above the one that --snr is for, or off. [default: all 0]");
    private readonly FlawFlags flaws = new();

    /// <summary>The flags that shape the channel, as opposed to the radio and its noise.</summary>
    private Setting[] OfChannel => [scene, paths, curvature, bounces, lineOfSight, spread, walk, speed, turnBack, levels];

    private Setting[] All => [snr, seed, .. OfChannel, .. flaws.All];

    public static string Name(SceneKind kind) => JsonNamingPolicy.KebabCaseLower.ConvertName(kind.ToString());

    /// <summary>Adds the flags, except any that the command already has with a meaning of its own.</summary>
    public static SceneFlags AddTo(Command command)
    {
        SceneFlags flags = new();
        foreach (Setting setting in flags.All.Where(setting => command.Options.All(option => option.Name != setting.Option.Name)))
        {
            command.Options.Add(setting.Option);
        }

        return flags;
    }

    /// <summary>The name of one of these flags that was given; null if none was.</summary>
    public string? AnyGiven(ParseResult parsed) =>
        Array.Find(All, setting => parsed.GetResult(setting.Option) is { Implicit: false })?.Option.Name;

    /// <param name="parsed">The command line.</param>
    /// <param name="system">The radio.</param>
    /// <param name="inPlaceOfScenes">The flag that gives the channel, if one does.</param>
    /// <param name="walks">Whether the user walks even without the flag.</param>
    public Scenario Read(ParseResult parsed, RadioSystem system, string? inPlaceOfScenes = null, bool walks = false)
    {
        SettingValues values = new SettingValues().AddFlags(parsed, All);
        SceneKind kind = values.Choice(scene, [.. Enum.GetValues<SceneKind>().Select(one => (Name(one), one))]) ?? SceneKind.Paper;
        SceneOptions usual = SceneOptions.Of(kind, system);
        Setting[] meaningless = kind switch
        {
            _ when inPlaceOfScenes is not null => OfChannel,
            _ when usual.Profile is not null => [paths, curvature, bounces, lineOfSight],
            SceneKind.Room or SceneKind.Street or SceneKind.Clusters => [curvature, bounces, lineOfSight, spread],
            SceneKind.Cylinders => [bounces, spread],
            SceneKind.Spherical => [curvature, spread],
            _ => [spread],
        };
        if (Array.Find(meaningless, setting => values.Text(setting) is not null) is { } given)
        {
            throw new InputException($"{given.Option.Name} does not apply to {inPlaceOfScenes ?? $"--scene {Name(kind)}"}");
        }

        walks |= values.Switch(walk) ?? false;
        if (!walks && values.Text(turnBack) is not null)
        {
            throw new InputException($"{turnBack.Option.Name} needs {walk.Option.Name}");
        }

        double usualSpeed = usual.SpeedMetresPerSecond > 0 ? usual.SpeedMetresPerSecond : Walk.WalkingSpeed;
        return new Scenario(system, kind, (ulong)(values.Count(seed, 0, int.MaxValue) ?? 1))
        {
            SnrDb = values.Number(snr, -100, 200) ?? 10,
            Walks = walks,
            SpeedMetresPerSecond = values.Number(speed, 0, Scenario.MostSpeed) ?? (walks ? usualSpeed : null),
            FramesPerLeg = values.Count(turnBack, 1, int.MaxValue),
            DelaySpreadSeconds = values.Number(spread, 0, Scenario.MostDelaySpreadSeconds * 1e9) / 1e9,
            Flaws = flaws.Read(values, system),
            UserLevelsDb = Levels(values, system),
            Options = usual with
            {
                Paths = values.Count(paths, 1, EstimatorOptions.PathLimit) ?? usual.Paths,
                SurfaceCurvature = values.Number(curvature, 0, 1000) ?? usual.SurfaceCurvature,
                Bounces = values.Count(bounces, 1, MostBounces) ?? usual.Bounces,
                LineOfSight = values.Switch(lineOfSight) ?? false,
            },
        };
    }

    private double[]? Levels(SettingValues values, RadioSystem system)
    {
        InputException Refusal() => values.Refuse(levels, $"a level from -100 to 100, or off, for each user, with commas between; the system has {system.Users}");
        double Level(string text) => text.Equals("off", StringComparison.OrdinalIgnoreCase) ? double.NegativeInfinity
            : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double level) && Math.Abs(level) <= Scenario.MostLevelDb ? level
            : throw Refusal();
        double[]? given = values.Text(levels)?.Split(',', StringSplitOptions.TrimEntries).Select(Level).ToArray();
        return given is null || given.Length == system.Users ? given : throw Refusal();
    }
}
