using System.Numerics;

namespace Macaw.Dsp.Tests.Model;

public class ModelTests
{
    private static readonly SystemDescription Small = new() { AntennasY = 8, AntennasZ = 8, Subcarriers = 8, RfChains = 4, Symbols = 2, Combiner = CombinerDescription.SeededSrft(1) };

    [Fact]
    public void An_impossible_system_is_refused_by_its_key()
    {
        int[] rows = [0, 1, 2, 3, 4, 5, 6, 7];
        (string Key, SystemDescription System)[] cases =
        [
            ("antennas_y", Small with { AntennasY = 513 }),
            ("antennas_z", Small with { AntennasZ = 7 }),
            ("subcarriers", Small with { Subcarriers = int.MaxValue }),
            ("rf_chains x symbols", Small with { Symbols = 17 }),
            ("carrier_hz", Small with { CarrierHz = double.NaN }),
            ("pilot_spacing_hz", Small with { PilotSpacingHz = 2e9 }),
            ("antenna_spacing_m", Small with { AntennaSpacingMetres = 10 }),
            ("min_range_m", Small with { MinRangeMetres = 0 }),
            ("null_subcarriers[1]", Small with { NullSubcarriers = [0, 8] }),
            ("null_subcarriers", Small with { NullSubcarriers = [0, 1, 2, 3, 4] }),
            ("pilots", Small with { Pilots = [1] }),
            ("pilots[0]", Small with { Pilots = new Complex[8] }),
            ("combiner.rows[7]", Small with { Combiner = CombinerDescription.Srft([.. rows[..7], 3], new double[64]) }),
            ("combiner.rows[7]", Small with { Combiner = CombinerDescription.Srft([.. rows[..7], 64], new double[64]) }),
            ("combiner.phase_turns", Small with { Combiner = CombinerDescription.Srft(rows, new double[63]) }),
            ("combiner", Small with { Combiner = CombinerDescription.Dense(new ComplexSingle[512]) }),
        ];
        Assert.All(cases, refused => Assert.StartsWith(refused.Key + ": ", Assert.Throws<InputException>(() => new RadioSystem(refused.System)).Message));
    }

    [Fact]
    public void The_least_range_is_the_paper_s() => Assert.Equal(1.72, RadioSystem.Reference.MinRangeMetres, 0.005);

    [Theory]
    [InlineData(0, 0, 5)]
    [InlineData(-25, 9, 12)]
    [InlineData(55, -40, 3)]
    public void A_point_source_has_its_own_angles_and_range(double azimuthDegrees, double elevationDegrees, double rangeMetres)
    {
        RadioSystem system = RadioSystem.Reference;
        (double azimuth, double elevation) = (double.DegreesToRadians(azimuthDegrees), double.DegreesToRadians(elevationDegrees));
        (double x, double y, double z) = (Math.Cos(elevation) * Math.Cos(azimuth), Math.Cos(elevation) * Math.Sin(azimuth), Math.Sin(elevation));
        double Cycles(int across, int up) => Math.Sqrt(
            Math.Pow(rangeMetres * x, 2) + Math.Pow(rangeMetres * y - across * system.AntennaSpacingMetres, 2) + Math.Pow(rangeMetres * z - up * system.AntennaSpacingMetres, 2))
            / system.WavelengthMetres;
        PathGeometry geometry = new PropagationPath
        {
            DirectionY = (Cycles(1, 0) - Cycles(-1, 0)) / 2,
            DirectionZ = (Cycles(0, 1) - Cycles(0, -1)) / 2,
            CurvatureYY = Cycles(1, 0) + Cycles(-1, 0) - 2 * Cycles(0, 0),
            CurvatureZZ = Cycles(0, 1) + Cycles(0, -1) - 2 * Cycles(0, 0),
            CurvatureYZ = (Cycles(1, 1) + Cycles(-1, -1) - Cycles(1, -1) - Cycles(-1, 1)) / 4,
        }.Geometry(system);
        Assert.Equal(azimuthDegrees, geometry.AzimuthDegrees!.Value, 0.01);
        Assert.Equal(elevationDegrees, geometry.ElevationDegrees!.Value, 0.01);
        Assert.Equal(rangeMetres, geometry.NearRadiusMetres!.Value, 0.01);
        Assert.Equal(rangeMetres, geometry.FarRadiusMetres!.Value, 0.01);
    }

    [Fact]
    public void What_no_real_wave_has_is_not_known()
    {
        Assert.Equal(default, new PropagationPath { DirectionY = 0.45, DirectionZ = 0.45 }.Geometry(RadioSystem.Reference));
        PathGeometry saddle = new PropagationPath { CurvatureYY = 1e-3, CurvatureZZ = -1e-6 }.Geometry(RadioSystem.Reference);
        Assert.Equal((true, false), (saddle.NearRadiusMetres.HasValue, saddle.FarRadiusMetres.HasValue));
    }
}
