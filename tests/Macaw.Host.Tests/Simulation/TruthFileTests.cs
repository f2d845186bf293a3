using System.Text.Json;
using Macaw.Captures;
using Macaw.Host.Simulation;
using Macaw.Pipeline.Captures;
using Macaw.Simulation;
using static Macaw.Host.Tests.Simulation.SimulationRig;

namespace Macaw.Host.Tests.Simulation;

/// <summary>What <c>simulate</c> writes as the truth of each kind of system and flawed radios, and how <c>replay</c> scores against it.</summary>
public sealed class TruthFileTests
{
    [Theory]
    [MemberData(nameof(KindNames), MemberType = typeof(SimulationRig))]
    public void Every_kind_of_system_is_simulated_estimated_and_scored(string kind)
    {
        using SimulationRig rig = new(Kinds[kind]);
        rig.Run("simulate --frames 2 --paths 2 --snr 30 --out @c --channel @h.npy").Succeeded();

        double[] scores = Scores(rig.Run("replay @c --truth @c.truth.jsonl"));

        Assert.Equal(kind == "users" ? 4 : 2, scores.Length);
        Assert.All(scores, score => Assert.InRange(score, -70, -33));
        Assert.Equal(scores, Scores(rig.Run("replay @c --truth @h.npy")), (left, right) => Math.Abs(left - right) < 0.05);
    }

    [Fact]
    public void A_truth_file_holds_the_whole_channel_of_each_user_with_its_shadows_and_antennas()
    {
        using SimulationRig rig = new(Kinds["users"]);
        rig.Run("simulate --frames 2 --scene shadowed --antenna-phase-deg 30 --user-levels-db off,-3 --out @c --channel @h.npy").Succeeded();
        using TruthSource source = TruthSource.Open(SystemFile.Load(rig.System), rig.Folder["c.truth.jsonl"], new TruthOptions());
        List<Dsp.ComplexSingle> read = [];

        foreach ((ulong frame, int user) in new[] { (0UL, 0), (0UL, 1), (1UL, 0), (1UL, 1) })
        {
            TrueChannel truth = source.Find(0, frame, user)!;
            Assert.Equal((6 * user, false), (truth.Scene!.Waves.Count, truth.Aligned));
            truth.CopyTo(band => read.AddRange(band));
        }

        Assert.Equal(rig.ReadChannel("h.npy", 4), read, (left, right) => (left.ToComplex() - right.ToComplex()).Magnitude <= 1e-6 * left.ToComplex().Magnitude);
        Assert.Equal([rig.Folder["c.truth.jsonl"], rig.Folder["c.truth.antennas.npy"]], source.Inputs);
    }

    [Fact]
    public void Antenna_errors_count_against_an_estimate_until_they_are_its_calibration()
    {
        using SimulationRig rig = new(), calibrated = new($$""" "calibration": {"antennas": {{JsonSerializer.Serialize(rig.Folder["c.truth.antennas.npy"])}}} """);
        rig.Run("simulate --frames 2 --paths 2 --snr 30 --antenna-gain-db 0.5 --antenna-phase-deg 5 --out @c").Succeeded();

        Assert.All(Scores(rig.Run("replay @c --truth @c.truth.jsonl")), score => Assert.InRange(score, -22, -16));
        Assert.All(
            Scores(MacawProcess.Run("replay", rig.Folder["c"], "--truth", rig.Folder["c.truth.jsonl"], "--system", calibrated.System)),
            score => Assert.InRange(score, -70, -50));
    }

    [Theory]
    [InlineData("--chain-gain-db 1", "chains off by 1 dB, 0 degrees and 0 ns", true)]
    [InlineData("--chain-phase-deg 20 --chain-delay-ns 1.5", "chains off by 0 dB, 20 degrees and 1.5 ns", true)]
    [InlineData("--phase-noise-deg 8 --clip-headroom-db 6", "phase noise of 8 degrees a symbol; clipping at 6 dB of headroom", true)]
    [InlineData("--dead-antennas 3 --dead-chains 1 --noisy-chain-db 20", "3 dead antennas; 1 dead chain; a chain 20 dB noisier", false)]
    [InlineData("--filter-edge 0.93 --clock-ppm -20", "0.5 dB of ripple and its edge at 0.93 of the band", false)]
    [InlineData("--clock-ppm -20 --carrier-offset 0.4", "a clock off by -20 ppm; a carrier offset of 0.4 cycles a symbol", false)]
    [InlineData("--filter-ripple-db 1 --gain-step-db 6", "s; a gain step of 6 dB", true)]
    [InlineData("--jammed-symbol-db 26 --spur-db 40", "a symbol jammed by 26 dB; a spur of 40 dB", false)]
    public void A_capture_names_its_flaws_and_its_truth_says_whether_to_align(string flags, string words, bool aligned)
    {
        using SimulationRig rig = new();
        rig.Run($"simulate --frames 1 --out @c {flags}").Succeeded();
        using TruthReader truth = new(rig.Folder["c.truth.jsonl"]);

        Assert.Contains(words, File.ReadAllText(rig.Folder["c.sigmf-meta"]), StringComparison.Ordinal);
        Assert.Equal(aligned, truth.Read()!.Radio!.Aligned);
    }

    [Fact]
    public void A_line_with_users_shadows_and_a_radio_is_read_and_is_what_is_written()
    {
        const string Stored = """
            {"stream":0,"frame":3,"user":1,"radio":{"aligned":true,"antennas":"c.truth.antennas.npy"},"paths":[{"gain":[1,-2],"delay_s":1E-07,"direction":[0.25,0],"curvature":[0,0,0],"shadow":[-4,0.5,2]}]}
            """;
        using ScratchFolder folder = new();
        using TruthReader reader = new(folder.Write("stored.jsonl", Stored));
        TruthFrame truth = reader.Read()!;
        using (TruthWriter writer = new(folder["written.jsonl"]))
        {
            writer.Write(truth);
        }

        Assert.Equal((1, new TrueRadio(true, "c.truth.antennas.npy"), 0.5), (truth.User, truth.Radio, truth.Shadows[0]![1]));
        Assert.Equal(Stored + "\n", File.ReadAllText(folder["written.jsonl"]));
    }
}
