using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>The paper's spherical wavefront: a paraboloid with one curvature, which the array sees foreshortened.</summary>
/// <param name="DirectionY">In cycles per antenna.</param>
/// <param name="DirectionZ">In cycles per antenna.</param>
/// <param name="Curvature">One over the radius, per metre.</param>
internal readonly record struct SphericalWave(double DirectionY, double DirectionZ, double Curvature)
{
    /// <summary>The sphere with the direction and the mean curvature of <paramref name="path"/>: the path itself, if that is spherical.</summary>
    public static SphericalWave Of(in PropagationPath path, RadioSystem system)
    {
        Quadratic unit = new SphericalWave(path.DirectionY, path.DirectionZ, 1).Phase(system);
        return new SphericalWave(path.DirectionY, path.DirectionZ, (path.CurvatureYY + path.CurvatureZZ) / (unit.YY + unit.ZZ));
    }

    public Quadratic Phase(RadioSystem system)
    {
        double slopeY = system.SpacingYMetres / system.WavelengthMetres, slopeZ = system.SpacingZMetres / system.WavelengthMetres;
        double bend = Curvature * system.WavelengthMetres;
        return new Quadratic(0, DirectionY, DirectionZ,
            bend * (slopeY * slopeY - DirectionY * DirectionY), -bend * DirectionY * DirectionZ, bend * (slopeZ * slopeZ - DirectionZ * DirectionZ));
    }

    /// <summary>The derivatives of <see cref="Phase"/> by the three parameters, in their order.</summary>
    public Quadratic[] Derivatives(RadioSystem system)
    {
        double bend = Curvature * system.WavelengthMetres;
        return
        [
            new(Y: 1, YY: -2 * bend * DirectionY, YZ: -bend * DirectionZ),
            new(Z: 1, YZ: -bend * DirectionY, ZZ: -2 * bend * DirectionZ),
            (this with { Curvature = 1 }).Phase(system) with { Y = 0, Z = 0 },
        ];
    }

    /// <summary>This wave with <paramref name="step"/> added to its three parameters.</summary>
    public SphericalWave Moved(ReadOnlySpan<double> step) => new(DirectionY + step[0], DirectionZ + step[1], Curvature + step[2]);
}
