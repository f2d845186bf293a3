using System.Buffers;
using System.Numerics;
using System.Text;
using System.Text.Json;
using CsCheck;
using Macaw.Dsp.Descriptions;

namespace Macaw.Dsp.Tests.Descriptions;

public sealed class SystemJsonTests
{
    private const string FromSeed = "\"kind\": \"srft\", \"seed\": 7";

    private const string Text = $$"""
        {
        "antennas_y": 8,
        "antennas_z": 9,
        "carrier_hz": 28e9,
        "subcarriers": 10,
        "pilot_spacing_hz": 1e6,
        "rf_chains": 2,
        "symbols": 4,
        "combiner": { {{FromSeed}} },
        }
        """;

    public static TheoryData<string, string, string> Faults => new()
    {
        { "\"antennas_y\"", "\"antenas_y\"", "line 2: unknown key \"antenas_y\"; did you mean \"antennas_y\"?" },
        { "\"carrier_hz\"", "\"carrier\"", "did you mean \"carrier_hz\"?" },
        { "\"rf_chains\"", "\"chains\"", "did you mean \"rf_chains\"?" },
        { "\"symbols\"", "\"colour\"", "the choices are antennas_y, " },
        { "\"seed\"", "\"sead\"", "line 9: combiner: unknown key \"sead\"; did you mean \"seed\"?" },
        { "\"srft\"", "\"sfrt\"", "did you mean \"srft\"?" },
        { ": 9", ": 513", "line 3: antennas_z: 513 is out of range; it must be 1 to 512" },
        { ": 9", ": 1e12", "line 3: antennas_z: 1e12 is out of range" },
        { "28e9", "28", "line 4: carrier_hz: 28 is out of range" },
        { "\"symbols\": 4", "\"symbols\": 4, \"pilots\": [1]", "line 8: pilots[0]: must be a pair" },
        { "\"symbols\": 4", "\"symbols\": 4, \"null_subcarriers\": [1,\n10]", "line 9: null_subcarriers[1]: 10 is out of range" },
        { FromSeed, "\"kind\": \"srft\"", "needs either \"seed\"" },
        { FromSeed, FromSeed + ", \"rows\": [0]", "combiner.rows: give either" },
        { FromSeed, "\"kind\": \"srft\", \"seed\": -1", "combiner.seed: -1 is out of range" },
        { FromSeed, "\"kind\": \"dense\", \"file\": \"w.npy\"", "combiner.file: an array's file cannot be loaded" },
        { FromSeed, Explicit("0,1,2,3,4,5,6,\n3", 72), "line 10: combiner.rows[7]: row 3 is repeated" },
        { FromSeed, Explicit("0,1,2,3,4,5,6,72", 72), "combiner.rows[7]: 72 is out of range" },
        { FromSeed, "\"kind\": \"digital\"", "line 7: rf_chains: is 2, but a digital array has a chain for each of its 72 antennas" },
        { FromSeed, "\"kind\": \"digital\", \"seed\": 1", "combiner.seed: a digital combiner has only" },
        { FromSeed, "\"kind\": \"subarrays\", \"tiles\": [1, 2], \"seed\": 1", "combiner.tiles[1]: 9 antennas along z do not make 2 equal tiles" },
        { FromSeed, "\"kind\": \"subarrays\", \"tiles\": 2, \"seed\": 1", "combiner.tiles: must be two counts" },
        { FromSeed, "\"kind\": \"subarrays\", \"tiles\": [2, 1]", "needs either \"seed\" or \"file\"" },
        { FromSeed, "\"kind\": \"subarrays\", \"tiles\": [2, 1], \"seed\": 1, \"file\": \"w\"", "combiner.file: subarrays have" },
        { ": 4", ": 4, \"antenna_spacing_m\": [1, 2, 3]", "antenna_spacing_m: must hold 2 numbers" },
        { ": 4", ": 4, \"calibration\": {}", "calibration: needs" },
        { ": 4", ": 4, \"subcarrier_order\": \"ftt\"", "did you mean \"fft\"?" },
        { ": 4", ": 4, \"pilots\": {\"kind\": \"nr-srs\", \"sequence_id\": 1}", "pilots: nr-srs needs 36 subcarriers" },
        { ": 4", ": 4, \"pilots\": [[[1, 0]]]", "pilots: has lists for 1 symbols, but symbols is 4" },
        { ": 4", ": 4, \"users\": [{\"cyclic_shift\": 3}]", "NR's shift 3 of 12 is 0.25" },
        { ": 4", ": 4, \"users\": [{\"cyclic_shift\": 0},\n{\"cyclic_shift\": 0}]", "line 9: users[1].cyclic_shift: 0 is repeated" },
        { FromSeed, Explicit("0,1,2", 72), "combiner.rows: has 3 entries" },
        { FromSeed, Explicit("0,1,2,3,4,5,6,7", 71), "combiner.phase_turns: has 71 entries" },
    };

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_fault_is_named_with_its_place(string good, string bad, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Parse(Text.Replace(good, bad, StringComparison.Ordinal))).Message, StringComparison.Ordinal);

    [Fact]
    public void No_size_frequency_or_combiner_has_a_default()
    {
        string[] lines = Text.Split('\n');
        Assert.All(lines[1..^1], line => Assert.EndsWith(
            $"{line.Split(':')[0]} is missing", Assert.Throws<InputException>(() => Parse(string.Concat(lines.Except([line])))).Message, StringComparison.Ordinal));
    }

    [Fact]
    public void Keys_and_kinds_may_be_in_any_letter_case()
    {
        Assert.Equal(Write(Parse(Text)), Write(Parse(Text.ToUpperInvariant())));
        Assert.Equal(Write(Parse(Text)), Write(Parse(Text.Replace("pilot_spacing_hz", "pilotSpacingHz", StringComparison.Ordinal))));
    }

    [Fact]
    public void Dense_weights_past_the_limit_are_refused_before_they_are_loaded()
    {
        string huge = """
            {"antennas_y": 512, "antennas_z": 512, "carrier_hz": 1e10, "subcarriers": 8, "pilot_spacing_hz": 1, "rf_chains": 64, "symbols": 64,
             "combiner": {"kind": "dense", "file": "w.npy"}}
            """;
        InputException refusal = Assert.Throws<InputException>(() => SystemJson.Parse(Encoding.UTF8.GetBytes(huge), "s.json", (_, _) => throw new InvalidOperationException()));
        Assert.Contains("past the limit", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Every_value_survives_writing_and_reading()
    {
        Complex[] pilots = [.. Enumerable.Range(1, 10).Select(at => Complex.FromPolarCoordinates(1e-7 * at, at))];
        double[] turns = [.. Enumerable.Range(0, 72).Select(at => Math.Sin(at))];
        SystemDescription written = Parse(Text) with
        {
            AntennaSpacingMetres = 0.1 / 17,
            SymbolPeriodSeconds = 8.92e-6,
            MinRangeMetres = 1.0 / 3,
            NullSubcarriers = [5, 0],
            Pilots = pilots,
            Combiner = CombinerDescription.Srft([71, 0, 3, 9, 8, 7, 30, 31], turns),
        };

        SystemDescription read = Parse(Write(written));

        Assert.Equal(written, read with { NullSubcarriers = written.NullSubcarriers, Pilots = pilots, Combiner = written.Combiner });
        Assert.Equal([5, 0], read.NullSubcarriers);
        Assert.Equal(pilots, read.Pilots);
        Assert.Equal([71, 0, 3, 9, 8, 7, 30, 31], ((SrftDescription)read.Combiner).Rows);
        Assert.Equal(turns, ((SrftDescription)read.Combiner).PhaseTurns);
    }

    [Fact]
    public void Arrays_users_and_pilots_for_each_symbol_survive_writing_and_reading()
    {
        static ComplexSingle[] Counting(int count) => [.. Enumerable.Range(count, count).Select(at => new ComplexSingle(at, -at))];
        SystemDescription written = Parse(Text) with
        {
            AntennaSpacingZMetres = 0.007,
            SymbolPilots = [.. Enumerable.Range(1, 4).Select(symbol => Enumerable.Range(0, 10).Select(at => new Complex(symbol, at)).ToArray())],
            SubcarrierOrder = SubcarrierOrder.Fft,
            Conjugate = true,
            Combiner = CombinerDescription.Subarrays(2, 1, Counting(4 * 72)),
            Calibration = new() { Antennas = Counting(72), Chains = Counting(20) },
            UserShifts = [0.5, -0.25],
        };
        Dictionary<string, ComplexSingle[]> files = ArraySlot.Of(written).ToDictionary(array => array.Slot.Name, array => array.Values);
        List<string> shapes = [];

        RadioSystem read = new(SystemJson.Parse(Encoding.UTF8.GetBytes(Write(written)), "s.json", (file, slot) =>
        {
            shapes.Add(slot.ShapeText);
            return files[file];
        }));

        Assert.Equal(["[symbol, z, y] = [4, 9, 8]", "[z, y] = [9, 8]", "[subcarrier, chain] = [10, 2]"], shapes);
        Assert.Equal((read.WavelengthMetres / 2, 0.007, true, 5), (read.SpacingYMetres, read.SpacingZMetres, read.Conjugate, read.WireIndex(0)));
        Assert.Equal((2, 0.5, 0.75, new Complex(3, 7)), (read.Users, read.UserShift(0), read.UserShift(1), read.Pilot(2, 7)));
        Assert.Equal((72 + 19, 20 + 7), (read.AntennaResponse(2, 3).Real, read.ChainResponse(3, 1).Real));
        Assert.Equal((288 + 72 + 21, 0), (read.Weight(3, 2, 5).Real, read.Weight(3, 2, 3).Real));
    }

    [Theory]
    [InlineData("""{"antennas_y":2,"antennas_z":2,"carrier_hz":1000,"subcarriers":1,"pilot_spacing_hz":1,"rf_chains":4,"symbols":3,"combiner":{"kind":"digital"}}""")]
    [InlineData("""{"antennas_y":4096,"antennas_z":1,"carrier_hz":1000,"subcarriers":36,"pilot_spacing_hz":1,"rf_chains":4,"symbols":3,"pilots":"""
        + """{"kind":"nr-srs","sequence_id":7},"combiner":{"kind":"subarrays","tiles":[4,1],"seed":9}}""")]
    public void A_description_is_written_as_it_was_read(string text) => Assert.Equal(text, Write(Parse(text)));

    [Fact]
    public void Damaged_text_is_read_or_refused_in_one_line() =>
        Seeded.Sample(3000, Gen.Select(Gen.Int[0, Text.Length - 1], Gen.Byte).Array[1, 4], edits =>
        {
            byte[] bytes = Encoding.UTF8.GetBytes(Text);
            Array.ForEach(edits, edit => bytes[edit.Item1] = edit.Item2);
            Exception? fault = Record.Exception(() => SystemJson.Parse(bytes, "s.json"));
            Assert.True(fault is null || (fault is InputException && fault.Message.StartsWith("s.json, line ", StringComparison.Ordinal) && !fault.Message.Any(char.IsControl)), fault?.ToString());
        });

    private static string Explicit(string rows, int phases) => $"\"kind\": \"srft\", \"rows\": [{rows}], \"phase_turns\": [{string.Join(',', new int[phases])}]";

    private static SystemDescription Parse(string text) => SystemJson.Parse(Encoding.UTF8.GetBytes(text), "s.json");

    private static string Write(SystemDescription system)
    {
        ArrayBufferWriter<byte> text = new();
        using (Utf8JsonWriter json = new(text))
        {
            SystemJson.Write(json, system, slot => slot.Name);
        }

        return Encoding.UTF8.GetString(text.WrittenSpan);
    }
}
