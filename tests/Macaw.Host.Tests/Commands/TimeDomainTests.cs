using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using Macaw.Dsp;
using Macaw.Host.Tests.Live;
using Macaw.Pipeline.Captures;
using static Macaw.Host.Tests.MacawProcess;

namespace Macaw.Host.Tests.Commands;

/// <summary>Every command on time-domain samples.</summary>
public sealed class TimeDomainTests : IDisposable
{
    private const string Panel = """
        {"antennas_y": 8, "antennas_z": 8, "carrier_hz": 3.5e9, "subcarriers": 48, "pilot_spacing_hz": 240e3, "rf_chains": 4,
         "symbols": 8, "pilots": {"kind": "nr-srs", "sequence_id": 7}, "combiner": {"kind": "srft", "seed": 7},
         "ofdm": {"fft_size": 128, "cyclic_prefix": 16, "first_pilot": -47, "pilot_step": 2, "frame_samples": 4000}}
        """;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    /// <summary>
    /// No phase or delay is left free, so this holds the scale, the window's shift and the noise to the signal model.
    /// </summary>
    [Theory]
    [InlineData("")]
    [InlineData(""", "conjugate": true, "subcarrier_order": "fft", "chain_order": [1, 0, 3, 2]""")]
    public void With_a_start_the_estimates_match_the_truth_as_it_is(string keys)
    {
        Simulate(System("4000}", "4000, \"start\": 77}" + keys), "--frames", "4");

        JsonElement[] records = Run("replay", folder["c"], "--truth", folder["c.truth.jsonl"]).Succeeded().Records;

        Assert.Equal([77, 4077, 8077, 12_077], records.Select(record => Number(record, "start_sample")));
        Assert.All(records, record => Assert.InRange(Number(record, "true_nmse_db"), -60, -36));
        Assert.All(records, record => Assert.Equal(20, Number(record, "snr_db"), 0.5));
    }

    [Fact]
    public void A_live_run_a_replay_and_the_runs_own_recording_agree()
    {
        string system = System();
        byte[] samples = Run("simulate", "--system", system, "--frames", "5", "--paths", "2", "--snr", "20", "--raw", "ci16_le",
            "--offset-hz", "-50e3", "--clock-ppm", "500", "--unpaced").Succeeded().OutputBytes;
        File.WriteAllBytes(folder["all.dat"], samples);

        JsonElement[] live = Run(samples, LiveArguments(system, "--record", folder["kept"])).Succeeded().Records;
        JsonElement[] replayed = Run("replay", folder["all.dat"], "--raw", "ci16_le", "--system", system).Succeeded().Records;
        JsonElement[] kept = Run("replay", Directory.GetFiles(folder.Root, "kept*.sigmf-meta").Single()).Succeeded().Records;

        Assert.Equal(5, live.Length);
        Assert.Equal(replayed.Select(LiveRig.Result), live.Select(LiveRig.Result));
        Assert.Equal(
            live.Select(record => $"{record.GetProperty("paths")}"), kept.Select(record => $"{record.GetProperty("paths")}"));
        Assert.All(live, record => Assert.Equal(-50e3, Number(record, "carrier_offset_hz"), 1500.0));
        Assert.All(live, record => Assert.InRange(Number(record, "start_sample") - 4002 * Number(record, "frame"), 127, 133));
    }

    [Fact]
    public void Inspect_calibrate_and_profile_take_them()
    {
        Simulate(System(), "--frames", "60", "--offset-hz", "30e3", "--chain-phase-deg", "20");

        string facts = Run("inspect", folder["c"]).Succeeded().Output;
        Run("calibrate", folder["c"], "--out", folder["known.json"]).Succeeded();
        string profile = Run("profile", folder["c"], "--period-ms", "1", "--overload", "wait").Succeeded().Output;

        Assert.Matches(@"Occupied +bins -4[6-9] to 4[6-9], .*should be on bins -47 to 47", facts);
        Assert.Matches(@"Frames +60\n(?s:.*)Starts +found at sample 1[23]\d(?s:.*)Carrier offset (299|300)\d\d", facts);
        RadioSystem known = SystemFile.Load(folder["known.json"]);
        Assert.Equal((4000, true), (known.Description.Ofdm!.FrameSamples, known.Description.Calibration?.Chains is not null));
        Assert.Contains("60 ok", profile, StringComparison.Ordinal);
    }

