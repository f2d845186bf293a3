using System.Numerics;
using Macaw.Dsp;
using Macaw.Host.Reports;
using OxyPlot;
using OxyPlot.Series;
using static Macaw.Host.Calibrating.CalibrationSummary;

namespace Macaw.Host.Calibrating;

/// <summary>The page of <c>macaw calibrate --report</c>.</summary>
internal static class CalibrationReport
{
    /// <summary>More lines than this cannot be told apart, and more markers would make the page slow.</summary>
    private const int MostChains = 16, MostMarkers = 4096;

    public static string Page(string captureName, CalibrationSummary summary, IEnumerable<string> warnings)
    {
        RadioSystem system = summary.Result.System;
        HtmlPage page = new HtmlPage($"Calibration from {captureName}").Verdict(summary.Verdict, good: true);
        foreach (string warning in warnings)
        {
            page.Verdict($"Warning: {warning}", good: false);
        }

        string shown = system.RfChains > MostChains ? $" Only the first {MostChains} chains are shown." : "";
        page.Facts(summary.Facts());
        foreach ((int polarisation, Part[] half) in summary.Antennas.Chunk(system.Antennas).Index())
        {
            Part[] antennas = [.. half.Select((part, index) => part with { Index = index })];
            page.Heading(system.Polarisations > 1 ? $"Antennas of polarisation {polarisation}" : "Antennas")
                .Figure(
                    Map(system, antennas, "Antenna gain", "gain (dB)", part => part.GainDb),
                    $"Relative to the median antenna. One more than {-DeadDb} dB below it is dead, and has an orange mark.")
                .Figure(
                    Map(system, antennas, "Antenna phase", "phase (degrees)", part => part.PhaseDegrees),
                    "Without a known source, a smooth slope or bowl across the array cannot be told from the waves' own, "
                    + "and does not show here.");
        }

        return page
            .Heading("Chains")
            .Figure(Responses(system, "Chain gain", "gain (dB)", response => 20 * Math.Log10(response.Magnitude)), $"A dead chain has no line.{shown}")
            .Figure(Responses(system, "Chain phase", "phase (degrees)", response => double.RadiansToDegrees(response.Phase)), "A slope is a delay.")
            .Heading("System")
            .Facts(Words.Describe(system))
            .ToString();
    }

    /// <summary>A plane of colours, or for a line array a plain plot. Dead antennas are drawn as 0, so that they do not stretch the scale.</summary>
    private static Chart Map(RadioSystem system, Part[] antennas, string title, string unit, Func<Part, double> value)
    {
        (int width, int height) = (system.AntennasY, system.AntennasZ);
        bool isLine = width == 1 || height == 1;
        double largest = Math.Max(antennas.Where(part => !part.IsDead).Select(part => Math.Abs(value(part))).DefaultIfEmpty(0).Max(), 0.1);
        Chart chart;
        if (isLine)
        {
            chart = new Chart(title, new ChartAxis("antenna"), new ChartAxis(unit))
                .Scatter(null, antennas.Where(part => !part.IsDead).Select(part => ((double)part.Index, value(part))), style: 0);
        }
        else
        {
            double[,] values = new double[width, height];
            Array.ForEach(antennas, part => values[part.Index % width, part.Index / width] = part.IsDead ? 0 : value(part));
            int pixels = Math.Clamp(140 + 640 * height / width, 280, 780);
            chart = new Chart(title, new ChartAxis("antenna along y"), new ChartAxis("antenna along z")) { Height = pixels }
                .HeatMap(new ChartAxis(unit) { Minimum = -largest, Maximum = largest }, values, (0, 0), (width - 1, height - 1));
            SharpenCells(chart, values);
        }

        (double, double) Place(Part part) => isLine ? (part.Index, 0) : (part.Index % width, part.Index / width);
        (double, double)[] dead = [.. antennas.Where(part => part.IsDead).Take(MostMarkers).Select(Place)];
        if (dead.Length > 0)
        {
            // A scatter series would take its colour from the map's scale, so these are the markers of a line that is not drawn.
            LineSeries markers = chart.Line("dead", dead, markers: true, style: Chart.Alarm).Model.Series.OfType<LineSeries>().Single();
            (markers.LineStyle, markers.MarkerSize, markers.MarkerStroke) = (LineStyle.None, 5, OxyColors.White);
        }

        return chart;
    }

    /// <summary>A browser blurs a small image as it stretches it, so each antenna is given enough pixels of its own to show as a cell.</summary>
    private static void SharpenCells(Chart chart, double[,] values)
    {
        const int Pixels = 256;
        (int width, int height) = (values.GetLength(0), values.GetLength(1));
        (int across, int up) = (Math.Max(1, Pixels / width), Math.Max(1, Pixels / height));
        HeatMapSeries series = chart.Model.Series.OfType<HeatMapSeries>().Single();
        series.Data = new double[width * across, height * up];
        for (int at = 0; at < series.Data.Length; at++)
        {
            (int z, int y) = Math.DivRem(at, width * across);
            series.Data[y, z] = values[y / across, z / up];
        }

        (series.X0, series.Y0) = (0.5 / across - 0.5, 0.5 / up - 0.5);
        (series.X1, series.Y1) = (width - 1 - series.X0, height - 1 - series.Y0);
    }

    private static Chart Responses(RadioSystem system, string title, string unit, Func<Complex, double> value)
    {
        Chart chart = new(title, new ChartAxis("distance from the carrier (MHz)"), new ChartAxis(unit));
        for (int chain = 0; chain < Math.Min(system.RfChains, MostChains); chain++)
        {
            double At(int subcarrier) => system.ChainResponse(subcarrier, chain) is var response && response != 0 ? Math.Round(value(response), 3) : double.NaN;
            IEnumerable<(double, double)> points = Enumerable.Range(0, system.Subcarriers).Select(m => (system.OffsetHz(m) / 1e6, At(m)));
            chart.Line($"chain {chain}", points, markers: system.Subcarriers == 1, dashed: chain >= 8);
        }

        return chart;
    }
}
