namespace Macaw.Simulation;

/// <summary>Waves traced to each antenna, without the paraboloid approximation.</summary>
internal static class ExactFields
{
    /// <summary>The path length is stationary at the specular point, so its error is about the square of this.</summary>
    private const double AngleTolerance = 1e-8;

    private const int MaxSteps = 40;
    private const double MaxStepRadians = 0.3;

    /// <summary>A point source, or its image in flat walls.</summary>
    public static RayField Sphere(Vector3D source) => antenna =>
    {
        double length = (antenna - source).Length;
        return (length, 1 / length);
    };

    /// <summary>A point source reflected in an endless circular cylinder, which each antenna sees at its own specular point.</summary>
    public static RayField Cylinder(Vector3D source, Reflector reflector)
    {
        (Vector3D normal, Vector3D across, Vector3D along) = reflector.Frame((reflector.Point - source).Unit, -reflector.Point.Unit);
        if (reflector.Curvature == 0)
        {
            return Sphere(reflector.Point + (source - reflector.Point).Mirror(normal));
        }

        double radius = 1 / reflector.Curvature;
        Vector3D centre = reflector.Point - normal * radius;
        Vector3D Local(Vector3D point) => new((point - centre).Dot(normal), (point - centre).Dot(across), (point - centre).Dot(along));
        Vector3D from = Local(source);
        return antenna => Bounce(from, Local(antenna), radius);
    }

    /// <summary>The cylinder's axis is z. Seen along it, the ray is the shortest by way of a circle; unrolled, it climbs evenly.</summary>
    private static (double Length, double Amplitude) Bounce(Vector3D from, Vector3D to, double radius)
    {
        double cosine = 1, sine = 0;
        for (int step = 0; ; step++)
        {
            Leg first = Leg.Of(from, cosine, sine, radius), second = Leg.Of(to, cosine, sine, radius);
            double turn = (first.Sine + second.Sine) / (first.Stiffness(radius) + second.Stiffness(radius));
            if (Math.Abs(turn) < AngleTolerance || step == MaxSteps)
            {
                // Along the axis the wave spreads as from the source; across it, from the caustic just behind the surface.
                double flat = first.Length + second.Length, height = to.Z - from.Z, length = Math.Sqrt(flat * flat + height * height);
                double widening = 1 + 2 * first.Length * second.Length / (flat * radius * Math.Max(second.Cosine, Leg.Grazing));
                return (length, 1 / (length * Math.Sqrt(widening)));
            }

            turn = Math.Clamp(turn, -MaxStepRadians, MaxStepRadians);
            double shrink = 1 / Math.Sqrt(1 + turn * turn);
            (cosine, sine) = ((cosine - turn * sine) * shrink, (sine + turn * cosine) * shrink);
        }
    }

    /// <summary>The line from a point on the circle to an end of the ray: its length, and its angle from the normal.</summary>
    private readonly record struct Leg(double Length, double Cosine, double Sine)
    {
        /// <summary>Rays do not describe an antenna at or past the shadow's edge; this floor keeps its field finite.</summary>
        public const double Grazing = 1e-3;

        public static Leg Of(Vector3D end, double cosine, double sine, double radius)
        {
            double outward = end.X * cosine + end.Y * sine - radius, sideways = end.Y * cosine - end.X * sine;
            double length = Math.Sqrt(outward * outward + sideways * sideways);
            return new Leg(length, outward / length, sideways / length);
        }

        /// <summary>The second derivative of the length by the angle round the circle, over the radius.</summary>
        public double Stiffness(double radius) => Math.Max(Cosine, Grazing) + radius * Cosine * Cosine / Length;
    }
}
