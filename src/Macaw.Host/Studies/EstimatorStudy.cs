using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Host.Simulation;
using Macaw.Pipeline.Publishing;
using Macaw.Simulation;
using MathNet.Numerics.Statistics;

namespace Macaw.Host.Studies;

/// <summary>NMSE against SNR for every method, on some kinds of scene, with each method's time for a frame.</summary>
internal sealed class EstimatorStudy(StudyRun run, string name, (SceneKind Kind, string Title)[] kinds, double[] snrsDb, int scenes)
{
    private const double TimedSnrDb = 10;

    /// <summary>An exact fit scores only rounding error; below this it is left off the plot.</summary>
    private const double ExactDb = -100;

    /// <summary>The paper's own comparison.</summary>
    public static void OnPaperScenes(StudyRun run) => new EstimatorStudy(
        run, "snr", [(SceneKind.Paper, "Anisotropic scenes"), (SceneKind.Spherical, "Spherical scenes")],
        run.Quick ? [-15, -5, 10, 20] : [-15, -10, -5, 0, 5, 10, 15, 20], run.Scenes ?? (run.Quick ? 2 : 100)).Run();

    public static void OnHardScenes(StudyRun run) => new EstimatorStudy(
        run, "hard",
        [
            (SceneKind.Near, "Near scatterers"), (SceneKind.SameDelay, "Paths at the same delay"),
            (SceneKind.Moving, "Moving user"), (SceneKind.Cylinders, "Exact cylinders"),
        ],
        run.Quick ? [0, 20] : [-10, 0, 10, 20], run.Scenes ?? (run.Quick ? 1 : 50)).Run();

    /// <summary>An axis that holds all of <paramref name="decibels"/>, so that panels can share it.</summary>
    public static ChartAxis NmseAxis(double[] decibels) =>
        new("NMSE (dB)") { Minimum = 5 * Math.Floor(decibels.Min() / 5 - 0.2), Maximum = 5 * Math.Ceiling(decibels.Max() / 5 + 0.2), Step = 10 };

    private void Run()
    {
        // The times come from a second pass on one thread, with everything compiled and no other core competing for the cache.
        Score[] scores = Score($"{name}, scenes", scenes, snrsDb, alone: false);
        ILookup<(SceneKind, Method), double> times = Score($"{name}, timing", Math.Min(scenes, run.Quick ? 1 : 9), [TimedSnrDb], alone: true)
            .ToLookup(score => (score.Kind, score.Method), score => score.Milliseconds);
        Curve[] curves = [.. scores.GroupBy(score => (score.Kind, score.Method))
            .Select(group => new Curve(group.Key.Kind, group.Key.Method, [.. group.GroupBy(score => score.SnrDb)], times[group.Key].Median()))];

        run.SaveCsv(name, "scene,method,snr_db,nmse_db,median_nmse_db,ms_per_frame",
            from curve in curves
            from point in curve.Points
            let medianDb = point.Select(score => score.NmseDb).Median()
            select new object?[] { SceneFlags.Name(curve.Kind), curve.Method.Key, point.Key, MeanDb(point), medianDb, curve.Milliseconds });
        run.SaveCsv($"{name}-frames", "scene,frame,snr_db,method,nmse_db,predicted_nmse_db,status,paths", scores.Select(score => new object?[]
        {
            SceneFlags.Name(score.Kind), score.Frame, score.SnrDb, score.Method.Key, score.NmseDb,
            score.PredictedDb, score.Status is { } status ? StatusText.Of(status) : null, score.Paths,
        }));
        run.SaveSvg(name, [.. kinds.Select((kind, at) => Plot(kind.Title, curves, kind.Kind, withLegend: at % 2 == 1)).Chunk(2)]);

        run.ReportTable(
            $"Mean NMSE in dB over {Words.Count(scenes, "scene")} of each kind",
            ["SNR (dB)", .. snrsDb.Select(snrDb => $"{snrDb}"), "ms a frame"],
            kinds.SelectMany(kind => curves.Where(curve => curve.Kind == kind.Kind).Select(Row).Prepend([$"**{kind.Title}**"])));
        run.ReportTable(
            "What each estimator said of its own frames",
            ["Estimator", "Frames", "ok", "Overconfident", "Median error less predicted (dB)"],
            scores.Where(score => score.Status is not null).GroupBy(score => score.Method).Select(group => new[]
            {
                group.Key.Label, $"{group.Count()}", $"{group.Count(score => score.Status == EstimateStatus.Ok)}", $"{group.Count(score => score.IsOverconfident)}",
                group.Select(score => score.NmseDb - score.PredictedDb).Median() is var gap && double.IsFinite(gap) ? $"{gap:F1}" : "-",
            }));
    }

    private Score[] Score(string label, int count, double[] atSnrsDb, bool alone)
    {
        using ThreadLocal<Contest> contests = new(() => new Contest(run.System), trackAllValues: true);
        try
        {
            return [.. run.Map(
                label, kinds.Length * count, at => contests.Value!.Run(new Scenario(run.System, kinds[at / count].Kind, run.Seed), at % count, atSnrsDb), alone)
                .SelectMany(scores => scores)];
        }
        finally
        {
            contests.Values.ToList().ForEach(contest => contest.Dispose());
        }
    }

    private static string[] Row(Curve curve) =>
        [curve.Method.Label, .. curve.Points.Select(MeanDb).Select(db => db < ExactDb ? "exact" : $"{db:F1}"), $"{curve.Milliseconds:F1}"];

    private static Chart Plot(string title, Curve[] curves, SceneKind kind, bool withLegend)
    {
        double[] all = [.. curves.SelectMany(curve => curve.Points.Select(MeanDb)).Where(db => db >= ExactDb)];
        Chart chart = new(title, new ChartAxis("SNR (dB)") { Step = 5 }, NmseAxis(all)) { Width = withLegend ? 580 : 410, Height = 380 };
        chart.Model.IsLegendVisible = withLegend;
        foreach ((_, Method method, IGrouping<double, Score>[] points, _) in curves.Where(curve => curve.Kind == kind))
        {
            IEnumerable<(double, double)> line = points.Select(point => (point.Key, MeanDb(point) is >= ExactDb and var db ? db : double.NaN));
            chart.Line(method.Label, line, markers: !method.IsReference, dashed: method.IsReference, method.Style);
        }

        return chart;
    }

    /// <summary>The mean of the ratios, as in the paper: one failed frame in a hundred shows.</summary>
    private static double MeanDb(IEnumerable<Score> scores) => 10 * Math.Log10(scores.Average(score => score.Nmse));

    private sealed record Curve(SceneKind Kind, Method Method, IGrouping<double, Score>[] Points, double Milliseconds);
}
