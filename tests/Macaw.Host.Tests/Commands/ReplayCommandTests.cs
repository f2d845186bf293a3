using System.Buffers;
using System.Runtime.InteropServices;
using System.Text.Json;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Tests.Replay;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using static Macaw.Host.Tests.Replay.ReplayRig;

namespace Macaw.Host.Tests.Commands;

public sealed class ReplayCommandTests : IDisposable
{
    private readonly ReplayRig rig = new();

    public void Dispose() => rig.Dispose();

    [Fact]
    public void A_range_is_estimated_scored_and_reported()
    {
        string output = rig.Folder.Write("out.jsonl", new string('x', 100_000)), named = rig.Folder["<b>&.sigmf-meta"];
        File.Move(rig.Capture, named);
        File.Move(rig.Folder["c.sigmf-data"], rig.Folder["<b>&.sigmf-data"]);

        MacawResult result = MacawProcess.Run("replay", named, "--frames", "11-12", "--out", output, "--truth", rig.Truth, "--report", rig.Folder["r.html"]).Succeeded();

        JsonElement[] records = MacawProcess.ParseRecords(File.ReadAllText(output));
        Assert.Equal(["11", "12"], Field(records, "frame"));
        Assert.Equal(["ok", "ok"], Field(records, "status"));
        Assert.All(records, record => Assert.InRange(record.GetProperty("true_nmse_db").GetDouble(), -55, -33));
        Assert.Empty(result.Output);
        Assert.Contains("true NMSE over 2 frames", result.Errors, StringComparison.Ordinal);
        string page = File.ReadAllText(rig.Folder["r.html"]);
        Assert.All(
            (string[])["&lt;b&gt;&amp;", "2 ok", "Delay profile", "Paths by angle and range", "SNR over time", "Predicted error over time"],
            words => Assert.Contains(words, page, StringComparison.Ordinal));
    }

    [Fact]
    public void A_frame_with_a_NaN_is_invalid_and_has_zeros_for_its_channel_and_the_next_is_unaffected()
    {
        byte[] data = File.ReadAllBytes(rig.Folder["c.sigmf-data"]);
        MemoryMarshal.Cast<byte, float>(data.AsSpan())[2 * ReplayRig.System.SamplesPerFrame + 5] = float.NaN;
        File.WriteAllBytes(rig.Folder["c.sigmf-data"], data[..^100]);

        MacawResult result = rig.Replay("--channel", rig.Folder["h.npy"]).Succeeded();

        Assert.Equal(["ok", "invalid", "ok"], Field(result.Records, "status"));
        Assert.Contains("left over after 3 whole frames", result.Errors, StringComparison.Ordinal);
        ComplexSingle[][] channels = [.. LoadNpy(rig.Folder["h.npy"], 3, 64, 32, 32).Chunk(64 * 32 * 32)];
        Assert.False(channels[1].AsSpan().ContainsAnyExcept(default(ComplexSingle)));
        ComplexSingle[] truth = new ComplexSingle[channels[2].Length];
        new ChannelReconstructor(ReplayRig.System).Reconstruct(Scenes[2].Paths, 0, truth);
        Assert.InRange(truth.Zip(channels[2], (one, other) => double.Hypot(one.Real - other.Real, one.Imaginary - other.Imaginary)).Average(), 1e-6, 1e-3);
    }

    [Fact]
    public void The_same_samples_give_the_same_paths_in_every_form()
    {
        ArrayBufferWriter<byte> framed = new();
        using (NpyWriter array = new(rig.Folder["a.npy"], 16, 64, 8))
        {
            foreach ((int at, ComplexSingle[] frame) in rig.Frames.Index())
            {
                array.Write(frame);
                new BlockEncoder(ReplayRig.System, WireFormat.Ci16).WriteFrame(new FrameId(0, (ulong)at, 0), frame, framed);
            }
        }

        File.WriteAllBytes(rig.Folder["s.bin"], framed.WrittenSpan);
        string[] paths = Field(rig.Replay("--workers", "1").Succeeded().Records, "paths");
        Assert.All(paths, text => Assert.Equal(2, JsonElement.Parse(text).GetArrayLength()));
        Assert.All((string[][])[[rig.Folder["a.npy"]], [rig.Folder["s.bin"]], [Integers(), "--raw", "ci16_le"]], form =>
            Assert.Equal(paths, Field(MacawProcess.Run(["replay", .. form, "--system", SystemPath]).Succeeded().Records, "paths")));
    }

    [Fact]
    public void Mislabelled_samples_are_invalid_and_the_warning_names_the_likely_datatype()
    {
        MacawResult result = MacawProcess.Run("replay", Integers(), "--raw", "ci16_be", "--system", SystemPath, "--report", rig.Folder["r.html"]).Succeeded();

        Assert.Equal(Enumerable.Repeat("invalid", 4), Field(result.Records, "status"));
        Assert.All(Field(result.Records, "reason"), reason => Assert.Contains("byte order", reason, StringComparison.Ordinal));
        Assert.Contains("do not look like ci16_be, but like ci16_le", result.Errors, StringComparison.Ordinal);
        Assert.Contains("mislabelled", File.ReadAllText(rig.Folder["r.html"]), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--out", "c.sigmf-data")]
    [InlineData("--channel", "c.sigmf-meta")]
    [InlineData("--report", "c.truth.jsonl")]
    [InlineData("--out", "system.json")]
    public void No_output_replaces_an_input(string flag, string name)
    {
        string system = rig.Folder.Write("system.json", File.ReadAllText(SystemPath));
        byte[] before = File.ReadAllBytes(rig.Folder[name]);

        rig.Replay("--system", system, "--truth", rig.Truth, flag, rig.Folder[name]).AssertRefused(name, "is the input");

        Assert.Equal(before, File.ReadAllBytes(rig.Folder[name]));
    }

    [Theory]
    [InlineData("--frames", "9-3", "not a range")]
    [InlineData("--raw", "ri16_le", "the datatypes are")]
    [InlineData("--system", "absent.json", "absent.json: no such file")]
    [InlineData("--truth", "absent.jsonl", "absent.jsonl: no such file")]
    [InlineData("--channel", "absent/h.npy", "its folder does not exist")]
    public void A_refused_replay_leaves_the_old_output(string flag, string value, string cause)
    {
        rig.Replay("--out", rig.Folder.Write("out.jsonl", "old"), flag, value).AssertRefused(cause);
        Assert.Equal("old", File.ReadAllText(rig.Folder["out.jsonl"]));
    }

    [Fact]
    public void Real_time_holds_each_frame_until_it_is_due_and_a_signal_ends_the_wait()
    {
        using MacawProcess macaw = new(["replay", rig.Capture, "--period-ms", "3600000"]);
        Assert.Equal(10, macaw.ReadRecord().GetProperty("frame").GetInt32());

        macaw.Signal("TERM");

        Assert.Empty(macaw.Wait().Succeeded().Records);
    }

    private string Integers()
    {
        byte[] bytes = new byte[rig.Frames.Count * ReplayRig.System.SamplesPerFrame * 4];
        WireSamples.Encode(WireFormat.Ci16, [.. rig.Frames.SelectMany(frame => frame)], bytes);
        File.WriteAllBytes(rig.Folder["r.ci16"], bytes);
        return rig.Folder["r.ci16"];
    }
}
