using Macaw.Host.Reports;

namespace Macaw.Host.Profiling;

/// <summary>The HTML report of <c>macaw profile</c>. Its size does not grow with the run.</summary>
internal static class ProfileReport
{
    private const int MostMarkers = 1200;
    private const int SlowestListed = 10;

    public static string Render(ProfileSummary summary)
    {
        ProfileRun run = summary.Run;
        HtmlPage page = new("Macaw RT latency profile");
        _ = summary.Passed is { } passed ? page.Verdict(summary.Verdict, passed) : page.Paragraph(summary.Verdict);
        foreach (string caution in summary.Cautions())
        {
            page.Verdict(caution, good: false);
        }

        page.Facts(summary.Facts());
        if (summary.Search is { } search)
        {
            page.Heading("Search for the highest rate")
                .Table(
                    ["frames a second", $"end_to_end at p{run.Plan.Percentile}, in us", "load, in %", "result"],
                    search.Trials.OrderBy(trial => trial.FramesPerSecond).Select(trial => new[]
                    {
                        $"{trial.FramesPerSecond:0.#}", ProfileSummary.Cell(trial.Microseconds), ProfileSummary.Cell(trial.Load * 100), trial.Result,
                    }))
                .Paragraph($"The rest of this page is the run at {run.Plan.FramesPerSecond:0.#} frames a second.");
        }

        if (run.Frames.Count == 0)
        {
            return page.ToString();
        }

        page.Heading("Percentiles")
            .Figure(Percentiles(run), "end_to_end runs from when a frame was due, total from when its last byte was read. A dropped frame ranks as infinitely late, which ends the end_to_end curve early.")
            .Heading("Time by stage")
            .Figure(Stages(run))
            .Table(ProfileSummary.StageHeader, summary.StageRows('\u2002'))
            .Heading("Latency over time")
            .Figure(OverTime(run), (Group(run) > 1 ? $"Each marker is the slowest of {Group(run)} neighbouring frames. " : "") + "Dropped frames have no latency; any are drawn along the top.")
            .Heading("Deadline misses");
        return Misses(page, run).ToString();
    }

    private static Chart Percentiles(ProfileRun run)
    {
        // The axis counts nines, so that the tail gets as much room as the middle.
        double nines = Math.Max(Math.Log10(run.Frames.Count) + 0.1, 1);
        static double Percent(double x) => 100 * (1 - Math.Pow(10, -x));
        IEnumerable<(double, double)> Curve(ProfileStage stage) =>
            Enumerable.Range(0, 301).Select(step => nines * step / 300).Select(x => (x, run[stage][Percent(x)] / 1e3));

        ChartAxis share = new("Percentile") { Minimum = 0, Maximum = nines, Step = 1, Label = x => $"{Percent(x):0.#####} %" };
        Chart chart = new Chart("Latency by percentile", share, LatencyAxis(run))
            .Line(ProfileStage.EndToEnd.Name, Curve(ProfileStage.EndToEnd))
            .Line(ProfileStage.Total.Name, Curve(ProfileStage.Total), style: 2);
        return WithDeadline(chart, run, nines);
    }

    private static Chart Stages(ProfileRun run) => Chart.Bars(
        "Where the time goes", "Time (ms)", [.. run.Leaves.Select(stage => stage.Name)],
        [("p50", [.. run.Leaves.Select(stage => run[stage][50] / 1e3)]), ("p99", [.. run.Leaves.Select(stage => run[stage][99] / 1e3)])]);

    private static Chart OverTime(ProfileRun run)
    {
        FrameTiming[][] groups = [.. run.Frames.Chunk(Group(run))];
        FrameTiming[] slowest = [.. groups.SelectMany(group => group.Where(frame => !frame.Dropped).OrderByDescending(frame => frame.EndToEnd).Take(1))];
        double top = 1.25 * slowest.Select(frame => frame.EndToEnd).Append(run.Plan.DeadlineMicroseconds ?? 1).Max();
        Chart chart = new("end_to_end of each frame", new ChartAxis("Time due (s)"), LatencyAxis(run));
        void Add(string name, IEnumerable<FrameTiming> frames, int style)
        {
            (double, double)[] points = [.. frames.Select(frame => (Seconds(run, frame), Math.Min(frame.EndToEnd, top) / 1e3))];
            _ = points.Length > 0 ? chart.Scatter(name, points, radius: 2, style) : chart;
        }

        Add(run.Missed is null ? "estimated" : "on time", slowest.Where(frame => !run.IsMiss(frame)), 0);
        Add("late", slowest.Where(run.IsMiss), Chart.Alarm);
        Add("dropped", groups.SelectMany(group => group.Where(frame => frame.Dropped).Take(1)), Chart.Neutral);
        return WithDeadline(chart, run, Seconds(run, run.Frames[^1]));
    }

    private static HtmlPage Misses(HtmlPage page, ProfileRun run)
    {
        int dropped = run.Frames.Count(frame => frame.Dropped), streak = 0, longest = 0;
        foreach (FrameTiming frame in run.Frames)
        {
            streak = run.IsMiss(frame) ? streak + 1 : 0;
            longest = Math.Max(longest, streak);
        }

        page.Paragraph(run.Missed switch
        {
            null => $"There was no deadline. {dropped} frames were dropped.",
            0 => "Every frame was on time.",
            { } missed => $"{missed - dropped} frames were late and {dropped} were dropped. The longest run of misses was {longest} frames.",
        });

        // The stage furthest above its own median is the one to blame; the longest stage is nearly always the same.
        double Excess(FrameTiming frame, ProfileStage stage) => (stage.Microseconds(frame) ?? 0) - run[stage][50];
        return page.Table(
            ["slowest frames", "due, in s", "end_to_end, in us", "stage most above its median", "by, in us"],
            from entry in run.Frames.Index().Where(entry => !entry.Item.Dropped).OrderByDescending(entry => entry.Item.EndToEnd).Take(SlowestListed)
            let blamed = run.Leaves.MaxBy(stage => Excess(entry.Item, stage))
            select new[]
            {
                $"{entry.Index}", $"{Seconds(run, entry.Item):F3}", ProfileSummary.Cell(entry.Item.EndToEnd), blamed.Name, ProfileSummary.Cell(Excess(entry.Item, blamed)),
            });
    }

    /// <summary>Logarithmic once a stall, or a loose deadline, would flatten everything else.</summary>
    private static ChartAxis LatencyAxis(ProfileRun run)
    {
        double highest = run.Frames.Select(frame => frame.EndToEnd).Where(double.IsFinite).Append(run.Plan.DeadlineMicroseconds ?? 0).Max();
        return highest > 5 * run[ProfileStage.Total][50] ? new("Latency (ms)") { Logarithmic = true } : new("Latency (ms)") { Minimum = 0 };
    }

    private static Chart WithDeadline(Chart chart, ProfileRun run, double right) => run.Plan.DeadlineMicroseconds / 1e3 is { } deadline
        ? chart.Line("deadline", [(0, deadline), (right, deadline)], dashed: true, style: Chart.Neutral) : chart;

    private static int Group(ProfileRun run) => (run.Frames.Count + MostMarkers - 1) / MostMarkers;

    private static double Seconds(ProfileRun run, FrameTiming frame) => FrameTiming.Microseconds(run.Frames[0].Due, frame.Due) / 1e6;
}
