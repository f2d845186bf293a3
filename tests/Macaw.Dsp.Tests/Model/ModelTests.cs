using System.Numerics;
using System.Security.Cryptography;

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
            ("antennas_z", Small with { AntennasZ = 0 }),
            ("antennas_z", Small with { AntennasY = 1, AntennasZ = 4097 }),
            ("antennas_y x antennas_z", Small with { AntennasY = 1, AntennasZ = 3 }),
            ("antenna_spacing_m[1]", Small with { AntennaSpacingZMetres = 10 }),
            ("rf_chains", Small with { Combiner = CombinerDescription.Digital() }),
            ("combiner.tiles", Small with { Combiner = CombinerDescription.SeededSubarrays(4, 2, 1) }),
            ("combiner.tiles[1]", Small with { Combiner = CombinerDescription.SeededSubarrays(2, 0, 1) }),
            ("combiner", Small with { Combiner = CombinerDescription.Subarrays(2, 2, new ComplexSingle[5]) }),
            ("calibration.antennas", Small with { Calibration = new() { Antennas = new ComplexSingle[64] } }),
            ("calibration.chains", Small with { Calibration = new() { Chains = [.. Enumerable.Repeat(new ComplexSingle(float.NaN, 0), 32)] } }),
            ("users", Small with { UserShifts = new double[13] }),
            ("users[1].cyclic_shift", Small with { UserShifts = [0.75, -0.25] }),
            ("users[1].cyclic_shift", Small with { UserShifts = [0, 0.99] }),
            ("users[0].cyclic_shift", Small with { UserShifts = [double.NaN] }),
            ("pilots", Small with { NrSrsSequenceId = 1 }),
            ("pilots[1]", Small with { SymbolPilots = [[1, 1, 1, 1, 1, 1, 1, 1], [1]] }),
            ("subcarriers", Small with { Subcarriers = int.MaxValue }),
            ("rf_chains x symbols", Small with { Symbols = 17 }),
            ("carrier_hz", Small with { CarrierHz = double.NaN }),
            ("pilot_spacing_hz", Small with { PilotSpacingHz = 2e9 }),
            ("antenna_spacing_m", Small with { AntennaSpacingMetres = 10 }),
            ("min_range_m", Small with { MinRangeMetres = 0 }),
            ("null_subcarriers[1]", Small with { NullSubcarriers = [0, 8] }),
            ("null_subcarriers", Small with { NullSubcarriers = rows }),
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
            Math.Pow(rangeMetres * x, 2) + Math.Pow(rangeMetres * y - across * system.SpacingYMetres, 2) + Math.Pow(rangeMetres * z - up * system.SpacingYMetres, 2))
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

    [Theory]
    [InlineData(64, 1, true, false, 1)]
    [InlineData(1, 64, false, true, 1)]
    [InlineData(64, 2, true, true, 1)]
    [InlineData(2, 2, true, true, 0)]
    [InlineData(8, 4, true, true, 2)]
    public void An_array_gives_the_angles_and_radii_that_it_can_see(int columns, int rows, bool azimuth, bool elevation, int radii)
    {
        const double SpacingY = 0.01, SpacingZ = 0.016, Range = 7;
        RadioSystem system = new(Small with { AntennasY = columns, AntennasZ = rows, Symbols = 1, AntennaSpacingMetres = SpacingY, AntennaSpacingZMetres = SpacingZ });
        (double y, double z, double wavelength) = (azimuth ? 0.5 : 0, elevation ? -0.3 : 0, system.WavelengthMetres);
        PathGeometry geometry = new PropagationPath
        {
            DirectionY = -y * SpacingY / wavelength,
            DirectionZ = -z * SpacingZ / wavelength,
            CurvatureYY = (1 - y * y) * SpacingY * SpacingY / (wavelength * Range),
            CurvatureYZ = -y * z * SpacingY * SpacingZ / (wavelength * Range),
            CurvatureZZ = (1 - z * z) * SpacingZ * SpacingZ / (wavelength * Range),
        }.Geometry(system);

        static double? Rounded(double? value) => value is { } known ? Math.Round(known, 4) : null;
        Assert.Equal(Rounded(azimuth ? double.RadiansToDegrees(Math.Asin(y / Math.Sqrt(1 - z * z))) : null), Rounded(geometry.AzimuthDegrees));
        Assert.Equal(Rounded(elevation ? double.RadiansToDegrees(Math.Asin(z)) : null), Rounded(geometry.ElevationDegrees));
        Assert.Equal((radii > 0 ? Range : null, radii > 1 ? Range : null), (Rounded(geometry.NearRadiusMetres), Rounded(geometry.FarRadiusMetres)));
    }

    /// <summary>The expected orders are <c>numpy.fft.ifftshift(numpy.arange(count))</c>.</summary>
    [Theory]
    [InlineData(new[] { 2, 3, 0, 1 })]
    [InlineData(new[] { 2, 3, 4, 0, 1 })]
    [InlineData(new[] { 0 })]
    public void Fft_order_is_NumPy_s(int[] onTheWire)
    {
        RadioSystem system = new(Small with { Subcarriers = onTheWire.Length, SubcarrierOrder = SubcarrierOrder.Fft });
        Assert.Equal(Enumerable.Range(0, onTheWire.Length), onTheWire.Select(system.WireIndex));
    }

    /// <summary>The primes and roots are worked by hand from TS 38.211, 5.2.2.1.</summary>
    [Theory]
    [InlineData(36, 0, 31, 1)]
    [InlineData(37, 29, 31, 30)]
    [InlineData(48, 31, 47, 3)]
    [InlineData(192, 7, 191, 49)]
    [InlineData(1632, 1023, 1627, 210)]
    [InlineData(4096, 29, 4093, 3961)]
    public void The_sounding_sequence_is_the_standard_s(int length, int sequenceId, int prime, double root)
    {
        RadioSystem system = new(Small with { Subcarriers = length, NrSrsSequenceId = sequenceId });
        Assert.All(Enumerable.Range(0, length), at => Assert.Equal(
            0, (system.Pilot(1, at) - Complex.FromPolarCoordinates(1, -Math.PI * root * (at % prime) * (at % prime + 1) / prime)).Magnitude, 1e-7));
    }

    /// <summary>The digests are of the codes that the manual's Python generator gives, a byte each, in the order [symbol, z, y].</summary>
    [Theory]
    [InlineData(7, 128, 128, 4, 4, 16, "DC39FB73A0C6864C")]
    [InlineData(ulong.MaxValue, 21, 10, 3, 2, 11, "E3E0CF309ED0C241")]
    public void A_seed_stands_for_the_same_subarrays_for_good(ulong seed, int columns, int rows, int tilesY, int tilesZ, int symbols, string digest)
    {
        RadioSystem system = new(Small with
        {
            AntennasY = columns,
            AntennasZ = rows,
            RfChains = tilesY * tilesZ,
            Symbols = symbols,
            Combiner = CombinerDescription.SeededSubarrays(tilesY, tilesZ, seed),
        });
        byte Code(int symbol, int z, int y)
        {
            Complex weight = system.Weight(symbol * system.RfChains + y * tilesY / columns + tilesY * (z * tilesZ / rows), z, y);
            return (byte)((int)Math.Round(4 * weight.Phase / Math.Tau) & 3);
        }

        byte[] codes = [.. Enumerable.Range(0, symbols * system.Antennas).Select(at => Code(at / system.Antennas, at / columns % rows, at % columns))];
        Assert.StartsWith(digest, Convert.ToHexString(SHA256.HashData(codes)), StringComparison.Ordinal);
    }

    [Fact]
    public void What_no_real_wave_has_is_not_known()
    {
        Assert.Equal(default, new PropagationPath { DirectionY = 0.45, DirectionZ = 0.45 }.Geometry(RadioSystem.Reference));
        PathGeometry saddle = new PropagationPath { CurvatureYY = 1e-3, CurvatureZZ = -1e-6 }.Geometry(RadioSystem.Reference);
        Assert.Equal((true, false), (saddle.NearRadiusMetres.HasValue, saddle.FarRadiusMetres.HasValue));
    }
}
