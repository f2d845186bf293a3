using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Host.Simulation;
using Macaw.Pipeline;
using Macaw.Pipeline.Captures;
using Macaw.Simulation;
using static Macaw.Host.Tests.Simulation.SimulationRig;

namespace Macaw.Host.Tests.Simulation;

/// <summary>Scoring a record against the channel some time after its frame.</summary>
public sealed class HorizonTests
{
    private const string Timed = """ "frame_period_s": 0.005 """;
    private const int Frames = 6;

    [Theory]
    [InlineData("c.truth.jsonl", 0, 0)]
    [InlineData("c.truth.jsonl", 2, 1)]
    [InlineData("c.truth.jsonl", 5, 1)]
    [InlineData("c.truth.jsonl", 12.5, 3)]
    [InlineData("h.npy", 10, 2)]
    public void The_later_channel_scores_as_right_until_the_truth_runs_out(string truth, double horizonMs, int unscoredFrames)
    {
        using SimulationRig rig = new($"{Timed}, {Kinds["users"]}");
        rig.Run($"simulate --frames {Frames} --walk --speed 8 --turn-back-every 3 --user-levels-db 0,6 --out @c --channel @h.npy")
            .Succeeded();
        Scenario scenario =
            new(SystemFile.Load(rig.System)) { Walks = true, SpeedMetresPerSecond = 8, FramesPerLeg = 3, UserLevelsDb = [0, 6] };
        TruthOptions options = new() { HorizonSeconds = horizonMs / 1e3 };
        using TruthScore predicted = new(scenario.System, rig.Folder[truth], options),
            held = new(scenario.System, rig.Folder[truth], options);

        foreach ((int frame, int user) in from frame in Enumerable.Range(0, Frames)
                                          from user in
            Enumerable.Range(0, 2)
                                          select (frame, user))
        {
            Score(predicted, frame, user, scenario.TruthAt(frame, user, horizonMs / 1e3).Scene!.Paths);
            Score(held, frame, user, scenario.TruthAt(frame, user, 0).Scene!.Paths);
        }

        Assert.Equal((2 * (Frames - unscoredFrames), 2 * unscoredFrames), (predicted.Scored, predicted.Unscored));
        Assert.InRange(predicted.WorstNmseDb, -130, -65);
        Assert.Equal(horizonMs > 0, held.MeanNmseDb > -10);
        Assert.Contains(
            $"against the channel {horizonMs} ms later; after the best phase and delay", held.Summary, StringComparison.Ordinal);
    }

    [Fact]
    public void An_integer_stream_keeps_one_gain_and_its_truth_says_its_period()
    {
        using SimulationRig rig = new();
        rig.Run("simulate --frames 3 --walk --period-ms 4 --format ci16_le --unpaced --truth @t.jsonl").Succeeded();
        RadioSystem system = SystemFile.Load(rig.System);
        using TruthSource now = TruthSource.Open(system, rig.Folder["t.jsonl"], new());
        using TruthSource later = TruthSource.Open(system, rig.Folder["t.jsonl"], new() { HorizonSeconds = 6e-3 });
        Scenario scenario = new(system) { Walks = true, SpeedMetresPerSecond = 1.4, PeriodSeconds = 4e-3 };
        double gain = now.Find(0, 0, 0)!.Scene!.Paths[0].Gain.Magnitude / scenario.SceneOf(0).Paths[0].Gain.Magnitude;

        Assert.InRange(later.Find(0, 0, 0)!.NmseDb(scenario.SceneOf(0, 0, 6e-3).Times(gain).Paths), -130, -80);
    }

    [Fact]
    public void A_gap_in_the_records_makes_the_later_rows_of_an_H_doubtful()
    {
        using SimulationRig rig = new(Timed);
        rig.WriteChannel("h.npy", new ComplexSingle[3 * RowValues]);
        using TruthSource source =
            TruthSource.Open(SystemFile.Load(rig.System), rig.Folder["h.npy"], new() { HorizonSeconds = 5e-3 });

        Array.ForEach<ulong>([4, 5, 7], frame => source.Find(0, frame, 0));

        Assert.Contains("not one unbroken run", source.Doubt, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", "h.npy", "give the system a frame_period_s")]
    [InlineData("", "c.truth.jsonl", "give the system a frame_period_s")]
    [InlineData(Timed, "h.npy", "every 5 ms, so it cannot score 7 ms ahead")]
    [InlineData(Timed, "c.truth.jsonl", "simulate with --walk, or choose a whole number of frame periods")]
    public void A_horizon_that_the_truth_cannot_give_is_refused(string keys, string truth, string cause)
    {
        using SimulationRig rig = new(keys);
        rig.Run("simulate --frames 1 --out @c --channel @h.npy").Succeeded();

        InputException refusal = Assert.Throws<InputException>(
            () => TruthSource.Open(SystemFile.Load(rig.System), rig.Folder[truth], new() { HorizonSeconds = 7e-3 }));

        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
    }

    private static void Score(TruthScore score, int frame, int user, PropagationPath[] paths)
    {
        ChannelEstimate estimate = new();
        estimate.Clear(EstimateStatus.Ok, default, user);
        paths.CopyTo(estimate.ResizePaths(paths.Length));
        score.OnEstimate(new FrameEstimate(new FrameId(0, (ulong)frame, 0), estimate, default, 0));
    }
}
