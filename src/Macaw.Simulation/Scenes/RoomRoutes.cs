using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>A box room or a street, by the method of images. The array hangs on one end wall, which reflects nothing back to it.</summary>
internal static class RoomRoutes
{
    /// <summary>These give 66 and 68 images, more than an estimate can hold paths.</summary>
    private const int RoomBounces = 4, StreetBounces = 9;

    /// <summary>The user is at least this far from the array's wall in the smallest room.</summary>
    private const double NearestMetres = 3;

    public static Route[] InRoom(RadioSystem system, SeededRandom random, int paths)
    {
        double scale = Math.Max(1, system.MinRangeMetres / NearestMetres);
        Vector3D size = new Vector3D(random.Uniform(10, 16), random.Uniform(6, 10), random.Uniform(3, 4)) * scale;
        Vector3D array = new(0, size.Y * random.Uniform(0.3, 0.7), size.Z * 0.7);
        Vector3D user = new(size.X * random.Uniform(0.3, 0.9), size.Y * random.Uniform(0.15, 0.85), random.Uniform(0.8, 1.6) * scale);
        return Strongest(system, random, new Site(size, array, user, RoomBounces, HasCeiling: true), paths);
    }

    public static Route[] InStreet(RadioSystem system, SeededRandom random, int paths)
    {
        double scale = Math.Max(1, system.MinRangeMetres / NearestMetres);
        Vector3D size = new Vector3D(random.Uniform(60, 100), random.Uniform(12, 20), 0) * scale;
        Vector3D array = new(0, size.Y * random.Uniform(0.2, 0.8), 6 * scale);
        Vector3D user = new(size.X * random.Uniform(0.2, 0.8), size.Y * random.Uniform(0.1, 0.9), 1.5 * scale);
        return Strongest(system, random, new Site(size, array, user, StreetBounces, HasCeiling: false), paths);
    }

    private static Route[] Strongest(RadioSystem system, SeededRandom random, Site site, int paths)
    {
        (Vector3D size, Vector3D array, Vector3D user, int mostBounces, bool hasCeiling) = site;
        IEnumerable<int> cells = Enumerable.Range(-mostBounces, 2 * mostBounces + 1), floors = hasCeiling ? cells : [-1, 0];
        List<(double Strength, Route Route)> images = [];
        foreach ((int x, int y, int z) in from x in Enumerable.Range(0, 2) from y in cells from z in floors select (x, y, z))
        {
            int bounces = x + Math.Abs(y) + Math.Abs(z);
            if (bounces <= mostBounces)
            {
                Complex coefficient = Enumerable.Range(0, bounces).Aggregate(Complex.One, (product, _) => product * random.Uniform(0.3, 0.6) * random.Phasor());
                Vector3D Image(Vector3D point) => new Vector3D(Fold(point.X, size.X, x), Fold(point.Y, size.Y, y), Fold(point.Z, size.Z, z)) - array;
                images.Add((coefficient.Magnitude / Image(user).Length,
                    displacement => Arrival.Traced(system, ExactFields.Sphere(Image(user + displacement)), coefficient)));
            }
        }

        return [.. images.OrderByDescending(image => image.Strength).Take(paths).Select(image => image.Route)];
    }

    /// <summary>A coordinate's image in the copy of the room that lies <paramref name="cell"/> rooms away.</summary>
    private static double Fold(double coordinate, double size, int cell) => cell * size + (cell % 2 == 0 ? coordinate : size - coordinate);

    private sealed record Site(Vector3D Size, Vector3D Array, Vector3D User, int MostBounces, bool HasCeiling);
}
