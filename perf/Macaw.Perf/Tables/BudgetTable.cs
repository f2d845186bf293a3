using Macaw.Dsp;
using Macaw.Host.Reports;

namespace Macaw.Perf.Tables;

/// <summary>How well a time budget is kept on hard frames, and what is left of their estimates. Each frame is timed once.</summary>
internal static class BudgetTable
{
    private const int Frames = 100;
    private const double BudgetUnits = 60, Allowance = 1.25;

    public static int Print(string[] filters)
    {
        Case[] cases = Cases.Matching(filters is [] ? ["flawed/chains", "field/street", "field/offset", "field/800MHz"] : filters);
        string[][] rows = [.. cases.Where(trial => !trial.Beam).Select(Measure)];
        Console.WriteLine($"{Timing.Machine()}. The budget is {BudgetUnits} FFTW units, over {Frames} frames.\n");
        Console.WriteLine(TextTable.Of(
            ["Case", "Budget", $"Within {Allowance} times it", "With an estimate", "Cut short", "Longest, units", "Median NMSE, dB"], rows) + "\n");
        return 0;
    }

    private static string[] Measure(Case trial)
    {
        CaseRun run = new(trial, Frames);
        (double budget, double[] seconds) = Timing.OnOneCore(() =>
        {
            double allowed = BudgetUnits * Timing.InUnits(Fftw.Transform).Seconds;
            using ChannelEstimator estimator = new(run.System, trial.Options with { Budget = TimeSpan.FromSeconds(allowed) });
            estimator.WarmUp();
            return (allowed, run.Estimate(estimator));
        });
        static string Share<T>(IEnumerable<T> all, Func<T, bool> counts) => $"{100.0 * all.Count(counts) / all.Count():F0} %";
        return
        [
            trial.Name, new Timing(budget, 1).Time(), Share(seconds, time => time <= Allowance * budget), Share(run.Records, record => !record.Paths.IsEmpty),
            Share(run.Records, record => record.Reasons.HasFlag(StatusReasons.BudgetSpent)),
            $"{seconds.Max() / budget * BudgetUnits:F0}", $"{run.MedianNmseDb():F1}",
        ];
    }
}
