namespace Macaw.Simulation;

/// <summary>The paper's outdoor site: an array 10 m up, tilted down by 10 degrees, and a user 30 m away at 1.5 m.</summary>
internal static class PaperSite
{
    private const double HeightMetres = 10;
    private const double TiltRadians = Math.PI / 18;

    public static Vector3D User { get; } = Point(30, 0, 1.5);

    /// <summary>Level with the ground and away from the mast, in the array's coordinates.</summary>
    public static Vector3D Forward { get; } = Tilt(1, 0, 0);

    /// <summary>The vertical, in the array's coordinates.</summary>
    public static Vector3D Up { get; } = Tilt(0, 0, 1);

    /// <summary>A point given from the foot of the mast, in the array's coordinates.</summary>
    public static Vector3D Point(double forward, double sideways, double height) => Tilt(forward, sideways, height - HeightMetres);

    private static Vector3D Tilt(double x, double y, double z) =>
        new(x * Math.Cos(TiltRadians) - z * Math.Sin(TiltRadians), y, x * Math.Sin(TiltRadians) + z * Math.Cos(TiltRadians));
}
