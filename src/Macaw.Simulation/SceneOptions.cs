using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>The named kinds of random scene.</summary>
internal enum SceneKind
{
    /// <summary>The paper's: single bounces off cylinders, as paraboloids, about a delay cell apart.</summary>
    Paper,

    /// <summary>The paper's with flat reflectors.</summary>
    Spherical,

    /// <summary>Scatterers at one to three times the system's least range.</summary>
    Near,

    /// <summary>Each path at most 0.3 delay cells behind the one before.</summary>
    SameDelay,

    /// <summary>A carrier offset of 0.1 ppm, and a user at 30 km/h.</summary>
    Moving,

    /// <summary>The paper's, traced to each antenna off the real cylinders.</summary>
    Cylinders,

    /// <summary>A box room: exact spherical waves from the user and its images, overlapping in delay.</summary>
    Room,
}

/// <summary>The knobs of a random scene. The defaults are the paper's.</summary>
internal sealed record SceneOptions
{
    /// <summary>Up to 64, the line of sight included.</summary>
    public int Paths { get; init; } = 6;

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

    /// <summary>Whether the paths are the strongest in a box room. The knobs for scatterers then do nothing.</summary>
    public bool Room { get; init; }

    /// <summary>The offset between the two radios' carriers, in parts per million.</summary>
    public double CarrierOffsetPpm { get; init; }

    /// <summary>The user's speed during the frame, which gives each path its Doppler shift.</summary>
    public double SpeedMetresPerSecond { get; init; }

    public static SceneOptions Of(SceneKind kind, RadioSystem system) => kind switch
    {
        SceneKind.Spherical => new() { SurfaceCurvature = 0 },
        SceneKind.Near => new() { RangeMetres = (system.MinRangeMetres, 3 * system.MinRangeMetres) },
        SceneKind.SameDelay => new() { DelayGapCells = (0, 0.3) },
        SceneKind.Moving => new() { CarrierOffsetPpm = 0.1, SpeedMetresPerSecond = 30 / 3.6 },
        SceneKind.Cylinders => new() { Exact = true },
        SceneKind.Room => new() { Room = true, Paths = 16 },
        _ => new(),
    };
}
