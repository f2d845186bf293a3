using Macaw.Dsp;
using Macaw.Host.Reports;

namespace Macaw.Perf.Tables;

/// <summary>What a second thread does for hard frames. Each frame counts with its shortest time in several passes.</summary>
internal static class ThreadTable
{
    private const int Frames = 30, Passes = 5;

    public static int Print(string[] filters)
    {
        Case[] cases = Cases.Matching(filters is [] ? ["ideal/cold", "field/street", "standard/nlos"] : filters);
        string[][] rows = [.. cases.Where(trial => !trial.Beam).Select(Measure)];
        Console.WriteLine($"{Timing.Machine()}. Mean times over {Frames} frames.\n");
        Console.WriteLine(TextTable.Of(["Case", "One thread", "Two threads", "Ratio"], rows) + "\n");
        return 0;
    }

    private static string[] Measure(Case trial)
    {
        CaseRun run = new(trial, Frames);
        double Mean(int threads)
        {
            using ChannelEstimator estimator = new(run.System, trial.Options with { Threads = threads });
            estimator.WarmUp();
            double[][] passes = [.. Enumerable.Range(0, Passes).Select(_ => run.Estimate(estimator))];
            return Enumerable.Range(0, Frames).Average(frame => passes.Min(times => times[frame]));
        }

        (double one, double two) = (Mean(1), Mean(2));
        return [trial.Name, new Timing(one, 1).Time(), new Timing(two, 1).Time(), $"{two / one:F2}"];
    }
}
