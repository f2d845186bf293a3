using System.Text.Json;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Captures;
using Macaw.Simulation;

namespace Macaw.Host.Tests.Profiling;

public sealed class ProfileCommandTests : IDisposable
{
    private static readonly string Small = Path.Combine(MacawProcess.Repository, "config", "small.json");

    private readonly ScratchFolder folder;

    public ProfileCommandTests()
    {
        Needs.Linux("macaw profile");
        folder = new();
    }

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Simulated_frames_take_the_simulators_flags_while_paths_stays_the_estimators() => Assert.Contains(
        "walking user at 3 m/s, 6 paths, SNR 10 dB, seed 1; a clock off by 2 ppm",
        MacawProcess.Run("profile", "--system", Small, "--frames", "4", "--track", "--speed", "3", "--clock-ppm", "2", "--paths",
            "2").Succeeded().Output,
        StringComparison.Ordinal);

    [Fact]
    public void A_met_deadline_exits_0_with_a_table_and_three_files_that_agree()
    {
        MacawResult result = MacawProcess.Run(
            "profile", "--system", Small, "--frames", "24", "--period-ms", "3.3", "--deadline-ms", "100000", "--overload", "wait", "--snr", "20",
            "--json", folder["p.json"], "--trace", folder["t.json"], "--report", folder["r.html"]).Succeeded();

        JsonElement json = Read("p.json"), endToEnd = json.GetProperty("latency_us").GetProperty("end_to_end");
        Assert.Equal(24, json.GetProperty("statuses").EnumerateObject().Sum(status => status.Value.GetInt32()));
        Assert.InRange(json.GetProperty("statuses").GetProperty("ok").GetInt32(), 20, 24);
        Assert.True(json.GetProperty("deadline").GetProperty("met").GetBoolean());
        Assert.Equal(0, json.GetProperty("gc_collections").GetInt32());
        Assert.Contains($"{json.GetProperty("machine").GetProperty("vector_bits")}-bit vectors", result.Output, StringComparison.Ordinal);
        Assert.Matches(@"\| end_to_end +(\| +\d+ ){6}\|", result.Output);

        double Mean(string stage) => json.GetProperty("latency_us").GetProperty(stage).GetProperty("mean").GetDouble();
        Assert.Equal(Mean("end_to_end"), Mean("send_wait") + Mean("transfer") + Mean("total") + Mean("publish"), 1.0);

        // Each frame's slice starts on the schedule itself, however late the frame was sent, and holds its stages in order.
        JsonElement[][] frames = [.. Events("t.json").Where(entry => entry.TryGetProperty("id", out _)).GroupBy(entry => entry.GetProperty("id").GetString()).Select(edges => edges.ToArray())];
        Assert.Equal(24, frames.Length);
        Assert.All(frames, (edges, number) =>
        {
            Assert.InRange(Time(edges[0]), number * 3300 - 1, number * 3300);
            Assert.Equal(edges.Select(Time).Order(), edges.Select(Time));
            Assert.Matches("^b(be){7}e$", string.Concat(edges.Select(edge => edge.GetProperty("ph").GetString())));
        });
        Assert.Equal(endToEnd.GetProperty("max").GetDouble(), frames.Max(edges => Time(edges[^1]) - Time(edges[0])), 1.5);

        string page = File.ReadAllText(folder["r.html"]);
        Assert.All(["Latency by percentile", "Where the time goes", "Latency over time", "Deadline misses", "-bit vectors"], part => Assert.Contains(part, page, StringComparison.Ordinal));
        Assert.DoesNotMatch("<script|<link|src=|href=", page);
    }

