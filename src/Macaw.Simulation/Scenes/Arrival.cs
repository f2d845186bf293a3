using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>The length in metres of the ray that reaches <paramref name="antenna"/>, and the wave's amplitude there.</summary>
internal delegate (double Length, double Amplitude) RayField(Vector3D antenna);

/// <summary>One true wave at the array: a path's polynomial, or a field that is traced to every antenna.</summary>
/// <param name="Path">The wave itself, or for a traced field its Taylor expansion at the array's centre, with cubic phase and tilt.</param>
/// <param name="Field">The traced field, if there is one.</param>
internal sealed record Arrival(PropagationPath Path, RayField? Field = null)
{
    /// <summary>What hides part of the array from the wave, if anything does. The path's gain is that of the lit part.</summary>
    public Shadow? Shadow { get; init; }

    /// <summary>The wave of <paramref name="field"/>, times a reflection coefficient.</summary>
    public static Arrival Traced(RadioSystem system, RayField field, Complex coefficient)
    {
        (double length, double amplitude) = field(default);
        double Phase(int y, int z) => (field(Place(system, y, z)).Length - length) / system.WavelengthMetres;
        double Level(int y, int z) => Math.Log(field(Place(system, y, z)).Amplitude);
        double BendY(int y, int z) => Phase(y + 1, z) - 2 * Phase(y, z) + Phase(y - 1, z);
        double BendZ(int y, int z) => Phase(y, z + 1) - 2 * Phase(y, z) + Phase(y, z - 1);
        double cubicY = (BendY(1, 0) - BendY(-1, 0)) / 2, cubicZ = (BendZ(0, 1) - BendZ(0, -1)) / 2;
        return new Arrival(
            new PropagationPath
            {
                Gain = coefficient * amplitude * Cycles.Lag(length / system.WavelengthMetres),
                DelaySeconds = length / RadioSystem.SpeedOfLight,
                DirectionY = (Phase(1, 0) - Phase(-1, 0)) / 2 - cubicY / 6,
                DirectionZ = (Phase(0, 1) - Phase(0, -1)) / 2 - cubicZ / 6,
                CurvatureYY = BendY(0, 0),
                CurvatureYZ = (Phase(1, 1) - Phase(1, -1) - Phase(-1, 1) + Phase(-1, -1)) / 4,
                CurvatureZZ = BendZ(0, 0),
                CubicYYY = cubicY,
                CubicYYZ = (BendY(0, 1) - BendY(0, -1)) / 2,
                CubicYZZ = (BendZ(1, 0) - BendZ(-1, 0)) / 2,
                CubicZZZ = cubicZ,
                TiltY = (Level(1, 0) - Level(-1, 0)) / 2,
                TiltZ = (Level(0, 1) - Level(0, -1)) / 2,
            },
            field);
    }

    /// <summary>Writes each antenna's phase in carrier cycles and its amplitude, both relative to the centre, in the order <c>[z, y]</c>.</summary>
    public void Sample(RadioSystem system, Span<double> cycles, Span<double> amplitudes)
    {
        int width = system.AntennasY;
        for (int iz = 0; iz < system.AntennasZ; iz++)
        {
            SampleRow(system, iz, cycles.Slice(iz * width, width), amplitudes.Slice(iz * width, width));
        }
    }

    /// <summary>As <see cref="Sample"/>, for one row of antennas.</summary>
    public void SampleRow(RadioSystem system, int iz, Span<double> cycles, Span<double> amplitudes)
    {
        double z = RadioSystem.Centred(iz, system.AntennasZ);
        if (Field is null)
        {
            SamplePath(z, cycles, amplitudes);
        }
        else
        {
            Trace(system, Field, z, cycles, amplitudes);
        }

        for (int iy = 0; Shadow is { } shadow && iy < cycles.Length; iy++)
        {
            amplitudes[iy] *= shadow.Amplitude(RadioSystem.Centred(iy, cycles.Length), z);
        }
    }

    /// <summary>Where the antenna is that lies so many antennas from the centre.</summary>
    private static Vector3D Place(RadioSystem system, double y, double z) => new(0, y * system.SpacingYMetres, z * system.SpacingZMetres);

    private static void Trace(RadioSystem system, RayField field, double z, Span<double> cycles, Span<double> amplitudes)
    {
        double wavelength = system.WavelengthMetres;
        Vector3D row = Place(system, 0, z), step = Place(system, 1, 0);
        (double centreLength, double centreAmplitude) = field(default);
        for (int iy = 0; iy < cycles.Length; iy++)
        {
            (double length, double amplitude) = field(row + step * RadioSystem.Centred(iy, cycles.Length));
            (cycles[iy], amplitudes[iy]) = ((length - centreLength) / wavelength, amplitude / centreAmplitude);
        }
    }

    private void SamplePath(double z, Span<double> cycles, Span<double> amplitudes)
    {
        PropagationPath path = Path;
        double constant = z * (path.DirectionZ + z * (path.CurvatureZZ / 2 + z * path.CubicZZZ / 6));
        double linear = path.DirectionY + z * (path.CurvatureYZ + z * path.CubicYZZ / 2);
        double square = (path.CurvatureYY + z * path.CubicYYZ) / 2, cube = path.CubicYYY / 6;
        double level = Math.Exp(path.TiltY * RadioSystem.Centred(0, cycles.Length) + path.TiltZ * z), growth = Math.Exp(path.TiltY);
        for (int iy = 0; iy < cycles.Length; iy++, level *= growth)
        {
            double y = RadioSystem.Centred(iy, cycles.Length);
            (cycles[iy], amplitudes[iy]) = (constant + y * (linear + y * (square + y * cube)), level);
        }
    }
}
