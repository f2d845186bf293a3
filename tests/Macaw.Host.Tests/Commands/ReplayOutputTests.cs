using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Tests.Replay;
using static Macaw.Host.Tests.Replay.ReplayRig;

namespace Macaw.Host.Tests.Commands;

public sealed class ReplayOutputTests : IDisposable
{
    private readonly ReplayRig rig = new();

    public void Dispose() => rig.Dispose();

    [Fact]
    public void A_MATLAB_capture_gives_the_same_channel_in_a_MATLAB_file()
    {
        ArrayFile.Write(rig.Folder["x.mat"], [.. rig.Frames.SelectMany(frame => frame)], 4, 16, 64, 8);
        string[] replay = ["replay", rig.Folder["x.mat"], "--system", SystemPath, "--channel", rig.Folder["h.mat"], "--variable"];

        MacawProcess.Run([.. replay, "other"]).AssertRefused("has no variable \"other\"", "\"values\" (complex single [4, 16, 64, 8])");
        MacawProcess.Run([.. replay, "values"]).Succeeded();
        rig.Replay("--channel", rig.Folder["h.npy"]).Succeeded();

        ComplexSingle[] channel = ArrayFile.Read(rig.Folder["h.mat"], new ArrayShape("record, subcarrier, z, y", 4, 64, 32, 32), new VariableChoice("H"));
        Assert.True(channel.AsSpan().SequenceEqual(LoadNpy(rig.Folder["h.npy"], 4, 64, 32, 32)) && channel[^1] != default);
    }

    [Fact]
    public void A_file_that_another_process_is_writing_is_refused_and_no_output_is_touched()
    {
        string records = rig.Folder["out.jsonl"], spare = rig.Folder.Write("h.npy", "old");
        using (MacawProcess first = new(["replay", rig.Capture, "--period-ms", "3600000", "--out", records]))
        {
            first.WaitUntil(() => new FileInfo(records) is { Exists: true, Length: > 0 });
            long length = new FileInfo(records).Length;

            rig.Replay("--channel", spare, "--out", records).AssertRefused("out.jsonl", "another process is writing it");

            Assert.Equal((length, "old"), (new FileInfo(records).Length, File.ReadAllText(spare)));
        }

        // The first one has been killed, which must free the name.
        using MacawProcess second = new(["replay", rig.Capture, "--out", records]);
        second.Wait().Succeeded();
    }

    [Fact]
    public void Standard_output_by_name_is_added_to()
    {
        Needs.Linux("bash and /dev/stdout");
        string log = rig.Folder.Write("log", "before\n");
        const string Script = """{ "$0" replay "$1" --out /dev/stdout; echo after; } >> "$2" """;

        using MacawProcess shell = new(["-c", Script, MacawProcess.Executable, rig.Capture, log], program: "bash");
        shell.Wait().Succeeded();

        Assert.Equal("b{{{{a", string.Concat(File.ReadLines(log).Select(line => line[0])));
    }

    [Fact]
    public void Frames_after_a_retune_are_invalid_with_a_warning()
    {
        string retune = """, {"core:sample_start": 2048, "core:frequency": 35e9}""";
        string meta = File.ReadAllText(rig.Capture);
        File.WriteAllText(rig.Capture, meta.Insert(meta.LastIndexOf(']'), retune));

        MacawResult result = rig.Replay().Succeeded();

        Assert.Equal(["ok", "ok", "invalid", "invalid"], Field(result.Records, "status"));
        Assert.Contains("carrier", result.Records[2].GetProperty("reason").GetString(), StringComparison.Ordinal);
        Assert.Contains("from frame 12 the radio is retuned to 3.5E+10 Hz", result.Errors, StringComparison.Ordinal);
    }
}
