namespace Macaw.Simulation;

/// <summary>
/// Four angles in degrees. The standard names them for the downlink: it departs at the array, and arrives at the user.
/// </summary>
internal readonly record struct CdlAngles(double ArrayAzimuth, double UserAzimuth, double ArrayZenith, double UserZenith);

/// <summary>One row of a table. The delay is in delay spreads.</summary>
internal readonly record struct CdlCluster(double Delay, double PowerDb, CdlAngles Angles);

/// <summary>
/// A clustered delay line of 3GPP TR 38.901, tables 7.7.1-1 to 7.7.1-5, with the columns in the standard's order.
/// </summary>
/// <param name="Spreads">The root mean square spread of the rays within each cluster.</param>
/// <param name="CrossPolarisationDb">How much weaker a scattered ray is in the polarisation that was not sent.</param>
/// <param name="HasLineOfSight">Whether the first row is a single, direct ray.</param>
/// <param name="Clusters">The rows.</param>
internal sealed record CdlProfile(CdlAngles Spreads, double CrossPolarisationDb, bool HasLineOfSight, CdlCluster[] Clusters)
{
    /// <summary>Table 7.5-3: where a cluster's rays lie, in spreads from its middle.</summary>
    public static double[] RayOffsets { get; } =
    [
        0.0447, -0.0447, 0.1413, -0.1413, 0.2492, -0.2492, 0.3715, -0.3715, 0.5129, -0.5129,
        0.6797, -0.6797, 0.8844, -0.8844, 1.1481, -1.1481, 1.5195, -1.5195, 2.1551, -2.1551,
    ];

    public static CdlProfile A { get; } = new(new(5, 11, 3, 3), 10, HasLineOfSight: false,
    [
        new(0, -13.4, new(-178.1, 51.3, 50.2, 125.4)), new(0.3819, 0, new(-4.2, -152.7, 93.2, 91.3)),
        new(0.4025, -2.2, new(-4.2, -152.7, 93.2, 91.3)), new(0.5868, -4, new(-4.2, -152.7, 93.2, 91.3)),
        new(0.461, -6, new(90.2, 76.6, 122, 94)), new(0.5375, -8.2, new(90.2, 76.6, 122, 94)),
        new(0.6708, -9.9, new(90.2, 76.6, 122, 94)), new(0.575, -10.5, new(121.5, -1.8, 150.2, 47.1)),
        new(0.7618, -7.5, new(-81.7, -41.9, 55.2, 56)), new(1.5375, -15.9, new(158.4, 94.2, 26.4, 30.1)),
        new(1.8978, -6.6, new(-83, 51.9, 126.4, 58.8)), new(2.2242, -16.7, new(134.8, -115.9, 171.6, 26)),
        new(2.1718, -12.4, new(-153, 26.6, 151.4, 49.2)), new(2.4942, -15.2, new(-172, 76.6, 157.2, 143.1)),
        new(2.5119, -10.8, new(-129.9, -7, 47.2, 117.4)), new(3.0582, -11.3, new(-136, -23, 40.4, 122.7)),
        new(4.081, -12.7, new(165.4, -47.2, 43.3, 123.2)), new(4.4579, -16.2, new(148.4, 110.4, 161.8, 32.6)),
        new(4.5695, -18.3, new(132.7, 144.5, 10.8, 27.2)), new(4.7966, -18.9, new(-118.6, 155.3, 16.7, 15.2)),
        new(5.0066, -16.6, new(-154.1, 102, 171.7, 146)), new(5.3043, -19.9, new(126.5, -151.8, 22.7, 150.7)),
        new(9.6586, -29.7, new(-56.2, 55.2, 144.9, 156.1)),
    ]);

    public static CdlProfile B { get; } = new(new(10, 22, 3, 7), 8, HasLineOfSight: false,
    [
        new(0, 0, new(9.3, -173.3, 105.8, 78.9)), new(0.1072, -2.2, new(9.3, -173.3, 105.8, 78.9)),
        new(0.2155, -4, new(9.3, -173.3, 105.8, 78.9)), new(0.2095, -3.2, new(-34.1, 125.5, 115.3, 63.3)),
        new(0.287, -9.8, new(-65.4, -88, 119.3, 59.9)), new(0.2986, -1.2, new(-11.4, 155.1, 103.2, 67.5)),
        new(0.3752, -3.4, new(-11.4, 155.1, 103.2, 67.5)), new(0.5055, -5.2, new(-11.4, 155.1, 103.2, 67.5)),
        new(0.3681, -7.6, new(-67.2, -89.8, 118.2, 82.6)), new(0.3697, -3, new(52.5, 132.1, 102, 66.3)),
        new(0.57, -8.9, new(-72, -83.6, 100.4, 61.6)), new(0.5283, -9, new(74.3, 95.3, 98.3, 58)),
        new(1.1021, -4.8, new(-52.2, 103.7, 103.4, 78.2)), new(1.2756, -5.7, new(-50.5, -87.8, 102.5, 82)),
        new(1.5474, -7.5, new(61.4, -92.5, 101.4, 62.4)), new(1.7842, -1.9, new(30.6, -139.1, 103, 78)),
        new(2.0169, -7.6, new(-72.5, -90.6, 100, 60.9)), new(2.8294, -12.2, new(-90.6, 58.6, 115.2, 82.9)),
        new(3.0219, -9.8, new(-77.6, -79, 100.5, 60.8)), new(3.6187, -11.4, new(-82.6, 65.8, 119.6, 57.3)),
        new(4.1067, -14.9, new(-103.6, 52.7, 118.7, 59.9)), new(4.279, -9.2, new(75.6, 88.7, 117.8, 60.1)),
        new(4.7834, -11.3, new(-77.6, -60.4, 115.7, 62.3)),
    ]);

