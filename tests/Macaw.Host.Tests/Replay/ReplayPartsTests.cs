using System.Text.Json;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Macaw.Host.Replay;
using Macaw.Host.Simulation;
using Macaw.Pipeline;
using Macaw.Pipeline.Captures;

namespace Macaw.Host.Tests.Replay;

public sealed class ReplayPartsTests
{
    [Fact]
    public void The_clock_follows_timestamps_then_frame_numbers_and_cuts_jumps_short()
    {
        ReplayClock clock = new(TimeSpan.FromSeconds(0.5));
        FrameId[] frames = [new(0, 7, 0), new(1, 90, 0), new(0, 9, 0), new(1, 92, 1_000), new(1, 93, 250_001_000), new(0, 0, 0), new(0, ulong.MaxValue, 0)];
        Assert.Equal([0, 0, 1, 1, 1.25, 1.5, 11.5], frames.Select(clock.Due));
    }

    [Theory]
    [InlineData("7", 7UL, 7UL)]
    [InlineData("10 - 19", 10UL, 19UL)]
    [InlineData("10-", 10UL, ulong.MaxValue)]
    [InlineData("-3", null, null)]
    [InlineData("1:3", null, null)]
    [InlineData("", null, null)]
    public void A_range_includes_both_ends(string text, ulong? first, ulong? last) => Assert.Equal((first, last), (FrameRange.Parse(text)?.First, FrameRange.Parse(text)?.Last));

    [Fact]
    public void The_history_stays_bounded_and_keeps_a_lone_bad_frame()
    {
        ReplayHistory history = new(ReplayRig.System, null);
        for (ulong frame = 0; frame < 50_000; frame++)
        {
            history.OnEstimate(Record(0, frame, frame is 101 or 40_001 ? EstimateStatus.Degraded : EstimateStatus.Ok));
        }

        Assert.InRange(history.Users[0].Notes.Count, 300, 600);
        Assert.Equal([101, 40_001], history.Users[0].Notes.Where(note => note.Status != EstimateStatus.Ok).Select(note => note.Index));
        Assert.Equal(49_998, history.Outcomes[(EstimateStatus.Ok, StatusReasons.None)]);
    }

    [Fact]
    public void Scoring_matches_by_stream_and_frame_and_counts_overconfidence()
    {
        using ScratchFolder folder = new();
        PropagationPath path = new() { Gain = 1, DelaySeconds = 1e-7, DirectionY = 0.1 };
        using (TruthWriter truth = new(folder["t.jsonl"]))
        {
            truth.Write(0, 0, [path]);
            truth.Write(1, 0, [path with { Gain = 1.1 / 1.01 }]);
            truth.Write(0, 2, [path]);
        }

        using TruthScore score = new(ReplayRig.System, folder["t.jsonl"]);
        double? Score(uint stream, ulong frame, params PropagationPath[] paths)
        {
            score.OnEstimate(Record(stream, frame, paths.Length > 0 ? EstimateStatus.Ok : EstimateStatus.NoSignal, paths));
            return score.LatestNmseDb is { } db ? Math.Round(db, 3) : null;
        }

        PropagationPath found = path with { Gain = 1.1 };
        Assert.Equal([-40, -20, null, 0], [Score(1, 0, found), Score(0, 0, found), Score(0, 1, found), Score(0, 2)]);
        Assert.Equal((3, 1, 1), (score.Scored, score.Unscored, score.Overconfident));
        Assert.Equal(10 * Math.Log10(1.0101 / 3), score.MeanNmseDb, 1e-6);
    }

    [Fact]
    public void The_progress_line_gives_share_rate_and_time_left() =>
        Assert.Equal("[#####...............]  25 %  500 frames, 250 a second, 6 s left", ReplayProgress.Line(0.25, 500, TimeSpan.FromSeconds(2)));

    [Fact]
    public void The_reference_description_is_the_built_in_reference_system()
    {
        static byte[] Text(RadioSystem system)
        {
            using MemoryStream text = new();
            using (Utf8JsonWriter json = new(text))
            {
                SystemJson.Write(json, system.Description);
            }

            return text.ToArray();
        }

        Assert.Equal(Text(RadioSystem.Reference), Text(SystemFile.Load(Path.Combine(MacawProcess.Repository, "config", "reference.json"))));
    }

    private static FrameEstimate Record(uint stream, ulong frame, EstimateStatus status, params PropagationPath[] paths)
    {
        ChannelEstimate estimate = new() { Status = status, NmseDb = -50 };
        paths.CopyTo(estimate.ResizePaths(paths.Length));
        return new FrameEstimate(new FrameId(stream, frame, 0), estimate, default, 0);
    }
}
