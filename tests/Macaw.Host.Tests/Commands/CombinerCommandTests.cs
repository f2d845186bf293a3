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

    private static double[][] Rows(string table) =>
        [.. table.Split('\n')[1..^1].Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray())];
}
