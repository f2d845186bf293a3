using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Simulation;

namespace Macaw.Host.Studies;

/// <summary>NMSE against the size of each flaw, on the paper's scenes at 10 dB. The estimator is told nothing of the flaw.</summary>
internal static class FlawStudy
{
    private const int UsualScenes = 20;

    public static void Run(StudyRun run)
    {
        int scenes = run.Scenes ?? (run.Quick ? 1 : UsualScenes);
        (Sweep Sweep, double Size)[] cells =
            [.. from sweep in Sweeps(run.System) from size in run.Quick ? [sweep.Sizes[0], sweep.Sizes[^1]] : sweep.Sizes select (sweep, size)];
        Point[] points = run.Map("flaws", cells.Length, cell => Measure(run, cells[cell].Sweep, cells[cell].Size, scenes));

        run.SaveCsv("flaws", "flaw,size,nmse_db,predicted_nmse_db,calibrated_nmse_db,frames,ok,overconfident", points.Select(point => new object?[]
        {
            point.Sweep.Key, point.Size, point.Blind.NmseDb, point.Blind.PredictedDb, point.CalibratedDb, scenes, point.Blind.Ok, point.Blind.Overconfident,
        }));
        IGrouping<Sweep, Point>[] curves = [.. points.GroupBy(point => point.Sweep)];
        double[] all = [.. points.SelectMany(point => new[] { point.Blind.NmseDb, point.Blind.PredictedDb, point.CalibratedDb }).OfType<double>()];
        ChartAxis nmse = EstimatorStudy.NmseAxis(all);
        run.SaveSvg("flaws", [.. curves.Select((curve, at) => Plot(curve, nmse, withLegend: at % 3 == 2)).Chunk(3)]);
        run.ReportTable(
            $"Mean NMSE in dB against the size of each flaw, over {Words.Count(scenes, "scene")} at 10 dB",
            ["Flaw", "Sizes", "NMSE", "Overconfident"],
            curves.Select(curve => new[]
            {
                curve.Key.Title, string.Join(", ", curve.Select(point => point.Size)), string.Join(", ", curve.Select(point => $"{point.Blind.NmseDb:F1}")),
                $"{curve.Sum(point => point.Blind.Overconfident)} of {curve.Count() * scenes}",
            }));
    }

    /// <summary>Each is named as its flag in <c>macaw simulate</c>.</summary>
    private static Sweep[] Sweeps(RadioSystem system)
    {
        static double[] Counts(int parts, params int[] divisors) => [.. divisors.Select(divisor => (double)(parts / divisor)).Prepend(0).Distinct()];
        return
        [
            new("chain-gain-db", "Chain gain (dB)", [0, 1, 2, 4, 8], size => new() { ChainGainDb = size }),
            new("chain-phase-deg", "Chain phase (degrees)", [0, 10, 20, 45, 90], size => new() { ChainPhaseDegrees = size }),
            new("chain-delay-ns", "Chain delay (ns)", [0, 0.5, 1, 2, 4], size => new() { ChainDelaySeconds = size / 1e9 }),
            new("phase-noise-deg", "Phase noise (degrees a symbol)", [0, 4, 8, 20, 45], size => new() { PhaseNoiseDegrees = size }),
            new("dead-chains", "Dead chains", Counts(system.RfChains, 16, 8, 4, 2), size => new() { DeadChains = (int)size }),
            new("noisy-chain-db", "Noisy chain (dB)", [0, 10, 20, 30, 40], size => new() { NoisyChainDb = size }),
            new("jammed-symbol-db", "Jammed symbol (dB)", [0, 10, 20, 30, 40], size => new() { JammedSymbolDb = size }),
            new("spur-db", "Spur (dB)", [0, 15, 30, 45, 60], size => new() { SpurDb = size }),
            new("clip-headroom-db", "Headroom before clipping (dB)", [15, 12, 9, 6, 3], size => new() { ClipHeadroomDb = size }),
            new("antenna-gain-db", "Antenna gain (dB)", [0, 0.1, 0.25, 0.5, 1], size => new() { AntennaGainDb = size }),
            new("antenna-phase-deg", "Antenna phase (degrees)", [0, 1, 5, 10, 20], size => new() { AntennaPhaseDegrees = size }),
            new("dead-antennas", "Dead antennas", Counts(system.Antennas, 1024, 256, 64, 32), size => new() { DeadAntennas = (int)size }),
        ];
    }

    /// <summary>Errors of the antennas cannot be learnt from one frame, so those are also run with the true factors as a calibration.</summary>
    private static Point Measure(StudyRun run, Sweep sweep, double size, int scenes)
    {
        Scenario scenario = new(run.System, SceneKind.Paper, run.Seed) { Flaws = sweep.Flaws(size) };
        Outcome blind = Estimate(scenario, run.System, scenes);
        if (scenario.Radio().Antennas is not { } antennas)
        {
            return new Point(sweep, size, blind, sweep.Flaws(1).TouchAntennas ? blind.NmseDb : null);
        }

        RadioSystem calibrated = new(run.System.Description with { Calibration = new() { Antennas = antennas.ToSingle() } });
        return new Point(sweep, size, blind, Estimate(scenario, calibrated, scenes).NmseDb);
    }

    private static Outcome Estimate(Scenario scenario, RadioSystem system, int scenes)
    {
        using ChannelEstimator estimator = new(system);
        ChannelEstimate estimate = new();
        (double ErrorDb, double? PredictedDb, EstimateStatus Status)[] frames = [.. scenario.Frames(scenes).Select(frame =>
        {
            estimator.Estimate(frame.Samples, estimate);
            return ((frame.Truths[0] with { System = system }).NmseDb(estimate), estimate.NmseDb, estimate.Status);
        })];
        static double MeanDb(IEnumerable<double> decibels) => 10 * Math.Log10(decibels.Average(value => Math.Pow(10, value / 10)));
        return new Outcome(
            MeanDb(frames.Select(frame => frame.ErrorDb)),
            MeanDb(frames.Select(frame => frame.PredictedDb ?? 0)),
            frames.Count(frame => frame.Status == EstimateStatus.Ok),
            frames.Count(frame => ChannelError.IsOverconfident(frame.Status, frame.ErrorDb, frame.PredictedDb)));
    }

    private static Chart Plot(IGrouping<Sweep, Point> curve, ChartAxis nmse, bool withLegend)
    {
        Chart chart = new("", new ChartAxis(curve.Key.Title), nmse) { Width = withLegend ? 440 : 320, Height = 250 };
        chart.Model.IsLegendVisible = withLegend;
        chart.Line("True error", curve.Select(point => (point.Size, point.Blind.NmseDb)), markers: true, style: 0)
            .Line("Predicted", curve.Select(point => (point.Size, point.Blind.PredictedDb)), dashed: true, style: Chart.Neutral);
        return curve.First().CalibratedDb is null ? chart
            : chart.Line("Calibrated", curve.Select(point => (point.Size, point.CalibratedDb!.Value)), markers: true, style: 2);
    }

    private sealed record Sweep(string Key, string Title, double[] Sizes, Func<double, Flaws> Flaws);

    private sealed record Outcome(double NmseDb, double PredictedDb, int Ok, int Overconfident);

    private sealed record Point(Sweep Sweep, double Size, Outcome Blind, double? CalibratedDb);
}
