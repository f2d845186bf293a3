using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

public class StepTests
{
    [Fact]
    public void Every_step_is_reached_and_leads_on_to_the_end()
    {
        Assert.Equal(Enum.GetValues<Step>(), Reach(Steps.After, Step.Follow).Order());
        Assert.All(Enum.GetValues<Step>(), step => Assert.Contains(Step.Done, Reach(Steps.After, step)));
    }

    [Fact]
    public void The_paper_s_driver_runs_none_of_the_additions() => Assert.Equal(
        [Step.Measure, Step.Search, Step.Fit, Step.Count, Step.Trim, Step.Fill, Step.Conclude, Step.Sharpen, Step.Filter,
            Step.Done],
        Reach(Steps.AfterInPaper, Step.Measure).Order());

    [Fact]
    public void Every_loop_begins_a_round_so_that_the_limit_on_rounds_ends_it()
    {
        Step UpToRound(Step step, bool yes) => Steps.After(step, yes) is var next && next == Step.Measure ? Step.Done : next;
        foreach (Step step in Enum.GetValues<Step>().SkipLast(1))
        {
            Assert.DoesNotContain(step, Reach(UpToRound, UpToRound(step, true)).Concat(Reach(UpToRound, UpToRound(step, false))));
        }
    }

    [Fact]
    public void The_manual_draws_every_move()
    {
        string folder = AppContext.BaseDirectory;
        while (!File.Exists(Path.Combine(folder, "MacawRt.sln")))
        {
            folder = Path.GetDirectoryName(folder)!;
        }

        string[] lines = [.. File.ReadLines(Path.Combine(folder, "docs", "algorithm.md")).Select(line => line.Trim())];
        IEnumerable<string> moves =
            Enum.GetValues<Step>().SkipLast(1).SelectMany(step => Steps.After(step, true) == Steps.After(step, false)
            ? new[] { $"{step} --> {Steps.After(step, true)}" }
            : [$"{step} -->|yes| {Steps.After(step, true)}", $"{step} -->|no| {Steps.After(step, false)}"]);
        Assert.Equal(moves.Order(), lines.Where(line => line.Contains(" -->", StringComparison.Ordinal)).Order());
    }

    [Fact]
    public void A_trace_names_each_path_and_flaw_and_changes_no_result()
    {
        using Bench bench = new(Radios.Named("seeded"));
        SimulatedFrame frame = new Scenario(bench.System, Seed: 3) { Flaws = new() { ChainPhaseDegrees = 10 } }.Draw(1).Single();
        using Stages stages = new(bench.System, new());
        (FrameWork work, EstimatorTrace trace, ChannelEstimate traced) = (stages.CreateWork(), new(), new());
        work.Trace = trace;

        stages.Prepare(frame.Samples, [], [], work);
        stages.Finish(work, [traced]);

        Assert.Equal(bench.Estimate(frame.Samples).Paths.ToArray(), traced.Paths.ToArray());
        Assert.InRange(
            trace.Lines.Count(line => line.Contains("find a path", StringComparison.Ordinal)), traced.Paths.Length, 12);
        Assert.Contains(trace.Lines, line => line.Contains("admit chain phases", StringComparison.Ordinal));
    }

    private static HashSet<Step> Reach(Func<Step, bool, Step> after, Step from)
    {
        HashSet<Step> reached = [];
        void Visit(Step step)
        {
            if (reached.Add(step) && step != Step.Done)
            {
                Visit(after(step, true));
                Visit(after(step, false));
            }
        }

        Visit(from);
        return reached;
    }
}
