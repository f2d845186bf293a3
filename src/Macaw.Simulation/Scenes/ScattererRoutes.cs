using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>The paper's random scenes: cylinders of random orientation between the array and the user.</summary>
internal static class ScattererRoutes
{
    /// <summary>A panel serves a sector of 120 degrees. The paper gives no limit, but rules out grazing waves.</summary>
    private const double SectorCosine = 0.5;

    /// <summary>Long paths cannot bounce between the array and the user at all, so the search for a place there must end.</summary>
    private const int PlacementTries = 200;

    /// <summary>A reflection slides over its surface as the user moves: hardly on a thin pole, almost as fast on a wall.</summary>
    private const double Slide = 0.25;

    public static Route[] Draw(RadioSystem system, SeededRandom random, SceneOptions options)
    {
        // The site grows where the scatterers would otherwise not fit in front of the user.
        double farthest = options.RangeMetres?.Most ?? system.MinRangeMetres;
        Vector3D user = PaperSite.User * Math.Max(1, 2 * farthest / PaperSite.User.Length);
        List<Route> routes = options.LineOfSight ? [Along(system, user, [], Complex.One, options)] : [];
        for (double length = user.Length; routes.Count < options.Paths;)
        {
            length += random.Uniform(options.DelayGapCells.Least, options.DelayGapCells.Most) * RadioSystem.SpeedOfLight / system.BandwidthHz;
            Vector3D point = options.RangeMetres is { } range
                ? random.Direction(SectorCosine) * random.Uniform(range.Least, range.Most)
                : OnEllipsoid(random, user, length, system.MinRangeMetres);

            // Walking back from the last bounce gives the path its drawn length. One bounce on the ellipsoid leads to the user;
            // any other path starts from an image of the user, as if it had also met flat walls.
            double leg = (length - point.Length) / options.Bounces;
            Reflector[] reflectors = new Reflector[options.Bounces];
            Complex coefficient = Complex.One;
            for (int bounce = reflectors.Length - 1; bounce >= 0; bounce--)
            {
                reflectors[bounce] = new Reflector(point, random.Direction(), options.SurfaceCurvature);
                coefficient *= random.Uniform(0.2, 0.8) * random.Phasor();
                point += (bounce == 0 ? (user - point).Unit : random.Direction()) * leg;
            }

            routes.Add(Along(system, point, reflectors, coefficient, options));
        }

        return [.. routes];
    }

    /// <summary>A point whose distances from the array and the user add up to <paramref name="length"/>.</summary>
    private static Vector3D OnEllipsoid(SeededRandom random, Vector3D user, double length, double leastRange)
    {
        for (int attempt = 1; ; attempt++)
        {
            Vector3D toward = random.Direction(SectorCosine);
            double range = (length * length - user.Dot(user)) / (2 * (length - toward.Dot(user)));
            bool between = (toward * range - user).Dot(PaperSite.Forward) < 0;
            if ((between && range >= leastRange) || attempt == PlacementTries)
            {
                return toward * Math.Max(range, leastRange);
            }
        }
    }

    private static Route Along(
        RadioSystem system, Vector3D source, Reflector[] reflectors, Complex coefficient, SceneOptions options) => displacement =>
    {
        // However far the user goes, a reflection keeps most of its distance from the array.
        double Share(Vector3D point) => Slide * Math.Min(1, point.Length / options.ReachMetres);
        Vector3D from = source + displacement;
        Reflector[] moved = [.. reflectors.Select(reflector =>
            reflector with { Point = reflector.Point + displacement * Share(reflector.Point) })];
        return (options.Exact, moved) switch
        {
            (true, []) => Arrival.Traced(system, ExactFields.Sphere(from), coefficient),
            (true, [Reflector only]) => Arrival.Traced(system, ExactFields.Cylinder(from, only), coefficient),
            _ => new Arrival(RayFront.Trace(from, moved).ToPath(system, coefficient)),
        };
    };
}
