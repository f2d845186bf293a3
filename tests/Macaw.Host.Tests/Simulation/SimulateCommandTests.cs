using System.Buffers.Binary;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace Macaw.Host.Tests.Simulation;

public sealed class SimulateCommandTests : IDisposable
{
    private const int FrameBytes = 64 * 8 * 16 * 8, BlockBytes = 40 + FrameBytes / 16;

    private static readonly string Small = Path.Combine(MacawProcess.Repository, "config", "small.json");

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_stream_piped_into_run_gives_the_paths_of_a_replay_and_they_are_true()
    {
        Needs.Linux("macaw run");
        const string Frames = "--frames 4 --seed 5 --paths 3 --snr 20";
        Simulate([.. Frames.Split(' '), "--out", folder["capture"]]).Succeeded();
        JsonElement[] replayed = MacawProcess.Run("replay", folder["capture"], "--truth", folder["capture.truth.jsonl"]).Succeeded().Records;

        using MacawProcess shell = new(["-c", $"\"$0\" simulate --system \"$1\" {Frames} | \"$0\" run --system \"$1\" --frame-timeout-ms 0", MacawProcess.Executable, Small], program: "sh");
        JsonElement[] live = shell.Finish().Succeeded().Records;

        Assert.Equal([3, 3, 3, 3], replayed.Select(record => record.GetProperty("paths").GetArrayLength()));
        Assert.All(replayed, record => Assert.InRange(record.GetProperty("true_nmse_db").GetDouble(), -60, -42));
        Assert.All(replayed, record => Assert.Equal(20, record.GetProperty("snr_db").GetDouble(), 0.5));
        foreach (string field in new[] { "frame", "timestamp_ns", "status", "paths" })
        {
            Assert.Equal(replayed.Select(record => record.GetProperty(field).GetRawText()), live.Select(record => record.GetProperty(field).GetRawText()));
        }
    }

    [Fact]
    public void A_raw_stream_holds_the_samples_of_the_capture_and_the_seed_changes_them()
    {
        Simulate("--frames", "3", "--out", folder["capture"]).Succeeded();
        byte[] captured = File.ReadAllBytes(folder["capture.sigmf-data"]);

        Assert.Equal(3 * FrameBytes, captured.Length);
        Assert.Equal(captured, Simulate("--frames", "3", "--raw", "cf32_le", "--unpaced").Succeeded().OutputBytes);
        Assert.NotEqual(captured, Simulate("--frames", "3", "--raw", "cf32_le", "--seed", "2").Succeeded().OutputBytes);
    }

    [Fact]
    public void Integer_samples_stay_clear_of_full_scale_and_their_truth_is_in_their_units()
    {
        byte[] stream = Simulate("--frames", "2", "--paths", "2", "--snr", "20", "--format", "ci16_le", "--truth", folder["truth.jsonl"]).Succeeded().OutputBytes;
        File.WriteAllBytes(folder["stream.bin"], stream);
        short[] firstSymbol = MemoryMarshal.Cast<byte, short>(stream.AsSpan(40, FrameBytes / 32)).ToArray();

        JsonElement[] records = MacawProcess.Run("replay", folder["stream.bin"], "--system", Small, "--truth", folder["truth.jsonl"]).Succeeded().Records;

        Assert.InRange(firstSymbol.Max(value => Math.Abs((int)value)), 500, 8000);
        Assert.Equal(2, records.Length);
        Assert.All(records, record => Assert.InRange(record.GetProperty("true_nmse_db").GetDouble(), -65, -42));
    }

    [Fact]
    public void A_paced_stream_waits_for_each_frame_and_a_long_one_turns_back_on_itself()
    {
        Stopwatch clock = Stopwatch.StartNew();
        MacawResult result = Simulate("--frames", "103", "--paths", "1", "--period-ms", "20", "--walk").Succeeded();
        byte[][] frames = [.. result.OutputBytes.Chunk(16 * BlockBytes)];

        Assert.True(clock.ElapsedMilliseconds >= 102 * 20, "the frames came early");
        Assert.Equal(Enumerable.Range(0, 103), frames.Select(frame => (int)BinaryPrimitives.ReadUInt64LittleEndian(frame.AsSpan(8))));
        Assert.Equal(103 * 20_000_000UL, BinaryPrimitives.ReadUInt64LittleEndian(frames[102].AsSpan(16)));
        Assert.Equal(frames[2][40..BlockBytes], frames[102][40..BlockBytes]);
        Assert.Matches("first 100 frames .* turns back every 50 frames", result.Errors);
    }

    [Fact]
    public void An_endless_stream_stops_on_a_signal()
    {
        Needs.Linux("a signal");
        using MacawProcess macaw = new(["simulate", "--system", Small, "--frames", "0", "--unpaced"]);
        macaw.Output.BaseStream.ReadExactly(new byte[30 * 16 * BlockBytes]);

        macaw.Signal("TERM");

        macaw.Wait().Succeeded();
    }

    [Fact]
    public void A_capture_is_replaced_only_when_asked_and_an_input_never()
    {
        string system = folder.Write("system.json", File.ReadAllText(Small));
        Simulate("--frames", "2", "--out", folder["capture"]).Succeeded();

        Simulate("--frames", "1", "--out", folder["capture"]).AssertRefused("--overwrite");
        Assert.Equal(2, File.ReadAllLines(folder["capture.truth.jsonl"]).Length);
        Simulate("--frames", "1", "--out", folder["capture"], "--overwrite").Succeeded();
        Assert.Single(File.ReadAllLines(folder["capture.truth.jsonl"]));
        MacawProcess.Run("simulate", "--system", system, "--truth", system).AssertRefused("is the input");
    }

    [Theory]
    [InlineData("--scene forest", "--scene", "same-delay")]
    [InlineData("--scene room --curvature 1", "--curvature", "room")]
    [InlineData("--snr NaN", "--snr", "-100 to 200")]
    [InlineData("--scene clusters --bounces 2", "--bounces", "clusters")]
    [InlineData("--scene cdl-a --paths 3", "--paths", "cdl-a")]
    [InlineData("--delay-spread-ns 30", "--delay-spread-ns", "paper")]
    [InlineData("--speed -1", "--speed", "0 to 1000")]
    [InlineData("--turn-back-every 5", "--turn-back-every", "needs --walk")]
    [InlineData("--carrier-offset 0.6", "--carrier-offset", "-0.5 to 0.5")]
    [InlineData("--filter-ripple-db 0", "--filter-ripple-db", "0.001 to 6")]
    [InlineData("--dead-chains 9", "--dead-chains", "0 to 8")]
    [InlineData("--spur-db -3", "--spur-db", "0 to 100")]
    [InlineData("--user-levels-db 0,0", "--user-levels-db", "the system has 1")]
    [InlineData("--user-levels-db NaN", "--user-levels-db", "or off")]
    [InlineData("--frames -1", "--frames", "whole number")]
    [InlineData("--raw cf32_le --format ci16_le", "--raw", "not both")]
    [InlineData("--raw ci16_le --out unwritten", "--raw", "capture")]
    public void Bad_usage_is_refused(string arguments, string flag, string cause) => Simulate(arguments.Split(' ')).AssertRefused(flag, cause);

    private static MacawResult Simulate(params string[] arguments) => MacawProcess.Run(["simulate", "--system", Small, .. arguments]);
}
