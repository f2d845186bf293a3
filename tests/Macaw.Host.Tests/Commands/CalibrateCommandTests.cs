using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Macaw.Host.Tests.Commands;

public sealed class CalibrateCommandTests : IDisposable
{
    private const string Radio = """
        {"antennas_y": 16, "antennas_z": 16, "carrier_hz": 28e9, "subcarriers": 32, "pilot_spacing_hz": 3125000, "rf_chains": 8, "symbols": 8,
         "combiner": {"kind": "srft", "seed": 7}}
        """;

    private readonly ScratchFolder folder = new();

    [Fact]
    public void A_flawed_radio_is_calibrated_and_its_frames_then_replay_ok()
    {
        string capture = Simulate(40, "--antenna-phase-deg", "20", "--chain-phase-deg", "20", "--dead-antennas", "2");
        MacawResult result = MacawProcess.Run("calibrate", capture, "--out", folder["radio.json"], "--report", folder["page.html"], "--max-frames", "30").Succeeded();
        Assert.Contains("round 2:", result.Errors);
        Assert.Contains("24 learnt from and 6 held out, of 40", result.Output);
        Assert.Matches(@"Dead antennas +\(y \d+, z \d+\), \(y \d+, z \d+\)\s", result.Output);
        Assert.InRange(Figure(result, "Unexplained before"), -10, 0);
        Assert.Equal(-20, Figure(result, "Unexplained after"), 0.5);
        Assert.Equal(-20, Figure(result, "Noise alone"), 0.5);

        string page = File.ReadAllText(folder["page.html"]);
        Assert.All(["Antenna gain", "Antenna phase", ">dead<", "Chain phase", "data:image/png"], text => Assert.Contains(text, page));
        Assert.Equal(2 * (2 + 1), Regex.Count(page, "<rect[^>]*fill:rgb\\(213,94,0\\)|<rect[^>]*fill=\"#d55e00", RegexOptions.IgnoreCase));
        Assert.True(File.Exists(folder["radio.antennas.npy"]) && File.Exists(folder["radio.chains.npy"]));
        JsonElement[] records = MacawProcess.Run("replay", capture, "--system", folder["radio.json"], "--frames", "0-4").Succeeded().Records;
        Assert.Equal(5, records.Length);
        Assert.All(records, record => Assert.Equal("ok", record.GetProperty("status").GetString()));
    }

    [Fact]
    public void Good_hardware_gets_a_calibration_that_changes_nothing()
    {
        string capture = Simulate(10);
        Assert.Contains("is as it was", MacawProcess.Run("calibrate", capture, "--out", folder["radio.json"]).Succeeded().Output);
        double Error(params string[] more) => MacawProcess.Run(["replay", capture, "--frames", "0", .. more]).Records[0].GetProperty("nmse_db").GetDouble();
        Assert.Equal(Error(), Error("--system", folder["radio.json"]), 0.05);
    }

    [Fact]
    public void A_capture_that_cannot_support_a_calibration_writes_nothing()
    {
        string capture = Simulate(4, "--antenna-phase-deg", "170");
        MacawProcess.Run("calibrate", capture, "--out", folder["radio.json"]).AssertRefused("capture", "it has 4", "at least 8");
        MacawResult wrongPlace = MacawProcess.Run("calibrate", capture, "--out", folder["radio.json"], "--source", "-80", "-70", "10");
        Assert.Equal(2, wrongPlace.ExitCode);
        Assert.Contains("nothing was written", wrongPlace.Errors);
        Assert.Empty(Directory.GetFiles(folder.Root, "radio.*"));
    }

    [Fact]
    public void Bad_flags_and_outputs_that_would_destroy_something_are_refused_first()
    {
        string capture = Simulate(1), output = folder["radio.json"];
        MacawResult Run(params string[] more) => MacawProcess.Run(["calibrate", capture, .. more]);
        Run("--system", folder["system.json"], "--out", folder["system.json"]).AssertRefused("is the input");
        Run("--out", output, "--report", folder["radio.chains.npy"]).AssertRefused("two outputs");
        Run("--out", folder.Root).AssertRefused("folder");
        Run("--out", "-").AssertRefused("needs a file");
        Run("--out", output, "--max-frames", "0").AssertRefused("--max-frames", "1 to");
        Run("--out", output, "--source", "10", "5").AssertRefused("three numbers");
        Run("--out", output, "--source", "100", "5", "10").AssertRefused("azimuth", "100");
        Run("--out", output, "--source", "10", "NaN", "10").AssertRefused("elevation");
        Run("--out", output, "--source", "10", "5", "0").AssertRefused("range");
    }

    public void Dispose() => folder.Dispose();

    private static double Figure(MacawResult result, string name) =>
        double.Parse(Regex.Match(result.Output, name + @" +(\S+) dB").Groups[1].Value, CultureInfo.InvariantCulture);

    private string Simulate(int frames, params string[] flaws)
    {
        MacawProcess.Run(["simulate", "--system", folder.Write("system.json", Radio), "--frames", $"{frames}", "--snr", "20", "--out", folder["capture"], .. flaws]).Succeeded();
        return folder["capture"];
    }
}
