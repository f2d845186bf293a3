using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Host.Profiling;
using Macaw.Host.Reports;
using Macaw.Host.Simulation;
using Macaw.Pipeline;
using Macaw.Pipeline.Metrics;
using Macaw.Simulation;

namespace Macaw.Host.Tests.Profiling;

/// <summary>The arithmetic and the search, on runs of an ideal queue whose answers are known.</summary>
public sealed class ProfileRunTests
{
    [Theory]
    [InlineData(0, 1)]
    [InlineData(50, 500)]
    [InlineData(99, 990)]
    [InlineData(99.9, 999)]
    [InlineData(99.91, 1000)]
    [InlineData(100, 1000)]
    public void A_percentile_is_the_nearest_rank(double percent, double expected) =>
        Assert.Equal(expected, new Distribution(Enumerable.Range(1, 1000).Reverse().Select(value => (double)value))[percent]);

    [Fact]
    public void Dropped_frames_miss_and_rank_last()
    {
        ProfilePlan plan = Plan(deadlineMs: 2) with { Frames = 100 };
        FrameTiming[] frames = [.. Queue(plan, serviceMs: 1).Frames.Select((frame, at) => at < 2 ? frame with { Status = EstimateStatus.Dropped } : frame)];
        ProfileRun run = new(plan, frames, 1);

        Assert.Equal((2, false), (run.Missed, run.MetDeadline));
        Assert.Equal((1000, double.PositiveInfinity), (run[ProfileStage.EndToEnd][98], run[ProfileStage.EndToEnd][99]));
        Assert.Equal(98, run[ProfileStage.Estimate].Count);
        Assert.True(new ProfileRun(plan with { Percentile = 98 }, frames, 1).MetDeadline);
    }

    [Theory]
    [InlineData(0.3, 1)]
    [InlineData(4.9, 6)]
    [InlineData(37, 50)]
    [InlineData(2, 60_000)] // So loose that every trial meets it; only the load tells that the queue is growing.
    public void The_search_finds_the_capacity_of_a_queue(double serviceMs, double deadlineMs)
    {
        RateSearch search = RateSearch.Find(Plan(deadlineMs), plan => Queue(plan, serviceMs));

        Assert.InRange(search.FramesPerSecond!.Value, 1e3 / serviceMs / RateSearch.Precision, 1e3 / serviceMs);
        Assert.Equal(search.FramesPerSecond.Value, search.Shown.Plan.FramesPerSecond, 1e-6);
        Assert.InRange(search.Trials.Count, 2, 12);
    }

    [Fact]
    public void The_search_gives_up_once_frames_are_a_deadline_apart()
    {
        RateSearch search = RateSearch.Find(Plan(deadlineMs: 25), plan => Queue(plan, serviceMs: 30));

        Assert.Null(search.FramesPerSecond);
        Assert.Equal([200, 100, 50, 40], search.Trials.Select(trial => trial.FramesPerSecond));
    }

    [Fact]
    public void The_search_stops_at_the_highest_rate() =>
        Assert.Equal(RateSearch.HighestRate, RateSearch.Find(Plan(deadlineMs: 1), plan => Queue(plan, serviceMs: 0.001)).FramesPerSecond);

    [Theory]
    [InlineData(0, EstimateStatus.Ok)]
    [InlineData(1, EstimateStatus.Ok)]
    [InlineData(5, EstimateStatus.Dropped)]
    [InlineData(20_000, EstimateStatus.Ok)]
    public void Every_output_copes_with_any_number_of_frames(int count, EstimateStatus status)
    {
        ProfilePlan plan = Plan(deadlineMs: 2) with { Frames = count };
        ProfileRun run = new(plan, [.. Queue(plan, serviceMs: 1).Frames.Select(frame => frame with { Status = status })], 1);
        RadioSystem system = new(new SystemDescription { AntennasY = 16, AntennasZ = 16, Subcarriers = 8, Combiner = CombinerDescription.SeededSrft(1) });
        ProfileSummary summary = new(FrameSupply.Simulate(new Scenario(system, SceneKind.Paper, 1), 1, TestContext.Current.CancellationToken), run, null, MachineFacts.Read());
        using MemoryStream json = new();
        ProfileJson.Write(summary, json);
        string page = ProfileReport.Render(summary);

        Assert.DoesNotMatch("NaN|Infinity|∞", page + summary.ToText());
        Assert.InRange(page.Length, 1000, 400_000);
        Assert.Equal(count, System.Text.Json.JsonElement.Parse(json.ToArray()).GetProperty("frames").GetInt32());
    }

    private static ProfilePlan Plan(double deadlineMs) => new(new MacawOptions { Deadline = TimeSpan.FromMilliseconds(deadlineMs) }, 5e-3, 200);

    /// <summary>One worker that takes the same time for every frame, and drops none.</summary>
    private static ProfileRun Queue(ProfilePlan plan, double serviceMs)
    {
        Pacer schedule = new(plan.PeriodSeconds, start: 1);
        List<FrameTiming> frames = [];
        for (long number = 0, free = 0; number < plan.Frames; number++)
        {
            long due = schedule.Due(number), start = Math.Max(due, free);
            free = start + (long)(serviceMs * Stopwatch.Frequency / 1000);
            frames.Add(new FrameTiming(due, due, EstimateStatus.Ok, new FrameTimes(due, due, start, free, free, free, free, default, 0)));
        }

        return new ProfileRun(plan, frames, 1);
    }
}
