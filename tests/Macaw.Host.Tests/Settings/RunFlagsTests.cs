using System.CommandLine;
using System.Text;
using System.Text.Json;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Settings;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Metrics;

namespace Macaw.Host.Tests.Settings;

public sealed class RunFlagsTests : IDisposable
{
    private static readonly string Sample = Path.Combine(MacawProcess.Repository, "config", "macaw.json");

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_sample_file_lists_every_setting_at_its_default()
    {
        JsonElement file = JsonElement.Parse(File.ReadAllText(Sample), new JsonDocumentOptions { CommentHandling = JsonCommentHandling.Skip });
        Assert.Equal(new RunFlags().Keys.Select(setting => setting.Key).Order(), file.EnumerateObject().Select(field => field.Name).Order());

        RunSettings sample = Read(["--config", Sample]);
        Assert.True(File.Exists(sample.System));
        Assert.Equal(Read(["--system", sample.System]), sample with { File = null });
    }

    [Fact]
    public void The_docs_name_every_setting_and_fault()
    {
        string Page(string name) => File.ReadAllText(Path.Combine(MacawProcess.Repository, "docs", name));

        Assert.All(new RunFlags().All, setting => Assert.Contains($"`{setting.Option.Name}", Page("running.md"), StringComparison.Ordinal));
        Assert.All(Faults.All, fault => Assert.Contains($"`{fault.Name()}`", Page("metrics.md"), StringComparison.Ordinal));
    }

    [Fact]
    public void Flags_override_the_environment_which_overrides_the_file()
    {
        File.WriteAllText(folder["settings.json"], """
            { "System": "s.json", "out": "unix:out", "maxPaths": 1.2e1, "paths": 1, "workers": 2, // typed by hand
              "track": true, "Overload": "WAIT", "pin": [0], }
            """.ReplaceLineEndings("\r\n"), Encoding.Unicode);
        RunSettings settings = Read(["--workers", "4", "--track", "false"], ("MACAW_CONFIG", folder["settings.json"]), ("MACAW_PATHS", "2"), ("MACAW_WORKERS", "3"));

        Assert.Equal((folder["s.json"], new Endpoint(EndpointKind.Unix, folder["out"])), (settings.System, settings.Out));
        MacawOptions options = settings.Pipeline;
        Assert.Equal((12, 2, 4, 1, false, OverloadPolicy.Wait), (options.Estimator.MaxPaths, options.Estimator.Paths, options.Workers, options.Estimator.Threads, options.Track, options.Overload));
    }

    [Fact]
    public void Only_a_stored_file_waits_unless_told()
    {
        string file = folder.Write("blocks", "");

        Assert.Equal(OverloadPolicy.Wait, Read(["--system", "s", "--in", file]).Pipeline.Overload);
        Assert.Equal(OverloadPolicy.Drop, Read(["--system", "s", "--in", file, "--overload", "drop"]).Pipeline.Overload);
        Assert.Equal(OverloadPolicy.Drop, Read(["--system", "s", "--in", Live.LiveRig.MakeFifo(folder["fifo"])]).Pipeline.Overload);
    }

    [Theory]
    [InlineData("""{ "max_path": 3 }""", "line 1: unknown key \"max_path\"; did you mean \"max_paths\"?")]
    [InlineData("{\n\"workers\": 0 }", "line 2: workers: must be a whole number from 1 to 64, not \"0\"")]
    [InlineData("""{ "track": "maybe" }""", "track: must be true or false")]
    [InlineData("""{ "in": {} }""", "in: must be text")]
    [InlineData("""{ "in": "a\u0000b" }""", "in: must be a path")]
    public void A_bad_file_is_refused_with_its_line(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Read(["--system", "s", "--config", folder.Write("bad.json", text)])).Message);

    [Theory]
    [InlineData("--paths", "2.5")]
    [InlineData("--deadline-ms", "NaN")]
    [InlineData("--budget-ms", "0")]
    [InlineData("--raw", "cf64_le")]
    [InlineData("--pin", "3-1")]
    [InlineData("--pin", "1023")]
    [InlineData("--metrics", "127.0.0.1")]
    [InlineData("--in", "zmq-push://127.0.0.1:1")]
    [InlineData("--in", "tcp://127.0.0.1:65536")]
    [InlineData("--in", "unix:")]
    [InlineData("--out", "zmq-sub://127.0.0.1:1")]
    [InlineData("--out", "udp://127.0.0.1:1")]
    [InlineData("--out", "tcp:127.0.0.1:1")]
    [InlineData("--out", "")]
    [InlineData("--gr-tags", "true")]
    [InlineData("--gr-item-bytes", "8")]
    public void A_bad_flag_is_refused_by_name(string flag, string value) =>
        Assert.StartsWith(flag, Assert.Throws<InputException>(() => Read(["--system", "s", flag, value])).Message);

    [Theory]
    [InlineData("tcp://:9000", "tcp://127.0.0.1:9000")]
    [InlineData("TCP://[::1]:9000", "tcp://[::1]:9000")]
    [InlineData("unix:///run/pilots", "unix:/run/pilots")]
    [InlineData("take:2.bin", "take:2.bin")]
    public void Endpoints_are_read_as_people_write_them(string text, string meant) => Assert.Equal(meant, $"{Endpoint.Parse(text, input: true)}");

    private static RunSettings Read(string[] arguments, params (string Name, string Value)[] environment)
    {
        RunFlags flags = new();
        Command command = new("run");
        Array.ForEach([.. flags.All], setting => command.Options.Add(setting.Option));
        return flags.Read(command.Parse(arguments), name => Array.Find(environment, variable => variable.Name == name).Value);
    }
}
