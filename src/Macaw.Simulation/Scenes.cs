using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>A path's wave once the user has moved by <paramref name="displacement"/>.</summary>
internal delegate Wave Route(Vector3D displacement);

/// <summary>Random scenes. The same system, seed and options always give the same scene.</summary>
internal static class Scenes
{
    public static Scene Random(RadioSystem system, ulong seed, SceneKind kind) => Random(system, seed, SceneOptions.Of(kind, system));

    public static Scene Random(RadioSystem system, ulong seed, SceneOptions? options = null) =>
        new(Routes(system, seed, options ?? new SceneOptions()).Select(route => route(default)));

    public static Route[] Routes(RadioSystem system, ulong seed, SceneOptions options)
    {
        SeededRandom random = new(seed);
        Route[] routes = options.Room ? RoomRoutes.Draw(system, random, options.Paths) : ScattererRoutes.Draw(system, random, options);
        if (options is { CarrierOffsetPpm: 0, SpeedMetresPerSecond: 0 })
        {
            return routes;
        }

        Complex heading = random.Phasor() * options.SpeedMetresPerSecond;
        return [.. routes.Select(route => Moving(system, route, new(heading.Real, heading.Imaginary, 0), options.CarrierOffsetPpm * 1e-6))];
    }

    private static Route Moving(RadioSystem system, Route route, Vector3D velocity, double carrierOffset) => displacement =>
    {
        double period = system.SymbolPeriodSeconds ?? RadioSystem.Reference.SymbolPeriodSeconds!.Value;
        Wave wave = route(displacement);
        double delayStep = route(displacement + velocity * period).Path.DelaySeconds - wave.Path.DelaySeconds;
        return wave with { Path = wave.Path with { CyclesPerSymbol = system.CarrierHz * (carrierOffset * period - delayStep) } };
    };
}
