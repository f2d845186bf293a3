using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Simulation;
using Macaw.Simulation.Analysis;

namespace Macaw.Host.Studies;

/// <summary>
/// The clustered delay lines of 3GPP TR 38.901, by our estimator and by three textbook ones, on two usual radios.
/// </summary>
internal static class StandardStudy
{
    private const double TableSnrDb = 10;

    private static readonly Method WithRemainder = new("remainder", "With the remainder", 0);

    private static readonly Method[] Methods =
    [
        new("least_squares", "Least squares", Chart.Neutral), new("wiener", "Wiener", 3), new("omp", "OMP", 2),
        new("paths", "Paths alone", 1), WithRemainder,
    ];

    public static void Run(StudyRun run)
    {
        SceneKind[] kinds = run.Quick ? [SceneKind.CdlC]
            : [SceneKind.CdlA, SceneKind.CdlB, SceneKind.CdlC, SceneKind.CdlD, SceneKind.CdlE];
        double[] snrsDb = run.Quick ? [0, TableSnrDb] : [0, TableSnrDb, 20];
        (string Name, RadioSystem System)[] radios = [("Subarrays", Subarrays(run.Quick ? 16 : 32)), ("Digital panel", Panel())];
        int scenes = run.Scenes ?? (run.Quick ? 1 : 5);
        (string Radio, Scenario Scenario)[] trials =
        [
            .. from radio in radios
               from kind in kinds
               from snrDb in snrsDb
               select (radio.Name, new Scenario(radio.System, kind, run.Seed) { SnrDb = snrDb }),
        ];
        Score[][] scores = run.Map("standard", trials.Length, at => Compare(trials[at].Scenario, scenes));
        Point[] points =
        [
            .. from trial in trials.Zip(scores)
               from own in trial.Second.GroupBy(score => score.Method)
               select new Point(trial.First.Radio, trial.First.Scenario, own.Key, [.. own]),
        ];

        run.SaveCsv("standard", "radio,scene,snr_db,method,nmse_db,predicted_nmse_db,overconfident", points.Select(point =>
            (object?[])[point.Radio, point.Profile, point.Scenario.SnrDb, point.Method.Key, point.NmseDb, point.PredictedDb,
                point.Scores.Count(score => score.IsOverconfident)]));
        run.SaveSvg("standard", [.. points.GroupBy(point => point.Radio).Select(Plot)]);
        run.ReportTable(
            $"Mean NMSE in dB on the 3GPP profiles at {TableSnrDb} dB, over {Words.Count(scenes, "scene")} of each",
            ["Radio", "Profile", .. Methods.Select(method => method.Label), "Its prediction"],
            from point in points
            where point.Scenario.SnrDb == TableSnrDb
            group point by (point.Radio, point.Profile) into row
            select row.Select(point => $"{point.NmseDb:F1}").Prepend(row.Key.Profile).Prepend(row.Key.Radio)
                .Append($"{row.Single(point => point.Method == WithRemainder).PredictedDb:F1}"));
    }

    /// <summary>Tiles of 8 x 8 antennas at 28 GHz, with an observation for every fourth antenna.</summary>
    private static RadioSystem Subarrays(int side) => new(new SystemDescription
    {
        AntennasY = side,
        AntennasZ = side,
        CarrierHz = 28e9,
        Subcarriers = 4 * side,
        RfChains = side * side / 64,
        Symbols = 16,
        Combiner = CombinerDescription.SeededSubarrays(side / 8, side / 8, seed: 7),
    });

    private static RadioSystem Panel() => new(new SystemDescription
    {
        AntennasY = 8,
        AntennasZ = 4,
        CarrierHz = 3.5e9,
        Subcarriers = 272,
        PilotSpacingHz = 360e3,
        RfChains = 32,
        Symbols = 1,
        Combiner = CombinerDescription.Digital(),
    });

    /// <summary>Every method's score on each frame, in the order of <see cref="Methods"/>.</summary>
    private static Score[] Compare(Scenario scenario, int scenes)
    {
        RadioSystem system = scenario.System;
        Baseline[] baselines = [new LeastSquares(system), new WienerFilter(system), new GridPursuit(system)];
        using ChannelEstimator paths = new(system), whole = new(system, new EstimatorOptions { Remainder = true });
        (ChannelEstimate estimate, List<Score> scores) = (new(), []);
        foreach ((int number, SimulatedFrame frame) in scenario.Frames(scenes).Index())
        {
            Score Next(double nmse) =>
                new(scenario.Kind, number, scenario.SnrDb, Methods[scores.Count % Methods.Length], nmse, 0);
            foreach (Baseline baseline in baselines)
            {
                scores.Add(Next(frame.Truths[0].Nmse(baseline.Estimate(frame.Samples))));
            }

            foreach (ChannelEstimator estimator in (ChannelEstimator[])[paths, whole])
            {
                estimator.Estimate(frame.Samples, estimate);
                scores.Add(Next(frame.Truths[0].Nmse(estimate)) with { Status = estimate.Status, PredictedDb = estimate.NmseDb });
            }
        }

        return [.. scores];
    }

    private static Chart Plot(IGrouping<string, Point> radio)
    {
        Chart chart =
            new($"{radio.Key}, CDL-C", new ChartAxis("SNR (dB)"), new ChartAxis("NMSE (dB)")) { Width = 520, Height = 340 };
        foreach (IGrouping<Method, Point> curve in
            radio.Where(point => point.Scenario.Kind == SceneKind.CdlC).GroupBy(point => point.Method))
        {
            chart.Line(curve.Key.Label, curve.Select(point => (point.Scenario.SnrDb, point.NmseDb)), markers: true,
                style: curve.Key.Style);
        }

        return chart;
    }

    private sealed record Point(string Radio, Scenario Scenario, Method Method, Score[] Scores)
    {
        public string Profile => $"CDL-{Scenario.Kind.ToString()[^1]}";

        public double NmseDb => 10 * Math.Log10(Scores.Average(score => score.Nmse));

        /// <summary>NaN for a method that predicts nothing.</summary>
        public double PredictedDb =>
            10 * Math.Log10(Scores.Average(score => Math.Pow(10, (score.PredictedDb ?? double.NaN) / 10)));
    }
}
