using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>
/// One scene over many frames, for tracking. The user follows a circle, and turns back where that would lead out of the site,
/// so a walk can be of any length.
/// </summary>
internal sealed class Walk(RadioSystem system, ulong seed, SceneOptions? options = null)
{
    public const double WalkingSpeed = 1.4;

    /// <summary>
    /// In metres a second squared, as in a gentle bend. With the speed it sets the circle: 2 m in radius on foot.
    /// </summary>
    private const double SidewaysAcceleration = 1;

    private const double LeastRadiusMetres = 0.4;

    /// <summary>How far the user may get from its start. The smallest room has a wall just beyond.</summary>
    private const double RoomReachMetres = 0.8, OpenReachMetres = 10;

    private readonly SceneOptions scenes = options ?? new SceneOptions();

    public double FramePeriodSeconds { get; init; } = 5e-3;

    /// <summary>
    /// With a speed, each path has the Doppler shift of the walk, and the sender has a new phase and timing in each frame.
    /// Without one, the user only steps between frames, round the least circle at walking speed.
    /// </summary>
    public double? SpeedMetresPerSecond { get; init; }

    /// <summary>The standard deviation of the sender's timing, on a walk with a speed.</summary>
    public double TimingJitterSeconds { get; init; } = 2e-9;

    /// <summary>
    /// The user turns back at the instant of every frame whose number is a multiple of this, or sooner at the site's edge.
    /// </summary>
    public long? FramesPerLeg
    {
        get => 2 * RadiusMetres <= ReachMetres || SpeedMetresPerSecond is not > 0 ? field
            : (long)Math.Clamp(ReachMetres / (SpeedMetresPerSecond.Value * FramePeriodSeconds), 1, field ?? int.MaxValue);
        init;
    }

    /// <summary>The frames in which the strongest path is blocked.</summary>
    public (long First, long Count) Blockage { get; init; }

    /// <summary>After each run of so many frames the scene is replaced by an unrelated one. Never, when null.</summary>
    public long? FramesPerScene { get; init; }

    private double RadiusMetres =>
        Math.Max(LeastRadiusMetres, SpeedMetresPerSecond * SpeedMetresPerSecond / SidewaysAcceleration ?? 0);

    /// <summary>One of several users also stays within its window of delays.</summary>
    private double ReachMetres => Math.Min(
        scenes.Layout == Layout.Room ? RoomReachMetres : OpenReachMetres,
        system.HasUsers ? Scenes.EarliestInWindow * Scenes.WindowSeconds(system) * RadioSystem.SpeedOfLight
            : double.PositiveInfinity);

    /// <summary>The scene at a frame's instant, or so long after it. The sender has that frame's phase and timing.</summary>
    public Scene At(long frame, double secondsLater = 0)
    {
        ulong sceneSeed = SeededRandom.Derive(seed, (ulong)(frame / (FramesPerScene ?? long.MaxValue)));
        IEnumerable<Route> routes = Scenes.Routes(
            system, sceneSeed, SpeedMetresPerSecond is null
                ? scenes
                : scenes with { SpeedMetresPerSecond = 0, ReachMetres = ReachMetres });
        if (frame >= Blockage.First && frame - Blockage.First < Blockage.Count)
        {
            Route? strongest = routes.MaxBy(route => route(default).Path.Power);
            routes = routes.Where(route => !ReferenceEquals(route, strongest));
        }

        (Vector3D place, Vector3D velocity) = Course(
            frame % (FramesPerScene ?? long.MaxValue) + secondsLater / FramePeriodSeconds, new SeededRandom(~sceneSeed).Phasor());
        if (SpeedMetresPerSecond is null)
        {
            return new Scene(routes.Select(route => route(place)));
        }

        SeededRandom sender = new(SeededRandom.Derive(~seed, (ulong)frame));
        (Complex phase, double lateSeconds) = (sender.Phasor(), TimingJitterSeconds * sender.Normal());
        return new Scene(routes.Select(route => Scenes.Moving(system, route, velocity)(place)))
            .Changed(path => path.Times(phase) with { DelaySeconds = path.DelaySeconds + lateSeconds });
    }

    /// <summary>The user's way from its start, and its velocity just after, at a time in frames.</summary>
    private (Vector3D Place, Vector3D Velocity) Course(double frames, Complex bearing)
    {
        double speed = SpeedMetresPerSecond ?? WalkingSpeed, forward = 1;
        if (FramesPerLeg is { } leg && frames >= leg)
        {
            frames %= 2.0 * leg;
            (frames, forward) = frames < leg ? (frames, 1) : (2.0 * leg - frames, -1);
        }

        Complex turn = Cycles.Lag(frames * FramePeriodSeconds * speed / (Math.Tau * RadiusMetres));
        Complex place = (turn - 1) * RadiusMetres * bearing, velocity = -Complex.ImaginaryOne * forward * speed * turn * bearing;
        return (new(place.Real, place.Imaginary, 0), new(velocity.Real, velocity.Imaginary, 0));
    }
}