    public static CdlProfile C { get; } = new(new(2, 15, 3, 7), 7, HasLineOfSight: false,
    [
        new(0, -4.4, new(-46.6, -101, 97.2, 87.6)), new(0.2099, -1.2, new(-22.8, 120, 98.6, 72.1)),
        new(0.2219, -3.5, new(-22.8, 120, 98.6, 72.1)), new(0.2329, -5.2, new(-22.8, 120, 98.6, 72.1)),
        new(0.2176, -2.5, new(-40.7, -127.5, 100.6, 70.1)), new(0.6366, 0, new(0.3, 170.4, 99.2, 75.3)),
        new(0.6448, -2.2, new(0.3, 170.4, 99.2, 75.3)), new(0.656, -3.9, new(0.3, 170.4, 99.2, 75.3)),
        new(0.6584, -7.4, new(73.1, 55.4, 105.2, 67.4)), new(0.7935, -7.1, new(-64.5, 66.5, 95.3, 63.8)),
        new(0.8213, -10.7, new(80.2, -48.1, 106.1, 71.4)), new(0.9336, -11.1, new(-97.1, 46.9, 93.5, 60.5)),
        new(1.2285, -5.1, new(-55.3, 68.1, 103.7, 90.6)), new(1.3083, -6.8, new(-64.3, -68.7, 104.2, 60.1)),
        new(2.1704, -8.7, new(-78.5, 81.5, 93, 61)), new(2.7105, -13.2, new(102.7, 30.7, 104.2, 100.7)),
        new(4.2589, -13.9, new(99.2, -16.4, 94.9, 62.3)), new(4.6003, -13.9, new(88.8, 3.8, 93.1, 66.7)),
        new(5.4902, -15.8, new(-101.9, -13.7, 92.2, 52.9)), new(5.6077, -17.1, new(92.2, 9.7, 106.7, 61.8)),
        new(6.3065, -16, new(93.3, 5.6, 93, 51.9)), new(6.6374, -15.7, new(106.6, 0.7, 92.9, 61.7)),
        new(7.0427, -21.6, new(119.5, -21.9, 105.2, 58)), new(8.6523, -22.8, new(-123.8, 33.6, 107.8, 57)),
    ]);

    public static CdlProfile D { get; } = new(new(5, 8, 3, 3), 11, HasLineOfSight: true,
    [
        new(0, -0.2, new(0, -180, 98.5, 81.5)), new(0, -13.5, new(0, -180, 98.5, 81.5)),
        new(0.035, -18.8, new(89.2, 89.2, 85.5, 86.9)), new(0.612, -21, new(89.2, 89.2, 85.5, 86.9)),
        new(1.363, -22.8, new(89.2, 89.2, 85.5, 86.9)), new(1.405, -17.9, new(13, 163, 97.5, 79.4)),
        new(1.804, -20.1, new(13, 163, 97.5, 79.4)), new(2.596, -21.9, new(13, 163, 97.5, 79.4)),
        new(1.775, -22.9, new(34.6, -137, 98.5, 78.2)), new(4.042, -27.8, new(-64.5, 74.5, 88.4, 73.6)),
        new(7.937, -23.6, new(-32.9, 127.7, 91.3, 78.3)), new(9.424, -24.8, new(52.6, -119.6, 103.8, 87)),
        new(9.708, -30, new(-132.1, -9.1, 80.3, 70.6)), new(12.525, -27.7, new(77.2, -83.8, 86.5, 72.9)),
    ]);

    public static CdlProfile E { get; } = new(new(5, 11, 3, 7), 8, HasLineOfSight: true,
    [
        new(0, -0.03, new(0, -180, 99.6, 80.4)), new(0, -22.03, new(0, -180, 99.6, 80.4)),
        new(0.5133, -15.8, new(57.5, 18.2, 104.2, 80.4)), new(0.544, -18.1, new(57.5, 18.2, 104.2, 80.4)),
        new(0.563, -19.8, new(57.5, 18.2, 104.2, 80.4)), new(0.544, -22.9, new(-20.1, 101.8, 99.4, 80.8)),
        new(0.7112, -22.4, new(16.2, 112.9, 100.8, 86.3)), new(1.9092, -18.6, new(9.3, -155.5, 98.8, 82.7)),
        new(1.9293, -20.8, new(9.3, -155.5, 98.8, 82.7)), new(1.9589, -22.6, new(9.3, -155.5, 98.8, 82.7)),
        new(2.6426, -22.3, new(19, -143.3, 100.8, 82.9)), new(3.7136, -25.6, new(32.7, -94.7, 96.4, 88)),
        new(5.4524, -20.2, new(0.5, 147, 98.9, 81)), new(12.0034, -29.8, new(55.9, -36.2, 95.6, 88.6)),
        new(20.6419, -29.2, new(57.6, -26, 104.6, 78.3)),
    ]);
}
