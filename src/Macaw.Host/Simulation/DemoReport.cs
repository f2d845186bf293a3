using System.Globalization;
using System.Numerics;
using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Pipeline;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;
using Macaw.Simulation;
using Macaw.Simulation.Analysis;

namespace Macaw.Host.Simulation;

/// <summary>
/// What the demo prints: the first frame's paths and beams, the error of all frames and of a prediction, and the latency by
/// stage.
/// </summary>
/// <param name="scenario">What was simulated.</param>
/// <param name="frames">What was sent.</param>
/// <param name="estimates">For each frame, an estimate for each user.</param>
internal sealed class DemoReport(Scenario scenario, SimulatedFrame[] frames, ChannelEstimate[][] estimates)
{
    /// <summary>An estimated path that is less like a true one than this is some other path.</summary>
    private const double LeastSimilarity = 0.5;

    private const int MostListedFindings = 20;

    private readonly RadioSystem system = scenario.System;
    private readonly RadioSystem ideal = IdealRadio.Of(scenario.System, keepPolarisations: true);

    private IEnumerable<int> Users => Enumerable.Range(0, system.Users);

    /// <summary>The bound and the spherical fit are for channels that a short list of paths describes.</summary>
    private bool HasReferences => scenario.Options is { Shadows: false, Layout: not Layout.Clusters };

    public string Text(PipelineMetrics metrics, CancellationToken stop)
    {
        IEnumerable<string> statuses = estimates.SelectMany(users => users).CountBy(estimate => estimate.Status)
            .Select(status => $"{status.Value} {StatusText.Of(status.Key)}");
        string heading = $"""
            {string.Join('\n', Words.Describe(system).Select(fact => $"{fact.Name,-9} {fact.Value}"))}
            Input     {frames.Length} frames through a pipe, {scenario.PeriodSeconds * 1e3:G6} ms apart: {scenario}
            Status    {string.Join(", ", statuses)}
            """;
        string whose = system.Users > 1 ? "of user 0 " : "";
        string aligned = frames[0].Truths[0].Aligned ? ", after the best factor for each subcarrier and subarray" : "";
        string[] sections =
        [
            heading,
            Section($"Paths {whose}in the first frame", ["Path", "Gain (dB)", "Delay (ns)", "Azimuth", "Elevation", "Radii (m)"], PathRows()),
            Section("Flaws found in the first frame", ["Part", "Gain (dB)", "Phase", "Delay (ns)", "Noise (dB)", "Left out"], FindingRows()),
            Section($"NMSE of the whole channel, mean of all frames{aligned}", ["NMSE", .. ByUser], ErrorRows()),
            LaterSection(whose, stop),
            Section("Gain of the analog beam over one antenna, in the first frame", ["Beam", .. ByUser], BeamRows()),
            Section("Latency from a frame's last byte to its publication", ["Stage", "p50 (us)", "p90 (us)", "max (us)"], LatencyRows(metrics)),
        ];
        return string.Join("\n\n", sections.Where(section => section.Length > 0)) + "\n";
    }

    private IEnumerable<string> ByUser => system.Users > 1 ? Users.Select(user => $"user {user} (dB)") : ["dB"];

    private static string Section(string title, string[] headings, IEnumerable<string[]> rows) =>
        rows.ToArray() is [_, ..] made ? $"{title}\n\n{TextTable.Of(headings, made)}" : "";

    private static string Known(double? value, string format = "F2") =>
        value is { } known && double.IsFinite(known) ? known.ToString(format, CultureInfo.InvariantCulture) : "-";

    private static IEnumerable<string[]> LatencyRows(PipelineMetrics metrics) =>
        from stage in PipelineStages.All
        where stage != PipelineStage.Publish
        let latency = metrics.Latency(stage)
        where latency.Count > 0
        orderby stage == PipelineStage.Total
        let indent = stage is > PipelineStage.Estimate and <= PipelineStage.Refine ? "- " : ""
        select new[] { indent + stage.Name(), $"{latency.P50:F0}", $"{latency.P90:F0}", $"{latency.Max:F0}" };

    private IEnumerable<string[]> PathRows()
    {
        // A cluster's rays are too close together to be found one by one.
        if (scenario.Options.Layout == Layout.Clusters)
        {
            yield break;
        }

        Arrival[] truth = [.. frames[0].Scene.Waves.OrderByDescending(wave => wave.Path.Power)];
        PropagationPath[] found = estimates[0][0].Paths.ToArray();
        Complex[,] products = ChannelError.InnerProducts(system, [.. Scene.Of(found).Waves, .. truth]);
        double Similarity(int left, int right) => products[left, right].Magnitude / Math.Sqrt(products[left, left].Real * products[right, right].Real);

        List<int> unmatched = [.. Enumerable.Range(0, found.Length)];
        foreach ((int rank, Arrival wave) in truth.Index())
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
        double? delayNs = system.Subcarriers > 1 ? (windows - Math.Floor(windows)) / system.PilotSpacingHz * 1e9 : null;
        return
        [
            name, Known(10 * Math.Log10(path.Power)), Known(delayNs),
            Known(geometry.AzimuthDegrees), Known(geometry.ElevationDegrees), $"{Known(geometry.NearRadiusMetres)}, {Known(geometry.FarRadiusMetres)}",
        ];
    }

