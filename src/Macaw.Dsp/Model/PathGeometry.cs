namespace Macaw.Dsp;

/// <summary>A path in physical terms. The angles point from the array toward the last scatterer; null means not known.</summary>
public readonly record struct PathGeometry
{
    /// <summary>How far past the unit circle noise may push the direction cosines of a grazing wave.</summary>
    private const double GrazingSlack = 1.02;

    /// <summary>The fewest antennas along an axis that show a curvature.</summary>
    private const int CurvedSide = 3;

    /// <summary>
    /// The angle from boresight toward +y. Null on a vertical line, or if no real wave has the path's direction.
    /// A horizontal line gives the angle from its broadside plane, which is the azimuth of a source level with it.
    /// </summary>
    public double? AzimuthDegrees { get; private init; }

    /// <summary>The angle from the horizontal plane toward +z. Null on a horizontal line, or if no real wave has the path's direction.</summary>
    public double? ElevationDegrees { get; private init; }

    /// <summary>
    /// The wavefront's smaller principal radius. Null if the wavefront is flat or concave every way, or grazes the array.
    /// An array with a side of 1 or 2 antennas sees one radius only, along its other side, and gives it here.
    /// </summary>
    public double? NearRadiusMetres { get; private init; }

    /// <summary>
    /// The wavefront's larger principal radius. Null if the wavefront is flat or concave that way, grazes the array, or the
    /// array has a side of 1 or 2 antennas.
    /// </summary>
    public double? FarRadiusMetres { get; private init; }

    /// <summary>The standard deviation of <see cref="AzimuthDegrees"/>, at most 90; null where that is.</summary>
    public double? AzimuthUncertaintyDegrees { get; private init; }

    /// <summary>The same for <see cref="ElevationDegrees"/>.</summary>
    public double? ElevationUncertaintyDegrees { get; private init; }

    /// <summary>
    /// The standard deviation of one over a radius, per metre. A radius beyond one over twice this is not known: the wavefront
    /// might as well be flat. Null if the array cannot see a curvature, or the wave grazes it.
    /// </summary>
    public double? InverseRadiusUncertainty { get; private init; }

    internal static PathGeometry Of(in PropagationPath path, RadioSystem system)
    {
        (double wavelength, double spacingY, double spacingZ) = (system.WavelengthMetres, system.SpacingYMetres, system.SpacingZMetres);
        (bool seesY, bool seesZ) = (system.AntennasY > 1, system.AntennasZ > 1);
        double towardY = seesY ? -path.DirectionY * wavelength / spacingY : 0, towardZ = seesZ ? -path.DirectionZ * wavelength / spacingZ : 0;
        if (!(double.Hypot(towardY, towardZ) <= GrazingSlack))
        {
            return default;
        }

        double normalSquared = 1 - towardY * towardY - towardZ * towardZ;
        double normal = Math.Sqrt(Math.Max(normalSquared, 1e-6)), level = Math.Max(1 - towardZ * towardZ, 1e-6);
        (double doubtY, double doubtZ) =
            (path.Uncertainty.DirectionY * wavelength / spacingY, path.Uncertainty.DirectionZ * wavelength / spacingZ);
        PathGeometry angles = new()
        {
            AzimuthUncertaintyDegrees = seesY ? Degrees(double.Hypot(doubtY, doubtZ * towardY * towardZ / level) / normal) : null,
            ElevationUncertaintyDegrees = seesZ ? Degrees(doubtZ / Math.Sqrt(level)) : null,
            AzimuthDegrees = seesY ? double.RadiansToDegrees(Math.Atan2(towardY, Math.Sqrt(Math.Max(normalSquared, 0)))) : null,
            ElevationDegrees = seesZ ? double.RadiansToDegrees(Math.Asin(Math.Clamp(towardZ, -1, 1))) : null,
        };
        if (normalSquared < 1e-6 || Math.Max(system.AntennasY, system.AntennasZ) < CurvedSide)
        {
            return angles;
        }

        double yy = path.CurvatureYY * wavelength / (spacingY * spacingY), zz = path.CurvatureZZ * wavelength / (spacingZ * spacingZ);
        double doubtYY = path.Uncertainty.CurvatureYY * wavelength / (spacingY * spacingY) * level / normalSquared;
        double doubtZZ =
            path.Uncertainty.CurvatureZZ * wavelength / (spacingZ * spacingZ) * (1 - towardY * towardY) / normalSquared;
        angles = angles with { InverseRadiusUncertainty = Math.Max(doubtYY, doubtZZ) };
        if (Math.Min(system.AntennasY, system.AntennasZ) < CurvedSide)
        {
            double alongLongerSide = system.AntennasY >= CurvedSide ? yy / (1 - towardY * towardY) : zz / (1 - towardZ * towardZ);
            return angles with { NearRadiusMetres = Radius(alongLongerSide) };
        }

        // The array sees the wavefront foreshortened by I - t t^T, so the principal curvatures solve a generalised eigenproblem.
        double yz = path.CurvatureYZ * wavelength / (spacingY * spacingZ);
        double mean = (yy * (1 - towardZ * towardZ) + zz * (1 - towardY * towardY) + 2 * yz * towardY * towardZ) / (2 * normalSquared);
        double spread = Math.Sqrt(Math.Max(mean * mean - (yy * zz - yz * yz) / normalSquared, 0));
        return angles with { NearRadiusMetres = Radius(mean + spread), FarRadiusMetres = Radius(mean - spread) };
    }

    private static double Degrees(double deviation) => Math.Min(double.RadiansToDegrees(deviation), 90);

    private static double? Radius(double curvature) => curvature > 1e-12 ? 1 / curvature : null;
}
