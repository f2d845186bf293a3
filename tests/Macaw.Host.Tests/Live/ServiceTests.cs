using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Macaw.Host.Live;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

/// <summary>A run among the things around a service: scrapers, log rotation, the journal, signals and restarts.</summary>
public sealed class ServiceTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public ServiceTests() => Needs.Linux("macaw run");

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("127.0.0.1")]
    [InlineData("[::1]")]
    public async Task Scrapes_from_before_the_start_do_no_harm_and_the_histogram_adds_up(string host)
    {
        Assert.SkipWhen(host == "[::1]" && !HasIPv6Loopback(), "This machine has no IPv6 loopback address.");
        string address = $"{host}:{FreePort()}", page = "";
        using MacawProcess macaw = new(Arguments("--metrics", address, "--overload", "wait"));
        Task sending = MacawProcess.OnOwnThread(() => macaw.Input.Write([.. Blocks(0), .. Blocks(1), .. Blocks(2)]));
        macaw.WaitUntil(() => Series(page = ScrapeAsync(address).Result, "macaw_records_total{status=\"ok\"}") == 3);
        await sending;

        double[] buckets = [.. Regex.Matches(page, "macaw_frame_latency_seconds_bucket{le=\"[^\"]+\",stage=\"total\"}").Select(match => Series(page, match.Value))];
        Assert.Equal([.. buckets.Order()], buckets);
        Assert.Equal((0, 3, 3), (buckets[0], buckets[^1], Series(page, "macaw_frame_latency_seconds_count{stage=\"total\"}")));
        double slowest = Series(page, "macaw_latency_seconds{quantile=\"1\",stage=\"total\"}");
        Assert.InRange(Series(page, "macaw_frame_latency_seconds_sum{stage=\"total\"}"), 0.99 * slowest, 3 * slowest);
        Assert.Equal(1, Series(page, "macaw_chain_up{chain=\"7\"}"));
        macaw.Stop();
    }

    [Fact]
    public async Task Promtool_accepts_the_page_and_a_silent_client_holds_nobody_up()
    {
        Assert.SkipUnless(Shell("command -v promtool").ExitCode == 0, "promtool is not installed (Debian: apt-get install prometheus).");
        int port = FreePort();
        using MacawProcess macaw = Start("--metrics", $"127.0.0.1:{port}");
        using NetworkStream silent = Connect(new IPEndPoint(IPAddress.Loopback, port));
        macaw.Input.Write(Blocks(0));
        macaw.WaitForLog("so far: frames_in 1, ok 1,");
        string page = await ScrapeAsync($"127.0.0.1:{port}");

        using MacawProcess promtool = new(["check", "metrics"], program: "promtool");
        Assert.Contains("# TYPE macaw_latency_seconds summary", page);
        Assert.Equal("", promtool.Finish(global::System.Text.Encoding.UTF8.GetBytes(page)).Succeeded().Errors);
    }

    [Fact]
    public void A_second_run_is_refused_the_files_of_the_first_and_rotation_leaves_no_hole()
    {
        using MacawProcess first = Start("--out", folder["out"], "--record", folder["air"]);
        first.Input.Write(Blocks(0));
        first.WaitUntil(() => new FileInfo(folder["out"]).Length > 0);
        MacawProcess.Run(Arguments("--out", folder["out"])).AssertRefused(folder["out"]);
        MacawProcess.Run(Arguments("--record", folder["air"], "--overwrite")).AssertRefused(folder["air"]);
        Assert.Equal("0:ok", MacawProcess.ParseRecords(Shell("cat \"$1\" && : > \"$1\"", folder["out"]).Succeeded().Output).Brief());
        first.Finish(Blocks(1)).Succeeded();

        Assert.Equal("1:ok", MacawProcess.ParseRecords(File.ReadAllText(folder["out"])).Brief());
        Assert.Equal("0:ok 1:ok", MacawProcess.Run("replay", folder["air"]).Succeeded().Records.Brief());
    }

    [Fact]
    public void Standard_output_by_name_is_appended_to()
    {
        File.WriteAllBytes(folder["in"], Blocks(1));
        string kept = folder.Write("kept", "{\"stream\":0,\"frame\":0,\"status\":\"ok\"}\n");
        Shell("file=$1; shift; \"$0\" \"$@\" >> \"$file\"", [kept, .. Arguments("--in", folder["in"], "--out", "/dev/stdout")]).Succeeded();

        Assert.Equal("0:ok 1:ok", MacawProcess.ParseRecords(File.ReadAllText(kept)).Brief());
    }

    [Fact]
    public void A_recording_with_the_time_in_its_name_takes_a_new_one_at_each_start()
    {
        DateTime now = new(2031, 2, 3, 4, 5, 6, DateTimeKind.Utc);
        folder.Write("a-20310203T040506Z.sigmf-meta", "");
        Assert.Equal(folder["a-20310203T040506Z-2"], RecordingName.Expand(folder["a-{time}"], now));

        string[] logs = [.. Enumerable.Range(0, 2).Select(frame => MacawProcess.Run(Blocks(frame), Arguments("--record", folder["air-{time}"])).Succeeded().Errors)];
        string[] names = [.. logs.Select(log => Regex.Match(log, "recording to (.+)").Groups[1].Value)];
        Assert.Equal(["0:ok", "1:ok"], names.Select(name => MacawProcess.Run("replay", name).Succeeded().Records.Brief()));
    }

    [Theory]
    [InlineData("$(stat -L -c %d:%i /dev/fd/3)", "<6>", "<4>", "<3>")]
    [InlineData("1:1", "20", "20", "macaw")]
    public void Lines_carry_their_priority_only_if_standard_error_is_the_journal(string stream, string information, string warning, string error)
    {
        File.WriteAllBytes(folder["in"], [.. "junk"u8, .. Blocks(0)]);
        string[] lines = Shell($"exec 3>&2; JOURNAL_STREAM={stream} \"$0\" \"$@\"", Arguments("--in", folder["in"], "--out", "/dev/full")).Errors.TrimEnd().Split('\n');

        Assert.StartsWith(information, lines.First(line => line.Contains("ready:", StringComparison.Ordinal)));
        Assert.StartsWith(warning, lines.First(line => line.Contains("garbage_bytes", StringComparison.Ordinal)));
        Assert.StartsWith(error, lines[^1]);
    }

    [Fact]
    public void A_hang_up_ends_a_run_with_its_summary()
    {
        using MacawProcess macaw = Start();

        Assert.Contains("summary: frames_in 0,", macaw.Stop("HUP").Errors);
    }

    [Theory]
    [InlineData("<&-", "standard input is closed")]
    [InlineData("--in /dev/stdin <&-", "standard input is closed")]
    [InlineData(">&-", "standard output is closed")]
    [InlineData("--out /dev/stdout >&-", "standard output is closed")]
    public void A_closed_standard_stream_is_refused(string redirection, string refusal) => Shell($"\"$0\" \"$@\" {redirection}", Arguments()).AssertRefused(refusal);

    /// <summary>Runs a script in which <c>$0</c> is the executable.</summary>
    private static MacawResult Shell(string script, params string[] arguments)
    {
        using MacawProcess shell = new(["-c", script, MacawProcess.Executable, .. arguments], program: "sh");
        return shell.Finish();
    }
}
