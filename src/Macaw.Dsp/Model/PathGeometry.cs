namespace Macaw.Dsp;

/// <summary>A path in physical terms. The angles point from the array toward the last scatterer; null means not known.</summary>
public readonly record struct PathGeometry
{
    /// <summary>How far past the unit circle noise may push the direction cosines of a grazing wave.</summary>
    private const double GrazingSlack = 1.02;

    /// <summary>The angle from boresight toward +y. Null if no real wave has the path's direction.</summary>
    public double? AzimuthDegrees { get; private init; }

    /// <summary>The angle from the horizontal plane toward +z. Null if no real wave has the path's direction.</summary>
    public double? ElevationDegrees { get; private init; }

    /// <summary>The wavefront's smaller principal radius. Null if the wavefront is flat or concave every way, or grazes the array.</summary>
    public double? NearRadiusMetres { get; private init; }

    /// <summary>The wavefront's larger principal radius. Null if the wavefront is flat or concave that way, or grazes the array.</summary>
    public double? FarRadiusMetres { get; private init; }

    internal static PathGeometry Of(in PropagationPath path, RadioSystem system)
    {
        double spacing = system.AntennaSpacingMetres / system.WavelengthMetres;
        double towardY = -path.DirectionY / spacing, towardZ = -path.DirectionZ / spacing;
        if (!(double.Hypot(towardY, towardZ) <= GrazingSlack))
        {
            return default;
        }

        double normalSquared = 1 - towardY * towardY - towardZ * towardZ;
        PathGeometry angles = new()
        {
            AzimuthDegrees = double.RadiansToDegrees(Math.Atan2(towardY, Math.Sqrt(Math.Max(normalSquared, 0)))),
            ElevationDegrees = double.RadiansToDegrees(Math.Asin(Math.Clamp(towardZ, -1, 1))),
        };
        if (normalSquared < 1e-6)
        {
            return angles;
        }

        // The array sees the wavefront foreshortened by I - t t^T, so the principal curvatures solve a generalised eigenproblem.
        double scale = 1 / (spacing * system.AntennaSpacingMetres);
        double yy = path.CurvatureYY * scale, yz = path.CurvatureYZ * scale, zz = path.CurvatureZZ * scale;
        double mean = (yy * (1 - towardZ * towardZ) + zz * (1 - towardY * towardY) + 2 * yz * towardY * towardZ) / (2 * normalSquared);
        double spread = Math.Sqrt(Math.Max(mean * mean - (yy * zz - yz * yz) / normalSquared, 0));
        return angles with { NearRadiusMetres = Radius(mean + spread), FarRadiusMetres = Radius(mean - spread) };
    }

    private static double? Radius(double curvature) => curvature > 1e-12 ? 1 / curvature : null;
}
