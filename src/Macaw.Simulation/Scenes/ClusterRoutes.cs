using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>Rich scattering, as in a town below 6 GHz: clusters of plane waves that no short list of paths describes.</summary>
internal static class ClusterRoutes
{
    public const int RaysPerCluster = 20;

    private const double MeanDelaySeconds = 300e-9;

    /// <summary>Pilots that are far apart would fold such delays over, so the mean is at most this share of their window.</summary>
    private const double MostOfWindow = 0.06;

    /// <summary>How far a cluster's rays lag behind its start on average, as a share of the mean delay.</summary>
    private const double RayLag = 0.02;

    private const double AzimuthSpreadDegrees = 5, ElevationSpreadDegrees = 3;

    public static Route[] Draw(RadioSystem system, SeededRandom random, int clusters)
    {
        double meanSeconds = Math.Min(MeanDelaySeconds, MostOfWindow / system.PilotSpacingHz);
        List<Route> rays = [];
        for (int cluster = 0; cluster < clusters; cluster++)
        {
            (double lateness, double azimuth, double elevation) = (random.Exponential(), random.Uniform(-60, 60), random.Uniform(-15, 5));
            double amplitude = Math.Exp(-lateness / 2) / PaperSite.User.Length / Math.Sqrt(RaysPerCluster);
            for (int ray = 0; ray < RaysPerCluster; ray++)
            {
                Vector3D toward = Toward(azimuth + AzimuthSpreadDegrees * random.Normal(), elevation + ElevationSpreadDegrees * random.Normal());
                double delaySeconds = (lateness + RayLag * random.Exponential()) * meanSeconds;
                double metres = PaperSite.User.Length + delaySeconds * RadioSystem.SpeedOfLight;
                rays.Add(PlaneWave(system, toward, random.Direction(), metres, amplitude * random.Phasor()));
            }
        }

        return [.. rays];
    }

    public static Vector3D Toward(double azimuthDegrees, double elevationDegrees)
    {
        (Complex around, Complex up) = (Cycles.Lag(-azimuthDegrees / 360), Cycles.Lag(-elevationDegrees / 360));
        return new Vector3D(up.Real * around.Real, up.Real * around.Imaginary, up.Imaginary);
    }

    /// <summary>A ray that leaves the user along <paramref name="departure"/>, and reaches the array from <paramref name="toward"/>.</summary>
    public static Route PlaneWave(
        RadioSystem system, Vector3D toward, Vector3D departure, double metres, Complex gain, Complex secondGain = default) =>
            displacement =>
    {
        Vector3D across = toward.Perpendicular;
        RayFront flat = new(across, across.Cross(toward), -toward, 0, 0, 0, metres - displacement.Dot(departure), 1);
        PropagationPath unit = flat.ToPath(system, 1);
        return new Arrival(unit with { Gain = gain * unit.Gain, SecondGain = secondGain * unit.Gain });
    };
}