    [Fact]
    public void Overload_shows_as_dropped_frames_that_miss_the_deadline()
    {
        // No machine estimates reference frames as fast as a pipe brings them.
        MacawResult result = MacawProcess.Run("profile", Capture("big", RadioSystem.Reference, 1), "--frames", "100", "--period-ms", "0.01", "--queue-frames", "1",
            "--threads", "1", "--paths", "24", "--deadline-ms", "100000", "--json", "-");

        JsonElement json = JsonElement.Parse(result.Output);
        int dropped = json.GetProperty("statuses").GetProperty("dropped").GetInt32();
        Assert.Equal(1, result.ExitCode);
        Assert.InRange(dropped, 1, 99);
        Assert.Equal(dropped, json.GetProperty("deadline").GetProperty("missed").GetInt32());
        Assert.Equal(JsonValueKind.Null, json.GetProperty("latency_us").GetProperty("end_to_end").GetProperty("max").ValueKind);
        Assert.Contains("Missed the deadline", result.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_stall_counts_against_every_frame_that_was_due_in_it()
    {
        using MacawProcess macaw = new(["profile", Capture("c", SystemFile.Load(Small), 2), "--frames", "100000", "--period-ms", "20", "--overload", "wait", "--deadline-ms", "200", "--json", "-"]);
        WaitForFrames(macaw, 6);
        macaw.Signal("STOP");
        Thread.Sleep(600);
        long before = FramesWritten(macaw);
        macaw.Signal("CONT");
        WaitForFrames(macaw, before + 60);
        macaw.Signal("TERM");

        // The sender was stopped too, so only the schedule knows that these frames were late. A signal still gives the results, and exit 0.
        JsonElement json = JsonElement.Parse(macaw.Wait().Succeeded().Output);
        Assert.True(json.GetProperty("interrupted").GetBoolean());
        Assert.InRange(json.GetProperty("deadline").GetProperty("missed").GetInt32(), 18, int.MaxValue);
        Assert.InRange(json.GetProperty("latency_us").GetProperty("send_wait").GetProperty("max").GetDouble(), 500_000, double.MaxValue);
        Assert.Equal(0, json.GetProperty("statuses").GetProperty("dropped").GetInt32());
    }

    [Fact]
    public void A_capture_keeps_its_streams_and_gaps_and_its_name_stays_text()
    {
        string capture = Capture("<i>&", SystemFile.Load(Small), 4, gapIn: 1);
        JsonElement Statuses(params string[] more) =>
            JsonElement.Parse(MacawProcess.Run(["profile", capture, "--overload", "wait", "--json", "-", .. more]).Succeeded().Output).GetProperty("statuses");

        JsonElement once = Statuses("--report", folder["r.html"]), repeated = Statuses("--frames", "10", "--track");
        Assert.Equal((3, 1), (once.GetProperty("ok").GetInt32(), once.GetProperty("degraded").GetInt32()));
        Assert.Equal((7, 3), (repeated.GetProperty("ok").GetInt32(), repeated.GetProperty("degraded").GetInt32()));
        Assert.Contains("&lt;i&gt;&amp;", File.ReadAllText(folder["r.html"]), StringComparison.Ordinal);
    }

    [Fact]
    public void A_capture_too_long_to_hold_is_played_to_its_end()
    {
        using (FileStream silence = File.Create(folder["long.cf32"]))
        {
            silence.SetLength(1100L * 8 * SystemFile.Load(Small).SamplesPerFrame);
        }

        MacawResult result = MacawProcess.Run(
            "profile", folder["long.cf32"], "--raw", "cf32_le", "--system", Small, "--period-ms", "0.1", "--overload", "wait", "--frames", "2000").Succeeded();
        Assert.Contains("1100 frames had no signal", result.Output, StringComparison.Ordinal);
        Assert.Contains("ended after 1100 frames", result.Errors, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("100000", 0)]
    [InlineData("0.001", 1)]
    public void A_search_reports_its_rate_or_exits_1(string deadlineMs, int exitCode)
    {
        MacawResult result = MacawProcess.Run("profile", "--system", Small, "--search", "--frames", "6", "--deadline-ms", deadlineMs, "--json", "-", "--report", folder["r.html"]);

        JsonElement search = JsonElement.Parse(result.Output).GetProperty("search");
        double? best = search.GetProperty("trials").EnumerateArray()
            .Where(trial => trial.GetProperty("passed").GetBoolean()).Max(trial => (double?)trial.GetProperty("frames_per_second").GetDouble());
        Assert.Equal((exitCode, exitCode == 0), (result.ExitCode, best is not null));
        Assert.Equal(best, search.GetProperty("frames_per_second").Deserialize<double?>());
        Assert.Contains("Search for the highest rate", File.ReadAllText(folder["r.html"]), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--search", "--deadline-ms")]
    [InlineData("--percentile 99", "--deadline-ms")]
    [InlineData("--period-ms 0", "--period-ms")]
    [InlineData("--frames 200000 --trace t.json", "100000")]
    [InlineData("--json - --trace -", "standard output")]
    [InlineData("--json same --report same", "two outputs")]
    [InlineData("--report no/folder.html", "folder")]
    [InlineData("--raw cf32_le", "capture")]
    [InlineData("missing --seed 3", "--seed")]
    [InlineData("missing --clock-ppm 3", "--clock-ppm")]
    [InlineData("missing", "missing")]
    public void Bad_usage_is_refused_before_the_run(string arguments, string cause) => MacawProcess.Run(["profile", .. arguments.Split(' ')]).AssertRefused(cause);

    [Fact]
    public void A_variable_without_a_file_of_named_arrays_is_refused() =>
        MacawProcess.Run("profile", Capture("c", SystemFile.Load(Small), 1), "--variable", "x")
            .AssertRefused("no file of named arrays");

    [Fact]
    public void An_output_may_not_replace_the_capture()
    {
        string capture = Capture("c", SystemFile.Load(Small), 1);
        MacawProcess.Run("profile", capture, "--trace", folder["c.sigmf-data"]).AssertRefused("is the input");
    }

    private static long Time(JsonElement entry) => entry.GetProperty("ts").GetInt64();

    /// <summary>Frames of the small system that the process has written to its pipe, by the kernel's count of its bytes.</summary>
    private static long FramesWritten(MacawProcess macaw) =>
        long.Parse(File.ReadLines($"/proc/{macaw.Id}/io").First(line => line.StartsWith("wchar", StringComparison.Ordinal)).AsSpan(6), provider: null) / (16 * (40 + 64 * 8 * 8));

    private static void WaitForFrames(MacawProcess macaw, long count) => macaw.WaitUntil(() => FramesWritten(macaw) >= count);

    private JsonElement Read(string name) => JsonElement.Parse(File.ReadAllText(folder[name]));

    private JsonElement.ArrayEnumerator Events(string name) => Read(name).GetProperty("traceEvents").EnumerateArray();

    /// <summary>Frames of two streams in turn; frame <paramref name="gapIn"/> lacks a symbol.</summary>
    private string Capture(string name, RadioSystem system, int frames, int gapIn = -1)
    {
        using SigmfWriter writer = new(folder[name], system, overwrite: false, "test");
        CleanFrame clean = new ChannelSimulator(system).Observe(Scenes.Random(system, 2, new SceneOptions { Paths = 2 }));
        for (uint number = 0; number < frames; number++)
        {
            writer.Write(new FrameId(number % 2, number / 2, 0), clean.WithNoise(15, number), [.. Enumerable.Range(0, system.Symbols).Select(symbol => number != gapIn || symbol != 3)]);
        }

        return folder[name + ".sigmf-meta"];
    }
}
