using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>A path's wave once the user has moved by <paramref name="displacement"/>.</summary>
internal delegate Arrival Route(Vector3D displacement);

/// <summary>Random scenes. The same system, seed and options always give the same scene.</summary>
internal static class Scenes
{
    /// <summary>The part of its window that a user's paths keep to, well clear of its neighbours'.</summary>
    public const double EarliestInWindow = 0.05, LatestInWindow = 0.7;

    public static Scene Random(RadioSystem system, ulong seed, SceneKind kind) => Random(system, seed, SceneOptions.Of(kind, system));

    public static Scene Random(RadioSystem system, ulong seed, SceneOptions? options = null) =>
        new(Routes(system, seed, options ?? new SceneOptions()).Select(route => route(default)));

    public static Route[] Routes(RadioSystem system, ulong seed, SceneOptions options)
    {
        SeededRandom random = new(seed);
        Route[] routes = options.Layout switch
        {
            Layout.Room => RoomRoutes.InRoom(system, random, options.Paths),
            Layout.Street => RoomRoutes.InStreet(system, random, options.Paths),
            Layout.Clusters when options.Profile is { } profile =>
                CdlRoutes.Draw(system, random, profile, options.DelaySpreadSeconds),
            Layout.Clusters => ClusterRoutes.Draw(system, random, options.Paths),
            _ => ScattererRoutes.Draw(system, random, options),
        };
        if (system.Polarisations > 1 && options.Profile is null)
        {
            // These draws are apart, so that a seed gives the same geometry with one polarisation and with two.
            SeededRandom states = new(SeededRandom.Derive(seed, (ulong)system.Polarisations));
            routes = [.. routes.Select(route => Polarised(route, states.Gaussian(), states.Gaussian()))];
        }

        if (options is not { CarrierOffsetPpm: 0, SpeedMetresPerSecond: 0 })
        {
            Complex heading = random.Phasor() * options.SpeedMetresPerSecond;
            routes = [.. routes.Select(route => Moving(system, route, new(heading.Real, heading.Imaginary, 0), options.CarrierOffsetPpm * 1e-6))];
        }

        if (options.MostOffsetCyclesPerFrame != 0)
        {
            double offset = random.Uniform(-1, 1) * options.MostOffsetCyclesPerFrame / system.Symbols;
            routes = [.. routes.Select(route => Changed(route, path => path with { CyclesPerSymbol = path.CyclesPerSymbol + offset }))];
        }

        if (options.Shadows)
        {
            routes = [.. routes.Select((route, at) => at % 2 == 0 ? Shadowed(route, Shadow.Draw(system, random)) : route)];
        }

        return system.HasUsers ? Advanced(system, random, routes) : routes;
    }

    /// <summary>The narrowest of the users' windows of delays.</summary>
    public static double WindowSeconds(RadioSystem system)
    {
        double[] shifts = [.. Enumerable.Range(0, system.Users).Select(system.UserShift).Order()];
        return shifts.Zip([.. shifts[1..], shifts[0] + 1], (shift, next) => next - shift).Min() / system.PilotSpacingHz;
    }

    /// <summary>
    /// Adds the Doppler shift of a user's velocity, and an offset that is a share of the carrier, to a path's frequency offset.
    /// </summary>
    public static Route Moving(RadioSystem system, Route route, Vector3D velocity, double carrierOffset = 0) => displacement =>
    {
        double period = SymbolClock.PeriodSeconds(system);
        Arrival wave = route(displacement);
        double delayStep = route(displacement + velocity * period).Path.DelaySeconds - wave.Path.DelaySeconds;
        double cycles = system.CarrierHz * (carrierOffset * period - delayStep);
        return wave with { Path = wave.Path with { CyclesPerSymbol = wave.Path.CyclesPerSymbol + cycles } };
    };

    private static Route Shadowed(Route route, Shadow shadow) => displacement => route(displacement) with { Shadow = shadow };

    /// <summary>
    /// Shares a path's power between the polarisations. Gaussian shares make every state of polarisation as likely.
    /// </summary>
    private static Route Polarised(Route route, Complex first, Complex second) => Changed(route, path =>
        (path with { Gain = path.Gain * first, SecondGain = path.Gain * second })
            .Times(1 / Math.Sqrt(first.Power() + second.Power())));

    private static Route Changed(Route route, Func<PropagationPath, PropagationPath> change) => displacement =>
    {
        Arrival wave = route(displacement);
        return wave with { Path = change(wave.Path) };
    };

    /// <summary>Timing advance puts a user's first path early in its window of delays. Paths that would overrun the window are drawn closer together.</summary>
    private static Route[] Advanced(RadioSystem system, SeededRandom random, Route[] routes)
    {
        double[] delays = [.. routes.Select(route => route(default).Path.DelaySeconds)];
        double windowSeconds = WindowSeconds(system);
        double first = delays.Min(), start = random.Uniform(EarliestInWindow, 3 * EarliestInWindow) * windowSeconds;
        double squeeze = Math.Min(1, (LatestInWindow * windowSeconds - start) / (delays.Max() - first));

        // What the user's motion adds to a delay is not squeezed, since it must agree with the path's phase.
        return [.. routes.Zip(delays, (route, delay) =>
            Changed(route, path =>
                path with { DelaySeconds = start + (delay - first) * squeeze + (path.DelaySeconds - delay) }))];
    }
}
