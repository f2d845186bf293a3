using Macaw.Dsp;
using Macaw.Host.Profiling;
using Macaw.Host.Reports;

namespace Macaw.Perf.Tables;

/// <summary>The estimator's time for a frame on one core, with its spread over frames, in each of the <see cref="Cases"/>.</summary>
internal static class CaseTable
{
    private const int Frames = 100;

    /// <summary>A frame counts with its shortest time in these passes, so that the spread is the frames' and not the machine's.</summary>
    private const int Passes = 2;

    public static int Print(string[] filters)
    {
        string[][] rows = [.. Cases.Matching(filters).Select(Measure)];
        Console.WriteLine($"{Timing.Machine()}. Times are in FFTW units, over {Frames} frames.\n");
        Console.WriteLine(TextTable.Of(["Case", "Mean", "p50", "p99", "p50, time", "Median NMSE, dB", "Not ok"], rows) + "\n");
        return 0;
    }

    private static string[] Measure(Case trial)
    {
        CaseRun run = new(trial, Frames);
        using ChannelEstimator estimator = new(run.System, trial.Options);
        estimator.WarmUp();
        Func<double[]> pass = trial.Beam ? FormBeams(run, estimator) : () => run.Estimate(estimator);
        Timing[][] passes = Timing.OnOneCore(() => Enumerable.Range(0, Passes).Select(_ => Timing.EachInUnits(pass)).ToArray());
        Timing[] best = [.. Enumerable.Range(0, Frames).Select(frame => passes.Select(times => times[frame]).MinBy(timing => timing.Ratio))];
        Distribution units = new(best.Select(timing => timing.Ratio)), seconds = new(best.Select(timing => timing.Seconds));
        static string Show(double units) => units < 20 ? $"{units:F1}" : $"{units:F0}";
        return
        [
            trial.Name, Show(units.Mean), Show(units[50]), Show(units[99]),
            new Timing(seconds[50], 1).Time(),
            .. trial.Beam ? ["", ""] : new[] { $"{run.MedianNmseDb():F1}", $"{run.Records.Count(record => record.Status != EstimateStatus.Ok)}" },
        ];
    }

    private static Func<double[]> FormBeams(CaseRun run, ChannelEstimator estimator)
    {
        run.Estimate(estimator);
        (BeamFormer former, ComplexSingle[] weights) = (new(run.System), new ComplexSingle[run.System.Antennas]);
        return () => [.. run.Records.Select(record => Timing.Once(() => former.Form(record.Paths, weights)))];
    }
}
