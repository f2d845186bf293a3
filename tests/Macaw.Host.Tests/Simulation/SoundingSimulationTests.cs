using System.Buffers.Binary;
using System.Diagnostics;
using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Simulation;
using Macaw.Pipeline.Captures;
using Macaw.Simulation;
using static Macaw.Host.Tests.Simulation.SimulationRig;

namespace Macaw.Host.Tests.Simulation;

/// <summary>The commands around the simulator, on a radio with bursts and two polarisations.</summary>
public sealed class SoundingSimulationTests : IDisposable
{
    private const int BlockBytes = 40 + Subcarriers * 8 * 8;

    private readonly SimulationRig rig = new(Sounding);

    public void Dispose() => rig.Dispose();

    [Fact]
    public void The_truth_file_and_the_true_H_agree_on_both_polarisations_with_the_antennas_and_the_filter()
    {
        rig.Run("simulate --frames 2 --scene cdl-d --antenna-phase-deg 30 --filter-edge 0.9 --out @c --channel @h.npy")
            .Succeeded();
        RadioSystem system = SystemFile.Load(rig.Folder["c.sigmf-meta"]);
        using TruthSource paths = TruthSource.Open(system, rig.Folder["c.truth.jsonl"], new()),
            array = TruthSource.Open(system, rig.Folder["h.npy"], new());
        ComplexSingle[] channel = ArrayFile.Read(
            rig.Folder["h.npy"], new ArrayShape("frame, subcarrier, polarisation, z, y", 2, Subcarriers, 2, Side, Side));

        foreach (ulong frame in new ulong[] { 0, 1 })
        {
            Assert.InRange(array.Find(0, frame, 0)!.Nmse(paths.Find(0, frame, 0)!.Write), 0, 1e-12);
        }

        Assert.NotEqual(channel[0], channel[Side * Side]);
        Assert.Equal(["c.truth.jsonl", "c.truth.antennas.npy", "c.truth.response.npy"], paths.Inputs.Select(Path.GetFileName));
    }

    [Fact]
    public void A_given_H_gives_the_samples_of_its_scenes()
    {
        rig.Run("simulate --frames 2 --out @scenes --channel @h.mat").Succeeded();
        rig.Run("simulate --from-channel @h.mat --out @own").Succeeded();
        float[] Samples(string name) =>
            [.. File.ReadAllBytes(rig.Folder[name + ".sigmf-data"]).Chunk(4).Select(bytes => BitConverter.ToSingle(bytes))];
        float largest = Samples("scenes").Max();

        Assert.Equal(Samples("scenes"), Samples("own"), (left, right) => Math.Abs(left - right) < 1e-5 * largest);
    }

    [Fact]
    public void Each_symbol_carries_its_own_time_and_a_burst_waits_for_it()
    {
        using TimedStream output = new();
        Scenario scenario = new(SystemFile.Load(rig.System));
        SimulatedFrame[] frames = [.. scenario.Frames(2, TestContext.Current.CancellationToken)];
        long start = Stopwatch.GetTimestamp();

        new FrameSender(scenario).Send(frames, output, TestContext.Current.CancellationToken);

        ulong[] microseconds = [0, 10, 20, 30, 30_000, 30_010, 30_020, 30_030];
        Assert.Equal(
            from frame in new ulong[] { 50_000, 100_000 } from time in microseconds select 1000 * (frame + time),
            output.ToArray().Chunk(BlockBytes).Select(block => BinaryPrimitives.ReadUInt64LittleEndian(block.AsSpan(16))));
        Assert.Equal([4, 4, 4, 4], output.Writes.Select(write => write.Bytes / BlockBytes));
        Assert.All(output.Writes.Zip([0, 30, 50, 80]), pair =>
            Assert.True(Stopwatch.GetElapsedTime(start, pair.First.Time).TotalMilliseconds >= pair.Second, "a burst came early"));
    }

    [Fact]
    public void Without_a_frame_period_the_bursts_of_all_frames_are_evenly_spaced()
    {
        RadioSystem system = new(SystemFile.Load(rig.System).Description with { FramePeriodSeconds = null });

        Assert.Equal(60_000_000UL, new Scenario(system).TimestampNs(0));
    }

