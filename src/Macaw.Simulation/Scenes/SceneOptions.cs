using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>Where a scene's paths come from. The knobs for scatterers do nothing in the other layouts.</summary>
internal enum Layout
{
    Scatterers,
    Room,
    Street,
    Clusters,
}

/// <summary>The knobs of a random scene. The defaults are the paper's.</summary>
internal sealed record SceneOptions
{
    public Layout Layout { get; init; }

    /// <summary>Up to 64, the line of sight included; or the clusters. A profile has its own.</summary>
    public int Paths { get; init; } = 6;

    /// <summary>The standard's table that gives the clusters. They are random when null.</summary>
    public CdlProfile? Profile { get; init; }

    /// <summary>The profile's delay spread. When null, a usual one that fits the pilots.</summary>
    public double? DelaySpreadSeconds { get; init; }

    /// <summary>How far the user will get from its start, which no reflection may follow onto the array.</summary>
    public double ReachMetres { get; init; }

    /// <summary>Of each cylinder, per metre. With 0 the waves are spherical.</summary>
    public double SurfaceCurvature { get; init; } = 4;

    /// <summary>How far each path is behind the one before, in cells of one over the bandwidth.</summary>
    public (double Least, double Most) DelayGapCells { get; init; } = (0.8, 1.2);

    /// <summary>How far the last scatterers are from the array. When null, wherever the path's length puts them.</summary>
    public (double Least, double Most)? RangeMetres { get; init; }

    /// <summary>Reflections along each path.</summary>
    public int Bounces { get; init; } = 1;

    /// <summary>Whether the first path is the direct one.</summary>
    public bool LineOfSight { get; init; }

    /// <summary>Whether the line of sight and single bounces are traced to each antenna, in place of paraboloids.</summary>
    public bool Exact { get; init; }

    /// <summary>Whether every other path lights only part of the array.</summary>
    public bool Shadows { get; init; }

    /// <summary>The largest carrier offset that is drawn for a scene, on top of <see cref="CarrierOffsetPpm"/>.</summary>
    public double MostOffsetCyclesPerFrame { get; init; }

    /// <summary>The offset between the two radios' carriers, in parts per million.</summary>
    public double CarrierOffsetPpm { get; init; }

    /// <summary>The user's speed during the frame, which gives each path its Doppler shift.</summary>
    public double SpeedMetresPerSecond { get; init; }

    /// <summary>Whether the waves are traced to each antenna, so that a path describes each only nearly.</summary>
    public bool IsTraced => Exact || Layout is Layout.Room or Layout.Street;

    public static SceneOptions Of(SceneKind kind, RadioSystem system) => kind switch
    {
        SceneKind.Spherical => new() { SurfaceCurvature = 0 },
        SceneKind.Near => new() { RangeMetres = (system.MinRangeMetres, 3 * system.MinRangeMetres) },
        SceneKind.SameDelay => new() { DelayGapCells = (0, 0.3) },
        SceneKind.Moving => new() { CarrierOffsetPpm = 0.1, SpeedMetresPerSecond = 30 / 3.6 },
        SceneKind.Cylinders => new() { Exact = true },
        SceneKind.Room => new() { Layout = Layout.Room, Paths = 16 },
        SceneKind.Street => new() { Layout = Layout.Street, Paths = 24 },
        SceneKind.Offset => new() { MostOffsetCyclesPerFrame = 2 },
        SceneKind.Shadowed => new() { Shadows = true },
        SceneKind.Clusters => new() { Layout = Layout.Clusters, Paths = 12 },
        SceneKind.CdlA => Of(CdlProfile.A),
        SceneKind.CdlB => Of(CdlProfile.B),
        SceneKind.CdlC => Of(CdlProfile.C),
        SceneKind.CdlD => Of(CdlProfile.D),
        SceneKind.CdlE => Of(CdlProfile.E),
        _ => new(),
    };

    private static SceneOptions Of(CdlProfile profile) =>
        new() { Layout = Layout.Clusters, Profile = profile, Paths = profile.Clusters.Length - (profile.HasLineOfSight ? 1 : 0) };
}
