using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using Macaw.Captures;
using Macaw.Dsp;

namespace Macaw.Host.Tests.Simulation;

/// <summary>From the samples to the stack's ports, on a radio with bursts and two interleaved polarisations.</summary>
public sealed class SoundingTests : IDisposable
{
    private const int Side = SimulationRig.Side, Subcarriers = SimulationRig.Subcarriers, Step = 10, Ports = 8;

    private const string Panel = """
        "antennas_y": 4, "antennas_z": 4, "polarisations": 2, "rf_chains": 32, "symbols": 1, "combiner": {"kind": "digital"}
        """;

    private readonly SimulationRig rig = new(SimulationRig.Sounding);

    public void Dispose() => rig.Dispose();

    [Fact]
    public void A_record_holds_both_gains_and_what_each_tile_gives_behind_its_beam()
    {
        rig.Run("simulate --frames 2 --paths 3 --snr 20 --out @c").Succeeded();

        MacawResult replay = rig.Run($"replay @c --truth @c.truth.jsonl --channel @h.npy --beams @w.npy --channel-step {Step}");

        Assert.All(SimulationRig.Scores(replay), errorDb => Assert.InRange(errorDb, -70, -30));
        Assert.DoesNotContain("corrected", replay.Errors, StringComparison.Ordinal);
        ArrayShape shape = new("record, subcarrier, polarisation, z, y", 2, Subcarriers, 2, Side, Side);
        ComplexSingle[] channel = ArrayFile.Read(rig.Folder["h.npy"], shape);
        ComplexSingle[] beams = ArrayFile.Read(rig.Folder["w.npy"], new ArrayShape("record, z, y", 2, Side, Side));
        foreach ((int row, JsonElement record) in replay.Records.Index())
        {
            Complex[] expected = new Complex[5 * Ports], sent = Decode(record);
            for (int at = 0; at < 5 * 2 * Side * Side; at++)
            {
                (int plane, int antenna) = Math.DivRem(at, Side * Side);
                int tile = antenna % Side / 8 + 2 * (antenna / Side / 8), subcarrier = plane / 2 * Step + Step / 2;
                ComplexSingle value = channel[((row * Subcarriers + subcarrier) * 2 + plane % 2) * Side * Side + antenna];
                expected[plane * 4 + tile] += beams[row * Side * Side + antenna].ToComplex() * value.ToComplex();
            }

            double largest = expected.Max(value => value.Magnitude);
            Assert.Equal(expected, sent, (left, right) => (left - right).Magnitude < 1e-3 * largest);
            JsonElement path = record.GetProperty("paths")[0];
            Assert.Equal(path.GetProperty("gain").ToString(), path.GetProperty("gains")[0].ToString());
            Assert.Equal(2, path.GetProperty("gains").GetArrayLength());
        }
    }

    [Fact]
    public void A_live_run_and_a_replay_of_its_recording_give_the_same_channel_though_a_burst_comes_after_the_time_out()
    {
        using SimulationRig slow = new("""
            "polarisations": 2, "combiner": {"kind": "subarrays", "tiles": [2, 2], "seed": 3},
            "symbols": 8, "symbol_times_s": [0, 0.001, 0.002, 0.003, 60, 60.001, 60.002, 60.003]
            """);
        slow.Run("simulate --frames 1 --paths 1 --snr 20 --out @c").Succeeded();
        byte[] frame = File.ReadAllBytes(slow.Folder["c.sigmf-data"]);
        using MacawProcess run = new(["run", "--system", slow.System, "--raw", "cf32_le", "--beams", "--channel-step", $"{Step}",
            "--frame-timeout-ms", "1", "--record", slow.Folder["air"]]);
        run.WaitForLog("ready");
        run.Input.Write(frame.AsSpan(0, frame.Length / 2));
        run.Input.Flush();
        Thread.Sleep(300);

        JsonElement live = Assert.Single(run.Finish(frame[(frame.Length / 2)..]).Succeeded().Records);

        Assert.Equal("ok", live.GetProperty("status").GetString());
        MacawResult replay =
            MacawProcess.Run("replay", slow.Folder["air"], "--beams", slow.Folder["w.npy"], "--channel-step", $"{Step}");
        Assert.Equal(Decode(live), Decode(Assert.Single(replay.Succeeded().Records)));
    }

    [Fact]
    public void Ports_behind_a_beam_need_the_beam_and_a_record_without_an_estimate_has_none()
    {
        rig.Run("simulate --frames 1 --snr -60 --out @c").Succeeded();

        rig.Run("replay @c --channel-step 4").AssertRefused("--channel-step needs --beams");
        rig.Run("replay @c --channel-step 0").AssertRefused("--channel-step");
        JsonElement record = Assert.Single(rig.Run("replay @c --channel-step 4 --beams @w.npy").Succeeded().Records);
        Assert.False(record.TryGetProperty("channel", out _));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Two_polarisations_that_are_described_as_one_array_are_named(bool alternating)
    {
        string order = string.Join(", ", Enumerable.Range(0, 32).Select(chain =>
            alternating ? chain % 16 * 2 + chain / 16 : chain));
        using SimulationRig radio = new($"{Panel}, \"chain_order\": [{order}]");
        using SimulationRig described = new("""
            "antennas_y": 4, "antennas_z": 8, "rf_chains": 32, "symbols": 1, "combiner": {"kind": "digital"}
            """);
        radio.Run("simulate --frames 2 --paths 4 --snr 20 --out @c").Succeeded();

        string log = described.Run($"replay {radio.Folder["c"]}").Succeeded().Errors;

        Assert.Contains("\"polarisations\": 2, \"antennas_y\": 4 and \"antennas_z\": 4", log, StringComparison.Ordinal);
        Assert.Equal(alternating, log.Contains($"\"chain_order\": [{order}]", StringComparison.Ordinal));
        Assert.DoesNotContain("frames fit", radio.Run("replay @c").Succeeded().Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_calibration_has_a_factor_for_each_element_and_its_page_a_map_for_each_polarisation()
    {
        using SimulationRig panel = new(Panel);
        panel.Run("simulate --frames 30 --paths 2 --snr 20 --antenna-phase-deg 15 --out @c").Succeeded();

        panel.Run("calibrate @c --out @learnt.json --report @r.html").Succeeded();

        Assert.Equal(32, ArrayFile.Read(panel.Folder["learnt.antennas.npy"], new ArrayShape("polarisation, z, y", 2, 4, 4))
            .Length);
        Assert.Contains("Antennas of polarisation 1", File.ReadAllText(panel.Folder["r.html"]), StringComparison.Ordinal);
        MacawResult replay = MacawProcess.Run("replay", panel.Folder["c"], "--system", panel.Folder["learnt.json"]).Succeeded();
        Assert.InRange(replay.Records.Count(record => record.GetProperty("nmse_db").GetDouble() < -35), 25, 30);
    }

    private static Complex[] Decode(JsonElement record)
    {
        JsonElement channel = record.GetProperty("channel");
        short[] parts = MemoryMarshal.Cast<byte, short>(channel.GetProperty("values").GetBytesFromBase64()).ToArray();
        Assert.Equal((Step, Ports), (channel.GetProperty("step").GetInt32(), channel.GetProperty("ports").GetInt32()));
        return [.. parts.Chunk(2).Select(pair => channel.GetProperty("scale").GetDouble() * new Complex(pair[0], pair[1]))];
    }
}