    [Fact]
    public void Samples_without_the_pilots_are_no_silent_success()
    {
        Simulate(System(), "--frames", "3");
        string other = System("\"sequence_id\": 7", "\"sequence_id\": 8");
        byte[] samples = File.ReadAllBytes(folder["c.sigmf-data"]);

        Run("replay", folder["c"], "--system", other).AssertRefused("no frame was found", "pilots", "macaw inspect");
        MacawResult live = Run(samples, "run", "--system", other, "--raw", "cf32_le");
        MacawResult facts = Run("inspect", folder["c"], "--system", other).Succeeded();

        Assert.Equal((2, true), (live.ExitCode, live.Errors.Contains("no frame was found", StringComparison.Ordinal)));
        Assert.Matches(@"Occupied +bins -4\d to 4\d(?s:.*)Frames +0\n", facts.Output);
        Assert.Contains("no frame was found", facts.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void The_waveform_is_the_sum_of_a_users_pilots()
    {
        string system =
            System("4000}", """4000}, "conjugate": true, "null_subcarriers": [5], "users": [{"cyclic_shift": 0.25}]""");

        byte[] bytes =
            Run("waveform", "--system", system, "--out", "-", "--raw", "cf32_le", "--frames", "2").Succeeded().OutputBytes;

        Complex[] sent = [.. MemoryMarshal.Cast<byte, ComplexSingle>(bytes).ToArray().Select(sample => sample.ToComplex())];
        Complex[] pilots = NrSounding.Sequence(48, 7), symbol = new Complex[144];
        for (int at = 0; at < 144 * 48; at++)
        {
            (int sample, int pilot) = Math.DivRem(at, 48);
            double turns = pilot / 4.0 + (2 * pilot - 47) * (sample - 16) / 128.0;
            symbol[sample] += pilot == 5 ? 0 : pilots[pilot] * Complex.FromPolarCoordinates(1, Math.Tau * turns);
        }

        double gain = 0.7 / symbol.Max(value => value.Magnitude);
        Assert.Equal(8000, sent.Length);
        Assert.All(sent.Index(), one =>
            Assert.InRange(
                (one.Item - (one.Index % 4000 < 8 * 144 ? gain * symbol[one.Index % 4000 % 144] : 0)).Magnitude, 0, 1e-5));
    }

    [Fact]
    public void What_cannot_be_done_is_refused()
    {
        string system = System();
        Run("waveform", "--system", LiveRig.SystemPath, "--out", folder["w"]).AssertRefused("has no key \"ofdm\"");
        Run("waveform", "--system", system, "--out", folder["w"], "--user", "1").AssertRefused("--user");
        Run("waveform", "--system", system, "--out", system, "--raw", "ci16_le", "--overwrite").AssertRefused("system.json");
        Run("waveform", "--system", system, "--out", folder["w"]).Succeeded();
        Run("waveform", "--system", system, "--out", folder["w"]).AssertRefused("--overwrite");
        Run("simulate", "--out", folder["c"], "--offset-hz", "5").AssertRefused("--offset-hz", "ofdm");
        Run("replay", folder["w"], "--chanel", "h.npy").AssertRefused("Unrecognized", "--chanel");
    }

    [Fact]
    public void The_waveform_comes_through_the_real_GNU_Radios_channel_model()
    {
        const string Compiler = "/usr/bin/grcc";
        Assert.SkipUnless(File.Exists(Compiler), "GNU Radio is not installed (Debian: apt-get install gnuradio).");
        (string system, int port) = (Path.Combine(Repository, "config", "radio.json"), LiveRig.FreePort());
        RunTool(Compiler, "-o", folder.Root, Path.Combine(Repository, "samples", "gnuradio", "air_to_macaw.grc"));
        Run("waveform", "--system", system, "--out", folder["pilots"]).Succeeded();

        using MacawProcess macaw = new(
            ["run", "--system", system, "--in", $"zmq-pull://127.0.0.1:{port}", "--raw", "cf32_le", "--gr-tags", "--overload",
                "wait"]);
        using MacawProcess radio = new(
            [folder["air_to_macaw.py"], "--waveform", folder["pilots.sigmf-data"], "--address", $"tcp://127.0.0.1:{port}"],
            program: LiveRig.Python);
        JsonElement[] records = [.. Enumerable.Range(0, 10).Select(_ => macaw.ReadRecord())];

        // The flowgraph's own values: 20 ppm, 9.8 kHz, and an echo six samples late.
        Assert.Equal(9 * 76_800 * (1 - 20e-6), Number(records[9], "start_sample") - Number(records[0], "start_sample"), 1.5);
        foreach (JsonElement record in records)
        {
            (JsonElement direct, JsonElement echo) = (record.GetProperty("paths")[0], record.GetProperty("paths")[1]);
            Assert.Equal("ok", record.GetProperty("status").GetString());
            Assert.Equal(9800, Number(record, "carrier_offset_hz"), 200.0);
            Assert.Equal(20, Number(direct, "azimuth_deg"), 0.5);
            Assert.Equal(-35, Number(echo, "azimuth_deg"), 0.5);
            Assert.Equal(6, (Number(echo, "delay_s") - Number(direct, "delay_s")) * 7.68e6, 0.1);
        }
    }

    private static double Number(JsonElement record, string field) => record.GetProperty(field).GetDouble();

    private static string[] LiveArguments(string system, params string[] more) =>
        ["run", "--system", system, "--raw", "ci16_le", "--overload", "wait", .. more];

    private string System(string old = "{", string changed = "{") =>
        folder.Write("system.json", Panel.Replace(old, changed, StringComparison.Ordinal));

    private void Simulate(string system, params string[] more) =>
        Run(["simulate", "--system", system, "--out", folder["c"], "--paths", "2", "--snr", "20", .. more]).Succeeded();
}
