namespace Macaw.Simulation;

/// <summary>A point in metres, or a direction. Unless stated, the array's centre is the origin and x is its boresight.</summary>
internal readonly record struct Vector3D(double X, double Y, double Z)
{
    public double Length => Math.Sqrt(Dot(this));

    public Vector3D Unit => this * (1 / Length);

    /// <summary>Some unit vector at right angles to this one.</summary>
    public Vector3D Perpendicular => Cross(Math.Abs(Z) < 0.9 * Length ? new(0, 0, 1) : new(1, 0, 0)).Unit;

    public static Vector3D operator +(Vector3D left, Vector3D right) => new(left.X + right.X, left.Y + right.Y, left.Z + right.Z);

    public static Vector3D operator -(Vector3D left, Vector3D right) => left + -right;

    public static Vector3D operator -(Vector3D vector) => vector * -1;

    public static Vector3D operator *(Vector3D vector, double scale) => new(vector.X * scale, vector.Y * scale, vector.Z * scale);

    public double Dot(Vector3D other) => X * other.X + Y * other.Y + Z * other.Z;

    public Vector3D Cross(Vector3D other) => new(Y * other.Z - Z * other.Y, Z * other.X - X * other.Z, X * other.Y - Y * other.X);

    /// <summary>The mirror image in a plane with the unit normal <paramref name="normal"/>.</summary>
    public Vector3D Mirror(Vector3D normal) => this - normal * (2 * Dot(normal));
}
