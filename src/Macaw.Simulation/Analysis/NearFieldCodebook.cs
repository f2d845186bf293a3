using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>
/// The spherical waves from one range, a beam width apart in every direction. They are never stored: neighbouring directions
/// share almost the same foreshortened curvature, so each sector of them is one chirp and one scan of plane waves.
/// One thread at a time may call it.
/// </summary>
internal sealed class NearFieldCodebook(RadioSystem system)
{
    /// <summary>The worst phase error from sharing a curvature, at the array's edge. It costs under 1 dB, which refinement wins back.</summary>
    private const double SharedCurvatureCycles = 0.25;

    /// <summary>Along each axis. It bounds the work for a delay that noise has put at almost zero range.</summary>
    private const int MaxSectors = 16;

    private readonly Aperture aperture = new(system);

    /// <summary>The codeword that correlates best with <paramref name="field"/>.</summary>
    public SphericalWave Match(ComplexVector field, double rangeMetres)
    {
        double slopeY = system.SpacingYMetres / system.WavelengthMetres, slopeZ = system.SpacingZMetres / system.WavelengthMetres;
        double halfSide = Aperture.LongerSideMetres(system) / 2;
        double edgeCycles = halfSide * halfSide / (2 * system.WavelengthMetres * rangeMetres);
        int sectors = (int)Math.Clamp(Math.Ceiling(2 * edgeCycles / SharedCurvatureCycles), 1, MaxSectors);

        (SphericalWave Sphere, double Magnitude) best = (default, -1);
        foreach (double[] alongY in Sectors(system.AntennasY, slopeY, sectors))
        {
            foreach (double[] alongZ in Sectors(system.AntennasZ, slopeZ, sectors))
            {
                if (double.Hypot(alongY.Min(Math.Abs) / slopeY, alongZ.Min(Math.Abs) / slopeZ) <= 1)
                {
                    Quadratic chirp = new SphericalWave(alongY.Average(), alongZ.Average(), 1 / rangeMetres).Phase(system) with { Y = 0, Z = 0 };
                    (double y, double z, double magnitude) = aperture.Scan(aperture.Flatten(field, chirp), alongY, alongZ);
                    best = magnitude > best.Magnitude ? (new SphericalWave(y, z, 1 / rangeMetres), magnitude) : best;
                }
            }
        }

        return best.Sphere;
    }

    private static IEnumerable<double[]> Sectors(int antennas, double slope, int sectors)
    {
        int side = antennas > 1 ? (int)(slope * antennas) : 0;
        return Enumerable.Range(-side, 2 * side + 1).Select(index => index / (double)antennas).Chunk(2 * side / sectors + 1);
    }
}
