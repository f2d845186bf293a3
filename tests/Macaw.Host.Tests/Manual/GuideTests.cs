using System.Text.Json;
using System.Text.RegularExpressions;
using Macaw.Dsp;
using Macaw.Pipeline.Captures;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Tests.Manual;

/// <summary>Runs the manual's walk-throughs as a reader would: every <c>sh</c> block of a page, in order, in an empty folder.</summary>
public sealed class GuideTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public static TheoryData<string> ExampleSystems =>
        ["reference", "small", "subarrays", "digital", "line", "sounding", "slots", "radio"];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_guide_leads_from_a_flawed_radio_to_trusted_estimates_and_beams()
    {
        foreach ((string name, string text) in ((string[])["radio.json", "air.json"]).Zip(Blocks("guide.md", "json")))
        {
            folder.Write(name, text);
        }

        RunCommands("guide.md");

        Assert.Equal(1 + 16 * 32 * 32, File.ReadLines(folder["shifters.csv"]).Count());
        JsonElement[] replayed = Records("estimates.jsonl"), live = Records("live.jsonl");
        Assert.Equal((100, 50), (replayed.Length, live.Length));
        Assert.InRange(replayed.Count(record => IsOk(record) && record.GetProperty("nmse_db").GetDouble() < -25), 90, 100);

        Assert.Equal([true, true, true], Records("air.jsonl").Select(IsOk));
        Assert.InRange(Records("later.jsonl")[30].GetProperty("nmse_db").GetDouble(), -60, -25);

        // A busy machine may shed live frames.
        Assert.Contains(live, IsOk);
        Assert.All(live.Where(IsOk), record => Assert.Equal(32 * 32 / 4, record.GetProperty("beam").GetProperty("codes").GetBytesFromBase64().Length));
        Assert.Equal(100 * 32 * 32, Replay.ReplayRig.LoadNpy(folder["beams.npy"], 100, 32, 32).Length);
    }

    [Fact]
    public void The_sounding_page_gives_each_user_a_record_and_a_beam()
    {
        Directory.CreateDirectory(folder["config"]);
        File.Copy(Path.Combine(MacawProcess.Repository, "config", "sounding.json"), folder["config/sounding.json"]);
        File.Copy(Path.Combine(MacawProcess.Repository, "config", "slots.json"), folder["config/slots.json"]);

        RunCommands("sounding.md");

        JsonElement[] records = Records("users.jsonl");
        Assert.Equal([0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3], records.Select(record => record.GetProperty("user").GetInt32()));
        Assert.All(records, record => Assert.NotEqual(0, record.GetProperty("paths").GetArrayLength()));
        Assert.Equal(3 * 16 * 32, Replay.ReplayRig.LoadNpy(folder["beams.npy"], 3, 16, 32).Length);
        Assert.All(Records("ports.jsonl"), record =>
            Assert.Equal(64 * 8 * 4, record.GetProperty("channel").GetProperty("values").GetBytesFromBase64().Length));
    }

    [Fact]
    public void The_radio_page_leads_from_a_waveform_to_estimates()
    {
        Directory.CreateDirectory(folder["config"]);
        File.Copy(Path.Combine(MacawProcess.Repository, "config", "radio.json"), folder["config/radio.json"]);

        RunCommands("radio.md");

        Assert.Equal(8 * 76_800, new FileInfo(folder["pilots.sigmf-data"]).Length);
        Assert.Equal([true, true, true, true, true], Records("estimates.jsonl").Select(IsOk));
    }

    [Fact]
    public void The_manual_says_what_to_do_about_every_reason()
    {
        IEnumerable<string> reasons = Enum.GetValues<StatusReasons>().Skip(1).Select(reason => StatusText.Of(reason).Split(':')[0]);
        string table = Page("estimates.md").Split("| `reason` starts with")[1].Split("\n\n")[0];

        Assert.Equal(reasons.Order(), Regex.Matches(table, @"^\| `(.*?)`", RegexOptions.Multiline).Select(row => row.Groups[1].Value).Order());
    }

    [Theory]
    [MemberData(nameof(ExampleSystems))]
    public void Each_example_system_loads_and_is_in_the_manual(string name)
    {
        RadioSystem system = SystemFile.Load(Path.Combine(MacawProcess.Repository, "config", $"{name}.json"));

        Assert.Null(Dsp.Combining.Coverage.Measure(system).Warning);
        Assert.Contains($"(../config/{name}.json)", Page("system.md"), StringComparison.Ordinal);
    }

    private static bool IsOk(JsonElement record) => record.GetProperty("status").GetString() == "ok";

    private static string Page(string name) => File.ReadAllText(Path.Combine(MacawProcess.Repository, "docs", name)).ReplaceLineEndings("\n");

    private static IEnumerable<string> Blocks(string page, string language) =>
        Regex.Matches(Page(page), $"```{language}\n(.*?)```", RegexOptions.Singleline).Select(block => block.Groups[1].Value);

    private JsonElement[] Records(string file) => MacawProcess.ParseRecords(File.ReadAllText(folder[file]));

    private void RunCommands(string page)
    {
        Needs.Linux("bash");
        Dictionary<string, string> environment = new() { ["PATH"] = $"{AppContext.BaseDirectory}:{Environment.GetEnvironmentVariable("PATH")}" };
        foreach (string commands in Blocks(page, "sh"))
        {
            using MacawProcess shell = new(["-eo", "pipefail", "-c", $"cd \"$0\"\n{commands}", folder["."]], environment, "bash");
            shell.Finish().Succeeded();
        }
    }
}