    [Fact]
    public void Inspect_names_the_keys_and_judges_each_chain_within_its_polarisation()
    {
        ComplexSingle[] samples = new ComplexSingle[8 * Subcarriers * 8];
        for (int at = 0; at < samples.Length; at++)
        {
            samples[at] = ComplexSingle.From(Cycles.Lag(0.1 * (at / 8)) * (at % 8 == 2 ? 0 : at % 2 == 0 ? 1 : 0.05));
        }

        ArrayFile.Write(rig.Folder["c.npy"], samples, 1, 8, Subcarriers, 8);

        string text = rig.Run("inspect @c.npy").Succeeded().Output;

        Assert.All(
            (string[])
            [
                "antennas with two polarisations", "a symbol every 10 us, in 2 bursts over 30.04 ms, a frame every 50 ms",
                "for each polarisation",
                "the chains lie at 0, 2, 4, 6, 1, 3, 5, 7", @"first has 99\.7 % of the power", @"Dead chains +1\n",
            ],
            pattern => Assert.Matches(pattern, text));
    }

    [Fact]
    public void The_combiner_and_the_advice_are_those_of_one_polarisation()
    {
        using SimulationRig half =
            new(""" "rf_chains": 4, "symbols": 8, "combiner": {"kind": "subarrays", "tiles": [2, 2], "seed": 3} """);
        rig.Run("combiner --out @full.json").Succeeded();
        RadioSystem spelled = SystemFile.Load(rig.Folder["full.json"]), seeded = SystemFile.Load(rig.System);

        Assert.All((string[])["combiner", "advise --radii 1 5 --json"], line =>
            Assert.Equal(half.Run(line).Succeeded().Output, rig.Run(line).Succeeded().Output));
        Assert.Equal((2, 2), (spelled.Polarisations, spelled.Timing.Bursts));
        Assert.InRange((spelled.Weight(15, 9, 9) - seeded.Weight(15, 9, 9)).Magnitude, 0, 1e-7);
    }

    [Theory]
    [InlineData("simulate --period-ms 40 --out @c", "--period-ms: must be 50, as the system's frame_period_s says")]
    [InlineData("simulate --from-channel @single.npy --out @c", "[frame, subcarrier, polarisation, z, y] = [any, 48, 2, 16, 16]")]
    [InlineData("simulate --from-channel @nan.npy --out @c", "[0, 3, 1, 0, 2] is not a finite")]
    public void What_does_not_fit_is_refused(string line, string cause)
    {
        ComplexSingle[] values = new ComplexSingle[2 * RowValues];
        rig.WriteChannel("single.npy", values);
        values[7 * Side * Side + 2] = new ComplexSingle(float.NaN, 0);
        ArrayFile.Write(rig.Folder["nan.npy"], values, 1, Subcarriers, 2, Side, Side);

        rig.Run(line).AssertRefused(cause);
        Assert.False(File.Exists(rig.Folder["c.sigmf-data"]));
    }

    [Theory]
    [InlineData("", "have \"gains\" for 1 polarisation, but the system has 2")]
    [InlineData(""" "gains": [[2, 0], [1, 0]], """, "must start with the path's \"gain\"")]
    [InlineData(""" "gains": [[1, 0], [1, 0], [1, 0]], """, "one or two polarisations")]
    public void A_truth_file_without_a_gain_for_each_polarisation_is_refused(string gains, string cause)
    {
        string path = rig.Folder.Write(
            "t.jsonl",
            $$"""{"frame": 0, "paths": [{"gain": [1, 0], {{gains}} "delay_s": 0, "direction": [0,0], "curvature": [0,0,0]}]}""");

        Assert.Contains(
            cause, Assert.Throws<InputException>(() => TruthSource.Open(SystemFile.Load(rig.System), path, new())).Message,
            StringComparison.Ordinal);
    }

    private sealed class TimedStream : MemoryStream
    {
        public List<(int Bytes, long Time)> Writes { get; } = [];

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            Writes.Add((buffer.Length, Stopwatch.GetTimestamp()));
            base.Write(buffer);
        }
    }
}
