using System.Globalization;
using System.Numerics;
using Macaw.Dsp;
using Macaw.Host.Tests.Replay;
using Macaw.Pipeline.Captures;

namespace Macaw.Host.Tests.Commands;

public sealed class CombinerCommandTests : IDisposable
{
    private const string Description = """
        {"antennas_y": 8, "antennas_z": 12, "carrier_hz": 28e9, "subcarriers": 8, "pilot_spacing_hz": 1e6, "rf_chains": 2, "symbols": 5,
         "combiner": {"kind": "srft", "seed": 3}}
        """;

    private readonly ScratchFolder folder = new();

    private string SystemPath => folder.Write("s.json", Description);

    private string Subarrays => folder.Write("t.json", Description.Replace("\"srft\"", "\"subarrays\", \"tiles\": [1, 2]", StringComparison.Ordinal));

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_table_is_the_signal_models_W()
    {
        MacawResult result = MacawProcess.Run("combiner", "--system", SystemPath).Succeeded();

        Assert.StartsWith("symbol,chain,iz,iy,phase_turns,amplitude\n", result.Output, StringComparison.Ordinal);
        SrftDescription srft = (SrftDescription)SystemFile.Load(SystemPath).Combiner;
        double[][] rows = Rows(result.Output);
        Assert.Equal(10 * 96, rows.DistinctBy(row => (row[0], row[1], row[2], row[3])).Count());
        Assert.All(rows, row =>
        {
            (int bin, double iz, double iy) = (srft.Rows[(int)(row[0] * 2 + row[1])], row[2], row[3]);
            Complex weight = Complex.FromPolarCoordinates(1 / Math.Sqrt(96), Math.Tau * (srft.PhaseTurns[(int)(iy + 8 * iz)] - bin % 8 * iy / 8 - bin / 8 * iz / 12));
            Assert.True((weight - Complex.FromPolarCoordinates(row[5], Math.Tau * row[4])).Magnitude < 1e-7 && row[4] is >= 0 and < 1);
        });
    }

    [Fact]
    public void Rounded_weights_load_as_a_dense_combiner_whose_codes_are_exact()
    {
        Assert.Contains("changes the combiner by -", MacawProcess.Run("combiner", "--system", SystemPath, "--bits", "3", "--out", folder["w.npy"]).Succeeded().Errors, StringComparison.Ordinal);
        string dense = folder.Write("d.json", Description.Replace("\"srft\", \"seed\": 3", "\"dense\", \"file\": \"w.npy\"", StringComparison.Ordinal));

        MacawResult result = MacawProcess.Run("combiner", "--system", dense, "--bits", "3").Succeeded();

        Assert.Empty(result.Errors);
        Assert.All(Rows(result.Output).Zip(ReplayRig.LoadNpy(folder["w.npy"], 10, 12, 8)), pair => Assert.True(
            (Complex.FromPolarCoordinates(1 / Math.Sqrt(96), Math.Tau * pair.First[6] / 8) - new Complex(pair.Second.Real, pair.Second.Imaginary)).Magnitude < 1e-7));
        MacawProcess.Run("combiner", "--system", dense, "--out", folder["w.npy"]).AssertRefused("is the input");
    }

    [Fact]
    public void A_description_spells_out_its_seed()
    {
        MacawProcess.Run("combiner", "--system", SystemPath, "--out", folder["full.json"]).Succeeded();

        SrftDescription seeded = (SrftDescription)SystemFile.Load(SystemPath).Combiner;
        SrftDescription spelled = Assert.IsType<SrftDescription>(SystemFile.Load(folder["full.json"]).Description.Combiner);
        Assert.Equal(seeded.Rows, spelled.Rows);
        Assert.Equal(seeded.PhaseTurns, spelled.PhaseTurns);
    }

    [Fact]
    public void Seeded_subarrays_are_two_bit_codes_on_each_chain_s_own_tile()
    {
        MacawResult result = MacawProcess.Run("combiner", "--system", Subarrays, "--bits", "2").Succeeded();
        MacawProcess.Run("combiner", "--system", Subarrays, "--out", folder["w.npy"]).Succeeded();

        Assert.Empty(result.Errors);
        double[][] rows = Rows(result.Output);
        Assert.Equal(5 * 96, rows.Length);
        Assert.All(rows, row => Assert.Equal(((int)row[2] / 6, 4 * row[4]), (row[1], row[6])));
        ComplexSingle[] expected = new ComplexSingle[10 * 96];
        Array.ForEach(rows, row => expected[(int)((row[0] * 2 + row[1]) * 96 + row[2] * 8 + row[3])] =
            ComplexSingle.From(new Complex(double.CosPi(row[6] / 2), double.SinPi(row[6] / 2)) / Math.Sqrt(48)));
        Assert.Equal(expected, ReplayRig.LoadNpy(folder["w.npy"], 10, 12, 8));
    }

    [Fact]
    public void A_digital_chain_lists_its_one_antenna()
    {
        string digital = folder.Write("d.json", """
            {"antennas_y": 2, "antennas_z": 2, "carrier_hz": 28e9, "subcarriers": 1, "pilot_spacing_hz": 1e6, "rf_chains": 4, "symbols": 1,
             "combiner": {"kind": "digital"}}
            """);

        Assert.EndsWith("amplitude\n0,0,0,0,0,1\n0,1,0,1,0,1\n0,2,1,0,0,1\n0,3,1,1,0,1\n", MacawProcess.Run("combiner", "--system", digital).Succeeded().Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(false, "dense")]
    [InlineData(true, "subarrays")]
    public void A_rounded_description_states_what_the_radio_applies(bool tiled, string kind)
    {
        string source = tiled ? Subarrays : SystemPath;
        MacawProcess.Run("combiner", "--system", source, "--bits", "1", "--out", folder["w.npy"]).Succeeded();
        MacawProcess.Run("combiner", "--system", source, "--bits", "1", "--out", folder["applied.json"]).Succeeded();

        RadioSystem applied = SystemFile.Load(folder["applied.json"]);
        Assert.Equal(kind, applied.Combiner.Kind);
        Assert.Equal(
            ReplayRig.LoadNpy(folder["w.npy"], 10, 12, 8), Enumerable.Range(0, 960).Select(at => ComplexSingle.From(applied.Weight(at / 96, at / 8 % 12, at % 8))));
    }

    [Fact]
    public void A_sweep_of_some_beams_is_warned_of()
    {
        string sweep = Description.Replace("\"seed\": 3", $"\"rows\": [0,1,2,3,4,5,6,7,8,9], \"phase_turns\": [{string.Join(',', new int[96])}]", StringComparison.Ordinal);

        Assert.Contains("warning: the combiner is blind", MacawProcess.Run("combiner", "--system", folder.Write("sweep.json", sweep)).Succeeded().Errors, StringComparison.Ordinal);
    }

    private static double[][] Rows(string table) =>
        [.. table.Split('\n')[1..^1].Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray())];
}
