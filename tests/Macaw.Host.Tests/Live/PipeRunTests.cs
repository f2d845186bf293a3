using System.Text.Json;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline;
using static Macaw.Host.Tests.Live.LiveRig;

namespace Macaw.Host.Tests.Live;

public sealed class PipeRunTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public PipeRunTests() => Needs.Linux("macaw run");

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Faults_on_standard_input_are_survived_counted_and_logged_at_a_limited_rate()
    {
        byte[] badCrc = Blocks(1), late = Blocks(2);
        badCrc[BlockBytes + 99] ^= 1;
        ComplexSingle[] withNaN = [new(float.NaN, 0), .. Samples(3)[1..]], clipped = [new(1, -1), .. Samples(0)[1..]];
        byte[] input =
        [
            .. Blocks(0).Chunk(BlockBytes).Reverse().SelectMany(block => (byte[])[.. "junk"u8, .. block]),
            .. badCrc,
            .. late[BlockBytes..],
            .. Blocks(3, samples: withNaN),
            .. late[..BlockBytes],
            .. Blocks(4).Chunk(BlockBytes).Zip(Blocks(9, stream: 5).Chunk(BlockBytes)).SelectMany(pair => pair.First.Concat(pair.Second)),
            .. Blocks(5, format: WireFormat.Ci16, samples: clipped)[..5000],
        ];
        MacawResult run = MacawProcess.Run(input, Arguments("--overload", "wait", "--workers", "2", "--log-format", "json", "--deadline-ms", "0.001")).Succeeded();

        JsonElement[] records = run.Records.ByStream();
        Assert.Equal("0:ok 1:degraded 2:degraded 3:invalid 4:ok 5:invalid 5/9:ok", records.Brief());
        records[0].AssertIsFrame(0);
        records[4].AssertIsFrame(4);
        JsonElement[] log = MacawProcess.ParseRecords(run.Errors);
        ILookup<string, long> faults = log.Where(line => line.TryGetProperty("Fault", out _)).ToLookup(line => $"{line.GetProperty("Fault")}", line => line.GetProperty("Total").GetInt64());
        Assert.Equal(
            ["bad_crc_blocks 1", "clipped_samples 2", "garbage_bytes 64", "late_blocks 1", "missed_deadlines 7", "missing_symbols 16", "reordered_blocks 15", "truncated_blocks 1"],
            faults.Select(fault => $"{fault.Key} {fault.Last()}").Order());
        Assert.All(faults, fault => Assert.InRange(fault.Count(), 1, 3));
        Assert.StartsWith("summary: frames_in 7, ok 3, degraded 2, no_signal 0, invalid 2, dropped 0;", $"{log[^1].GetProperty("@m")}", StringComparison.Ordinal);
        Assert.Equal(0, log[^1].GetProperty("BuffersLent").GetInt32());
    }

    [Fact]
    public void A_simulated_stream_gives_the_paths_of_its_replayed_capture()
    {
        string[] simulate = ["simulate", "--system", SystemPath, "--frames", "4", "--seed", "5"];
        MacawProcess.Run([.. simulate, "--out", folder["capture"]]).Succeeded();
        MacawResult run = MacawProcess.Run(MacawProcess.Run(simulate).Succeeded().OutputBytes, "run", "--system", SystemPath, "--frame-timeout-ms", "0").Succeeded();

        Assert.Equal("0:ok 1:ok 2:ok 3:ok", run.Records.Brief());
        Assert.Equal(
            MacawProcess.Run("replay", folder["capture"]).Succeeded().Records.Select(record => $"{record.GetProperty("paths")}"),
            run.Records.Select(record => $"{record.GetProperty("paths")}"));
    }

    [Fact]
    public void Beams_are_in_the_record_only_when_asked_for()
    {
        JsonElement beam = MacawProcess.Run(Blocks(0), Arguments("--beams", "--beam-bits", "2")).Succeeded().Records.Single().GetProperty("beam");

        Assert.Equal((2, LiveRig.System.Antennas / 4), (beam.GetProperty("bits").GetInt32(), beam.GetProperty("codes").GetBytesFromBase64().Length));
        Assert.DoesNotContain("beam", MacawProcess.Run(Blocks(0), Arguments()).Succeeded().Output);
        MacawProcess.Run(Arguments("--beam-bits", "2")).AssertRefused("needs --beams");
    }

    [Fact]
    public void The_log_names_the_slip_that_mends_a_bad_fit()
    {
        byte[] input = [.. Enumerable.Range(0, 8).SelectMany(frame => Blocks(frame, samples: [.. Samples(frame).Select(sample => new ComplexSingle(sample.Real, -sample.Imaginary))]))];

        Assert.Matches("WRN .*conjugate", MacawProcess.Run(input, Arguments("--overload", "wait")).Succeeded().Errors);
    }

    [Fact]
    public void An_idle_pipe_times_its_frame_out_and_uses_no_processor()
    {
        using MacawProcess macaw = Start("--frame-timeout-ms", "100", "--pin", "0");
        macaw.Input.Write(Blocks(0).AsSpan(0, 3 * BlockBytes));

        Assert.Equal("0:invalid", macaw.ReadRecord().Brief());
        macaw.WaitForLog("timed_out_frames 1");
        macaw.AssertIdle();
        Assert.Contains("Cpus_allowed_list:\t0\n", macaw.Threads().First(status => status.StartsWith("Name:\tmacaw worker", StringComparison.Ordinal)));
        Assert.Empty(macaw.Stop("INT").Records);
    }

    [Fact]
    public void Writers_and_readers_of_FIFOs_come_and_go_without_splicing()
    {
        (string input, string output) = (MakeFifo(folder["in"]), MakeFifo(folder["out"]));
        using MacawProcess macaw = Start("--in", input, "--out", output, "--raw", "cf32_le");
        using (StreamReader first = new(output))
        {
            File.WriteAllBytes(input, Raw(0, 1)[..^(SymbolBytes + 13)]);
            JsonElement.Parse(first.ReadLine()!).AssertIsFrame(0);
            Assert.Equal("1:degraded", JsonElement.Parse(first.ReadLine()!).Brief());
            MacawProcess.HangUp(first);
        }

        macaw.AssertIdle();
        using FileStream writer = new(input, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        writer.Write(Raw(2, 3).AsSpan(..^SymbolBytes));
        macaw.WaitForLog("consumer_disconnects 1");
        using StreamReader second = new(output);
        JsonElement.Parse(second.ReadLine()!).AssertIsFrame(2);

        // Frame 3 is still open, and its writer still there.
        macaw.Stop();
        Assert.Equal("3:degraded", MacawProcess.ParseRecords(second.ReadToEnd()).Brief());
    }

    [Fact]
    public void A_signal_ends_a_run_on_FIFOs_that_nobody_has_opened()
    {
        using MacawProcess macaw = Start("--in", MakeFifo(folder["in"]), "--out", MakeFifo(folder["out"]));
        macaw.AssertIdle();

        Assert.Contains("summary: frames_in 0,", macaw.Stop().Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_stalled_consumer_does_not_hold_up_the_sender_and_then_gets_every_record()
    {
        const int Frames = 600;
        using MacawProcess macaw = Start("--out", MakeFifo(folder["out"]));
        for (int frame = 0; frame < Frames; frame++)
        {
            macaw.Input.Write(Blocks(frame));
        }

        macaw.Input.Close();
        JsonElement[] records = MacawProcess.ParseRecords(File.ReadAllText(folder["out"]));

        Assert.Equal(0, macaw.WaitForExit());
        Assert.Equal(Enumerable.Range(0, Frames), records.Select(record => record.GetProperty("frame").GetInt32()));
        Assert.Equal("300:dropped", records[300].Brief());
        records[^1].AssertIsFrame(Frames - 1);
    }

    [Fact]
    public void A_signal_ends_a_run_that_is_pushing_back_and_the_loss_is_told()
    {
        File.WriteAllBytes(folder["in"], [.. Enumerable.Range(0, 30).SelectMany(frame => Blocks(frame))]);
        using MacawProcess macaw = Start("--in", folder["in"], "--out", MakeFifo(folder["out"]));
        macaw.WaitForLog("frames_in 11,");

        Assert.Matches("unpublished [1-9]", macaw.Stop().Errors);
    }

    [Theory]
    [InlineData("-", "macaw: standard output: Broken pipe")]
    [InlineData("/dev/full", "macaw: /dev/full: No space left on device")]
    public void An_output_that_fails_ends_the_run_even_while_the_input_is_idle(string output, string message)
    {
        using MacawProcess macaw = Start("--out", output);
        MacawProcess.HangUp(macaw.Output);
        macaw.Input.Write(Blocks(0));

        Assert.Equal(1, macaw.WaitForExit());
        Assert.Contains("unpublished 1:", macaw.Errors, StringComparison.Ordinal);
        Assert.StartsWith(message, macaw.Errors.TrimEnd().Split('\n')[^1], StringComparison.Ordinal);
    }

    [Fact]
    public void An_endless_stream_for_another_system_is_refused()
    {
        string other = folder.Write("other.json", File.ReadAllText(SystemPath).Replace("\"rf_chains\": 8", "\"rf_chains\": 4", StringComparison.Ordinal));
        using MacawProcess macaw = new(["run", "--system", other, "--log-level", "error"]);
        macaw.Input.Write([.. Enumerable.Range(0, 4).SelectMany(frame => Blocks(frame))]);

        macaw.Wait().AssertRefused("standard input", "8 RF chains", "rf_chains 4");
    }

    [Fact]
    public void What_cannot_work_is_refused_before_anything_is_replaced()
    {
        string kept = folder.Write("kept", "precious");
        MacawProcess.Run("run").AssertRefused("--system");
        MacawProcess.Run(Arguments("--nonsense")).AssertRefused("--nonsense", "macaw run --help");
        MacawProcess.Run(Arguments("--in", folder["absent"], "--out", kept)).AssertRefused("absent", "no such file");
        MacawProcess.Run(Arguments("--in", kept, "--out", kept)).AssertRefused("is the input");
        Assert.Equal("precious", File.ReadAllText(kept));
    }
}
