using Macaw.Host.Reports;
using Macaw.Host.Simulation;
using Macaw.Simulation;

namespace Macaw.Host.Studies;

/// <summary>The error of a held and of a predicted estimate, against the user's speed and the time ahead.</summary>
internal static class PredictionStudy
{
    private const int ScoredFrames = 2;

    public static void Run(StudyRun run)
    {
        double[] speeds = run.Quick ? [1.4, 8.3] : [0.3, 1.4, 8.3, 30];
        double[] horizons = run.Quick ? [1e-3, 5e-3] : [1e-3, 2e-3, 5e-3, 10e-3, 20e-3, 50e-3];
        int scenes = run.Scenes ?? (run.Quick ? 1 : 6);
        List<LaterError>[] walks = run.Map("ahead", speeds.Length * scenes, at => WalkTrial.Run(
            WalkTrial.Moving(new Scenario(run.System, SceneKind.Paper, run.Seed + (ulong)(at % scenes)), speeds[at / scenes]),
                ScoredFrames, horizons));
        (double Speed, LaterError Error)[] points =
        [
            .. from speed in speeds.Index()
               from errors in walks.Skip(speed.Index * scenes).Take(scenes).SelectMany(walk => walk)
                   .GroupBy(error => error.AheadSeconds)
               select (speed.Item, LaterError.Median([.. errors])),
        ];

        run.SaveCsv("ahead", "speed_m_per_s,ahead_ms,held_nmse_db,predicted_nmse_db,claimed_nmse_db", points.Select(point =>
            (object?[])[point.Speed, point.Error.AheadSeconds * 1e3, point.Error.HeldDb, point.Error.PredictedDb,
                point.Error.ClaimedDb]));
        ChartAxis nmse = new("NMSE (dB)");
        ChartAxis time = new("Time ahead (ms)") { Logarithmic = true };
        Chart byTime = new("Solid: predicted. Dashed: held", time, nmse) { Width = 520, Height = 340 };
        ILookup<double, LaterError> curves = points.ToLookup(point => point.Speed, point => point.Error);
        foreach ((int style, IGrouping<double, LaterError> curve) in curves.Index())
        {
            byTime.Line($"{curve.Key} m/s", curve.Select(error => (error.AheadSeconds * 1e3, error.PredictedDb)), markers: true,
                style: style)
                .Line(null, curve.Select(error => (error.AheadSeconds * 1e3, error.HeldDb)), dashed: true, style: style);
        }

        (double Speed, LaterError Error)[] usual = [.. points.Where(point => point.Error.AheadSeconds == 5e-3)];
        Chart bySpeed =
            new Chart("5 ms ahead", new ChartAxis("Speed (m/s)") { Logarithmic = true }, nmse) { Width = 520, Height = 340 }
            .Line("Held", usual.Select(point => (point.Speed, point.Error.HeldDb)), markers: true, style: Chart.Alarm)
            .Line("Predicted", usual.Select(point => (point.Speed, point.Error.PredictedDb)), markers: true, style: 0)
            .Line("Its nmse_db", usual.Select(point => (point.Speed, point.Error.ClaimedDb)), dashed: true, style: Chart.Neutral);
        run.SaveSvg("ahead", [byTime, bySpeed]);
        run.ReportTable(
            $"Median NMSE of the later channel in dB, held / predicted, over {Words.Count(scenes, "walk")} at each speed",
            ["Speed (m/s)", .. horizons.Select(seconds => $"{seconds * 1e3:G3} ms")],
            points.GroupBy(point => point.Speed, point => $"{point.Error.HeldDb:F1} / {point.Error.PredictedDb:F1}")
            .Select(row => row.Prepend($"{row.Key}")));
    }
}
