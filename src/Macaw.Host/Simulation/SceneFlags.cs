using System.CommandLine;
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
    private readonly Setting seed = new("seed", "N", "Picks the scenes and the noise. [default: 1]");
    private readonly Setting paths = new("paths", "K", "Paths in each scene, 1 to 64. [default: 6; 16 in a room]");
    private readonly Setting curvature = new("curvature", "PER_M", "The reflectors' curvature, 0 for flat. [default: 4]");
    private readonly Setting bounces = new("bounces", "N", $"Reflections along each path, 1 to {MostBounces}. [default: 1]");
    private readonly Setting lineOfSight = new("line_of_sight", null, "Make the first path the direct one.");
    private readonly Setting walk = new("walk", null, "Follow one scene as the user walks, in place of a new scene for each frame.");

    private Setting[] All => [scene, snr, seed, paths, curvature, bounces, lineOfSight, walk];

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

    public Scenario Read(ParseResult parsed, RadioSystem system)
    {
        SettingValues values = new SettingValues().AddFlags(parsed, All);
        SceneKind kind = values.Choice(scene, [.. Enum.GetValues<SceneKind>().Select(one => (Name(one), one))]) ?? SceneKind.Paper;
        Setting[] meaningless = kind switch
        {
            SceneKind.Room => [curvature, bounces, lineOfSight],
            SceneKind.Cylinders => [bounces],
            SceneKind.Spherical => [curvature],
            _ => [],
        };
        if (Array.Find(meaningless, setting => values.Text(setting) is not null) is { } given)
        {
            throw new InputException($"{given.Option.Name} does not apply to --scene {Name(kind)}");
        }

        SceneOptions usual = SceneOptions.Of(kind, system);
        return new Scenario(system, kind, (ulong)(values.Count(seed, 0, int.MaxValue) ?? 1))
        {
            SnrDb = values.Number(snr, -100, 200) ?? 10,
            Walks = values.Switch(walk) ?? false,
            Options = usual with
            {
                Paths = values.Count(paths, 1, EstimatorOptions.PathLimit) ?? usual.Paths,
                SurfaceCurvature = values.Number(curvature, 0, 1000) ?? usual.SurfaceCurvature,
                Bounces = values.Count(bounces, 1, MostBounces) ?? usual.Bounces,
                LineOfSight = values.Switch(lineOfSight) ?? false,
            },
        };
    }
}