    /// <summary>What was left out or is noisy comes first, so that a long list of small corrections cannot hide it.</summary>
    private IEnumerable<string[]> FindingRows()
    {
        HardwareFinding[] findings = [.. estimates[0][0].Hardware.ToArray().OrderByDescending(finding => (finding.IsLeftOut, finding.NoiseDb))];
        static string Size(double value) => value == 0 ? "" : Known(value);
        IEnumerable<string[]> rows = findings.Take(MostListedFindings).Select(finding => new[]
        {
            $"{finding.Part.ToString().ToLowerInvariant()} {finding.Index}",
            Size(finding.GainDb), Size(finding.PhaseDegrees), Size(finding.DelaySeconds * 1e9), Size(finding.NoiseDb), finding.IsLeftOut ? "yes" : "",
        });
        return findings.Length > MostListedFindings ? rows.Append([$"{findings.Length - MostListedFindings} more"]) : rows;
    }

    private IEnumerable<string[]> ErrorRows()
    {
        yield return Mean("measured against the truth", (_, truth, estimate) => truth.Nmse(estimate));
        yield return Mean("predicted by the estimator", (_, _, estimate) => Math.Pow(10, (estimate.NmseDb ?? 0) / 10));
        if (HasReferences)
        {
            bool perfect = scenario.Flaws == Flaws.None && system.Description.Calibration is null && system.Timing.Bursts == 1;
            yield return Mean(
                perfect ? "Cramer-Rao bound" : "Cramer-Rao bound of a perfect radio",
                (frame, truth, _) => frame.NoiseVariance * new CramerRaoBound(ideal).PerNoiseVariance(truth.Scene!.Paths, WavefrontModel.Anisotropic));
            yield return Mean(
                "best spherical wave for each true path", (_, truth, _) => ChannelError.Nmse(ideal, truth.Scene!, new SphericalFit(ideal).Fit(truth.Scene!)));
        }
    }

    /// <summary>A row with each user's mean of a ratio over all frames, in dB. A silent user has no error to speak of.</summary>
    private string[] Mean(string name, Func<SimulatedFrame, TrueChannel, ChannelEstimate, double> ratio)
    {
        double[] Ratios(int user) =>
            [.. frames.Zip(estimates).AsParallel().AsOrdered().Select(pair => ratio(pair.First, pair.First.Truths[user], pair.Second[user]))];
        return [name, .. Users.Select(user => frames[0].Paths(user) is [] ? "-" : Known(10 * Math.Log10(Ratios(user).Average()), "F1"))];
    }

    /// <summary>A further run, in which the user moves and is tracked.</summary>
    private string LaterSection(string whose, CancellationToken stop)
    {
        Scenario walk = WalkTrial.Moving(scenario, scenario.SpeedMetresPerSecond ?? Walk.WalkingSpeed);
        LaterError error = LaterError.Median(WalkTrial.Run(walk, scoredFrames: 3, [5e-3], stop));
        return Section(
            $"NMSE {whose}5 ms after a frame, for a user at {walk.SpeedMetresPerSecond:G4} m/s "
                + $"who has been tracked for {WalkTrial.SettlingFrames} frames",
            ["Later channel", "dB"],
            [
                ["the frame's estimate, held", Known(error.HeldDb, "F1")],
                ["the track's prediction", Known(error.PredictedDb, "F1")],
                ["what that prediction expected", Known(error.ClaimedDb, "F1")],
            ]);
    }

    private IEnumerable<string[]> BeamRows()
    {
        (BeamFormer former, ComplexSingle[] weights) = (new(system), new ComplexSingle[system.Antennas]);
        double?[] Gains(int user)
        {
            (TrueBeams truth, BeamGain predicted) = (new(system, frames[0].Truths[user]), former.Form(estimates[0][user].Paths, weights));
            return [truth.BestGainDb(), predicted.GainDb is null ? null : truth.GainDb(weights), predicted.GainDb, predicted.FarFieldGainDb];
        }

        double?[][] byUser = [.. Users.Select(Gains)];
        string[] names =
        [
            "the true channel's best beam", "the estimate's beam on the true channel", "predicted for that beam", "predicted for a far-field beam",
        ];
        return names.Select((name, row) => (string[])[name, .. byUser.Select(gains => Known(gains[row]))]);
    }
}
