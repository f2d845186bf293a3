using System.Numerics;
using Macaw.Dsp;
using Macaw.Host.Replay;
using Macaw.Host.Reports;
using Macaw.Pipeline;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;
using Macaw.Simulation;
using Macaw.Simulation.Analysis;

namespace Macaw.Host.Simulation;

/// <summary>What the demo prints: the first frame's paths, the error of all frames, and the latency by stage.</summary>
internal sealed class DemoReport(Scenario scenario, SimulatedFrame[] frames, ChannelEstimate[] estimates)
{
    /// <summary>An estimated path that is less like a true one than this is some other path.</summary>
    private const double LeastSimilarity = 0.5;

    private readonly RadioSystem system = scenario.System;

    public string Text(PipelineMetrics metrics) => $"""
        {string.Join('\n', Words.Describe(system).Select(fact => $"{fact.Name,-10}{fact.Value}"))}
        Input     {frames.Length} frames through a pipe, {scenario.PeriodSeconds * 1e3} ms apart: {scenario}
        Status    {string.Join(", ", estimates.CountBy(estimate => estimate.Status).Select(status => $"{status.Value} {StatusText.Of(status.Key)}"))}

        Paths in the first frame

        {TextTable.Of(["Path", "Gain (dB)", "Delay (ns)", "Azimuth", "Elevation", "Radii (m)"], PathRows())}

        NMSE of the whole channel, mean of all frames

        {TextTable.Of(["NMSE", "dB"], ErrorRows())}

        Latency from a frame's last byte to its publication

        {TextTable.Of(["Stage", "p50 (us)", "p90 (us)", "max (us)"], LatencyRows(metrics))}

        """;

    private IEnumerable<string[]> PathRows()
    {
        Wave[] truth = [.. frames[0].Scene.Waves.OrderByDescending(wave => wave.Path.Gain.Magnitude)];
        PropagationPath[] found = estimates[0].Paths.ToArray();
        Complex[,] products = ChannelError.InnerProducts(system, [.. Scene.Of(found).Waves, .. truth]);
        double Similarity(int left, int right) => products[left, right].Magnitude / Math.Sqrt(products[left, left].Real * products[right, right].Real);

        List<int> unmatched = [.. Enumerable.Range(0, found.Length)];
        foreach ((int rank, Wave wave) in truth.Index())
        {
            int match = unmatched.Where(at => Similarity(at, found.Length + rank) > LeastSimilarity)
                .OrderByDescending(at => Similarity(at, found.Length + rank)).FirstOrDefault(-1);
            yield return Row($"{rank + 1} true", wave.Path);
            yield return unmatched.Remove(match) ? Row($"{rank + 1} estimated", found[match]) : [$"{rank + 1} missed"];
        }

        foreach (int extra in unmatched)
        {
            yield return Row("extra", found[extra]);
        }
    }

    private string[] Row(string name, PropagationPath path)
    {
        PathGeometry geometry = path.Geometry(system);
        double windows = path.DelaySeconds * system.PilotSpacingHz;
        static string Known(double? value) => value is { } known ? $"{known:F2}" : "-";
        return
        [
            name, $"{20 * Math.Log10(path.Gain.Magnitude):F2}", $"{(windows - Math.Floor(windows)) / system.PilotSpacingHz * 1e9:F2}",
            Known(geometry.AzimuthDegrees), Known(geometry.ElevationDegrees), $"{Known(geometry.NearRadiusMetres)}, {Known(geometry.FarRadiusMetres)}",
        ];
    }

    private IEnumerable<string[]> ErrorRows()
    {
        (double Error, double Bound, double Spherical)[] scores = [.. frames.Zip(estimates).AsParallel().AsOrdered().Select(pair => (
            ChannelError.Nmse(system, pair.First.Scene, pair.Second.Paths),
            pair.First.NoiseVariance * new CramerRaoBound(system).PerNoiseVariance(pair.First.Scene.Paths, WavefrontModel.Anisotropic),
            ChannelError.Nmse(system, pair.First.Scene, new SphericalFit(system).Fit(pair.First.Scene))))];
        static string[] Mean(string name, IEnumerable<double> ratios) => [name, $"{10 * Math.Log10(ratios.Average()):F1}"];
        return
        [
            Mean("measured against the truth", scores.Select(score => score.Error)),
            Mean("predicted by the estimator", estimates.Select(estimate => Math.Pow(10, (estimate.NmseDb ?? 0) / 10))),
            Mean("Cramer-Rao bound", scores.Select(score => score.Bound)),
            Mean("best spherical wave for each true path", scores.Select(score => score.Spherical)),
        ];
    }

    private static IEnumerable<string[]> LatencyRows(PipelineMetrics metrics) =>
        from stage in PipelineStages.All
        where stage != PipelineStage.Publish
        let latency = metrics.Latency(stage)
        where latency.Count > 0
        orderby stage == PipelineStage.Total
        select new[] { (stage is > PipelineStage.Estimate and <= PipelineStage.Refine ? "- " : "") + stage.Name(), $"{latency.P50:F0}", $"{latency.P90:F0}", $"{latency.Max:F0}" };
}
