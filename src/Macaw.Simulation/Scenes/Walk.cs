using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>
/// One scene over many frames, for tracking. The user walks round a small circle, so a walk can be of any length.
/// Motion within a frame is a separate matter, which <paramref name="options"/> sets.
/// </summary>
internal sealed class Walk(RadioSystem system, ulong seed, SceneOptions? options = null)
{
    private const double CircleRadiusMetres = 0.4;

    public double FramePeriodSeconds { get; init; } = 5e-3;

    public double SpeedMetresPerSecond { get; init; } = 1.4;

    /// <summary>The frames in which the strongest path is blocked.</summary>
    public (long First, long Count) Blockage { get; init; }

    /// <summary>After each run of so many frames the scene is replaced by an unrelated one. Never, when null.</summary>
    public long? FramesPerScene { get; init; }

    public Scene At(long frame)
    {
        ulong sceneSeed = SeededRandom.Derive(seed, (ulong)(frame / (FramesPerScene ?? long.MaxValue)));
        IEnumerable<Route> routes = Scenes.Routes(system, sceneSeed, options ?? new SceneOptions());
        if (frame >= Blockage.First && frame - Blockage.First < Blockage.Count)
        {
            Route? strongest = routes.MaxBy(route => route(default).Path.Power);
            routes = routes.Where(route => !ReferenceEquals(route, strongest));
        }

        double laps = frame % (FramesPerScene ?? long.MaxValue) * FramePeriodSeconds * SpeedMetresPerSecond / (Math.Tau * CircleRadiusMetres);
        Complex moved = (Cycles.Lag(laps) - 1) * CircleRadiusMetres * new SeededRandom(~sceneSeed).Phasor();
        return new Scene(routes.Select(route => route(new Vector3D(moved.Real, moved.Imaginary, 0))));
    }
}
