using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>A point of reflection. The surface's normal is whichever the law of reflection asks for.</summary>
/// <param name="Point">Where the ray to the array's centre meets the surface.</param>
/// <param name="Axis">Projected onto the surface, the second principal direction: a cylinder's axis.</param>
/// <param name="Curvature">Across the axis, per metre; positive is convex.</param>
/// <param name="AxialCurvature">Along the axis, per metre; 0 for a cylinder.</param>
internal readonly record struct Reflector(Vector3D Point, Vector3D Axis, double Curvature, double AxialCurvature = 0)
{
    /// <summary>The unit normal and principal directions that turn the unit vector <paramref name="incoming"/> into <paramref name="outgoing"/>.</summary>
    public (Vector3D Normal, Vector3D Across, Vector3D Along) Frame(Vector3D incoming, Vector3D outgoing)
    {
        Vector3D normal = (outgoing - incoming).Unit, sideways = Axis.Cross(normal);
        Vector3D across = sideways.Length > 1e-9 ? sideways.Unit : normal.Perpendicular;
        return (normal, across, normal.Cross(across));
    }
}

/// <summary>The paraboloid that fits a wave around one ray, after Deschamps, "Ray techniques in electromagnetics" (1972).</summary>
/// <param name="First">A unit vector across the ray.</param>
/// <param name="Second">The unit vector across both.</param>
/// <param name="Direction">Where the ray goes.</param>
/// <param name="Q11">The curvature along <paramref name="First"/>, per metre.</param>
/// <param name="Q12">The mixed curvature, per metre.</param>
/// <param name="Q22">The curvature along <paramref name="Second"/>, per metre.</param>
/// <param name="Length">The metres travelled from the source.</param>
/// <param name="Amplitude">What spreading has left of a wave that was 1 at a metre from the source.</param>
internal readonly record struct RayFront(
    Vector3D First, Vector3D Second, Vector3D Direction, double Q11, double Q12, double Q22, double Length, double Amplitude)
{
    /// <summary>The principal curvatures, per metre.</summary>
    public (double Larger, double Smaller) PrincipalCurvatures
    {
        get
        {
            double mean = (Q11 + Q22) / 2, spread = double.Hypot((Q11 - Q22) / 2, Q12);
            return (mean + spread, mean - spread);
        }
    }

    /// <summary>A wave that meets the array head-on, with its principal directions along the array's axes.</summary>
    public static RayFront HeadOn(double radiusYMetres, double radiusZMetres) =>
        new(new(0, 1, 0), new(0, 0, 1), new(-1, 0, 0), 1 / radiusYMetres, 0, 1 / radiusZMetres, 0, 1);

    /// <summary>The wave that reaches the array's centre from a point source, by any number of bounces; with none, the line of sight.</summary>
    public static RayFront Trace(Vector3D source, params ReadOnlySpan<Reflector> reflectors)
    {
        Vector3D leg = (reflectors.IsEmpty ? default : reflectors[0].Point) - source, across = leg.Perpendicular;
        RayFront wave =
            new(across, leg.Unit.Cross(across), leg.Unit, 1 / leg.Length, 0, 1 / leg.Length, leg.Length, 1 / leg.Length);
        for (int bounce = 0; bounce < reflectors.Length; bounce++)
        {
            leg = (bounce + 1 < reflectors.Length ? reflectors[bounce + 1].Point : default) - reflectors[bounce].Point;
            wave = wave.Reflect(reflectors[bounce], leg.Unit).Propagate(leg.Length);
        }

        return wave;
    }

    /// <summary>Both principal radii grow by <paramref name="metres"/>, and the energy spreads over the wider front.</summary>
    public RayFront Propagate(double metres)
    {
        // Q (I + s Q)^-1, which unlike (Q^-1 + s I)^-1 also holds for a front that is flat one way.
        double determinant = Q11 * Q22 - Q12 * Q12, growth = 1 + metres * (Q11 + Q22) + metres * metres * determinant;
        return this with
        {
            Q11 = (Q11 + metres * determinant) / growth,
            Q12 = Q12 / growth,
            Q22 = (Q22 + metres * determinant) / growth,
            Length = Length + metres,
            Amplitude = Amplitude / Math.Sqrt(growth),
        };
    }

    /// <summary>The wave just after <paramref name="surface"/> has turned it toward the unit vector <paramref name="outgoing"/>.</summary>
    public RayFront Reflect(Reflector surface, Vector3D outgoing)
    {
        (Vector3D normal, Vector3D across, Vector3D along) = surface.Frame(Direction, outgoing);

        // Theta projects the surface onto the front. Its determinant is the cosine of incidence, up to sign.
        double t11 = First.Dot(across), t12 = First.Dot(along), t21 = Second.Dot(across), t22 = Second.Dot(along);
        double scale = 2 / outgoing.Dot(normal), bend = scale * surface.Curvature, axial = scale * surface.AxialCurvature;
        return this with
        {
            First = First.Mirror(normal),
            Second = Second.Mirror(normal),
            Direction = outgoing,
            Q11 = Q11 + bend * t22 * t22 + axial * t21 * t21,
            Q12 = Q12 - bend * t22 * t12 - axial * t21 * t11,
            Q22 = Q22 + bend * t12 * t12 + axial * t11 * t11,
        };
    }

    /// <summary>The path of this wave when it is at the array's centre, times a reflection coefficient.</summary>
    public PropagationPath ToPath(RadioSystem system, Complex coefficient)
    {
        (double stepY, double stepZ, double wavelength) = (system.SpacingYMetres, system.SpacingZMetres, system.WavelengthMetres);
        return new PropagationPath
        {
            Gain = coefficient * Amplitude * Cycles.Lag(Length / system.WavelengthMetres),
            DelaySeconds = Length / RadioSystem.SpeedOfLight,
            DirectionY = stepY / wavelength * Direction.Y,
            DirectionZ = stepZ / wavelength * Direction.Z,
            CurvatureYY = stepY / wavelength * stepY * Form(First.Y, Second.Y, First.Y, Second.Y),
            CurvatureYZ = stepY / wavelength * stepZ * Form(First.Y, Second.Y, First.Z, Second.Z),
            CurvatureZZ = stepZ / wavelength * stepZ * Form(First.Z, Second.Z, First.Z, Second.Z),
        };
    }

    private double Form(double a1, double a2, double b1, double b2) => Q11 * a1 * b1 + Q12 * (a1 * b2 + a2 * b1) + Q22 * a2 * b2;
}
