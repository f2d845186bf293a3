using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>
/// The rays of a clustered delay line, by clause 7.7.1 of 3GPP TR 38.901. The array is the base station, upright and facing
/// azimuth 0. All elements are isotropic. The user's is vertical, and so are the array's, unless it has two, slanted by +45 and
/// -45 degrees.
/// </summary>
internal static class CdlRoutes
{
    /// <summary>The standard's nominal delay spread.</summary>
    private const double UsualSpreadSeconds = 100e-9;

    /// <summary>
    /// Unless a spread is given, the clusters cover at most this share of the delays that the pilots tell apart.
    /// </summary>
    private const double MostOfWindow = 0.8;

    public static double SpreadSeconds(RadioSystem system, CdlProfile profile, double? given) => given
        ?? Math.Min(UsualSpreadSeconds, MostOfWindow / system.PilotSpacingHz / profile.Clusters.Max(cluster => cluster.Delay));

    public static Route[] Draw(RadioSystem system, SeededRandom random, CdlProfile profile, double? spreadSeconds)
    {
        double metresPerSpread = SpreadSeconds(system, profile, spreadSeconds) * RadioSystem.SpeedOfLight;
        double total = profile.Clusters.Sum(cluster => Math.Pow(10, cluster.PowerDb / 10));
        List<Route> routes = [];
        foreach ((int row, CdlCluster cluster) in profile.Clusters.Index())
        {
            bool direct = profile.HasLineOfSight && row == 0;
            CdlAngles[] rays = direct ? [cluster.Angles] : Rays(random, cluster.Angles, profile.Spreads);
            double amplitude = Math.Sqrt(Math.Pow(10, cluster.PowerDb / 10) / total / rays.Length) / PaperSite.User.Length;
            double leak = direct ? 0 : Math.Pow(10, -profile.CrossPolarisationDb / 20);
            foreach (CdlAngles ray in rays)
            {
                (Complex vertical, Complex horizontal) = (amplitude * random.Phasor(), amplitude * leak * random.Phasor());
                (Complex first, Complex second) = system.Polarisations == 1 ? (vertical, Complex.Zero)
                    : ((vertical + horizontal) / Math.Sqrt(2), (vertical - horizontal) / Math.Sqrt(2));
                routes.Add(ClusterRoutes.PlaneWave(
                    system,
                    ClusterRoutes.Toward(ray.ArrayAzimuth, 90 - ray.ArrayZenith),
                    ClusterRoutes.Toward(ray.UserAzimuth, 90 - ray.UserZenith),
                    PaperSite.User.Length + cluster.Delay * metresPerSpread,
                    first,
                    second));
            }
        }

        return [.. routes];
    }

    /// <summary>Each of the four angles takes every offset once, and the four are coupled at random.</summary>
    private static CdlAngles[] Rays(SeededRandom random, CdlAngles middle, CdlAngles spreads)
    {
        double[] Spread(double angle, double spread) =>
            [.. CdlProfile.RayOffsets.OrderBy(_ => random.Next()).Select(offset => angle + spread * offset)];
        double[] arrayAzimuths = Spread(middle.ArrayAzimuth, spreads.ArrayAzimuth);
        double[] userAzimuths = Spread(middle.UserAzimuth, spreads.UserAzimuth);
        double[] arrayZeniths = Spread(middle.ArrayZenith, spreads.ArrayZenith);
        double[] userZeniths = Spread(middle.UserZenith, spreads.UserZenith);
        return [.. arrayAzimuths.Select((azimuth, ray) =>
            new CdlAngles(azimuth, userAzimuths[ray], arrayZeniths[ray], userZeniths[ray]))];
    }
}
