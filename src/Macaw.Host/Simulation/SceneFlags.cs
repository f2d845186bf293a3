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
    private readonly Setting levels = new("user_levels_db", "DB,DB,...", "Each user's level above the one that --snr is for, or off. [default: all 0]");
    private readonly FlawFlags flaws = new();

    /// <summary>The flags that shape the channel, as opposed to the radio and its noise.</summary>
    private Setting[] OfChannel => [scene, paths, curvature, bounces, lineOfSight, walk, levels];

    private Setting[] All => [snr, seed, .. OfChannel, .. flaws.All];

    public static string Name(SceneKind kind) => JsonNamingPolicy.KebabCaseLower.ConvertName(kind.ToString());

    public static SceneFlags AddTo(Command command)
    {
        SceneFlags flags = new();
        foreach (Setting setting in flags.All)
        {
            command.Options.Add(setting.Option);
        }

        return flags;
    }

    /// <param name="parsed">The command line.</param>
    /// <param name="system">The radio.</param>
    /// <param name="inPlaceOfScenes">The flag that gives the channel, if one does.</param>
    public Scenario Read(ParseResult parsed, RadioSystem system, string? inPlaceOfScenes = null)
    {
        SettingValues values = new SettingValues().AddFlags(parsed, All);
        SceneKind kind = values.Choice(scene, [.. Enum.GetValues<SceneKind>().Select(one => (Name(one), one))]) ?? SceneKind.Paper;
        Setting[] meaningless = kind switch
        {
            _ when inPlaceOfScenes is not null => OfChannel,
            SceneKind.Room or SceneKind.Street or SceneKind.Clusters => [curvature, bounces, lineOfSight],
            SceneKind.Cylinders => [bounces],
            SceneKind.Spherical => [curvature],
            _ => [],
        };
        if (Array.Find(meaningless, setting => values.Text(setting) is not null) is { } given)
        {
            throw new InputException($"{given.Option.Name} does not apply to {inPlaceOfScenes ?? $"--scene {Name(kind)}"}");
        }

        SceneOptions usual = SceneOptions.Of(kind, system);
        return new Scenario(system, kind, (ulong)(values.Count(seed, 0, int.MaxValue) ?? 1))
        {
            SnrDb = values.Number(snr, -100, 200) ?? 10,
            Walks = values.Switch(walk) ?? false,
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
