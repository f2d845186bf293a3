using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Pipeline.Publishing;

namespace Macaw.Host.Replay;

/// <summary>The page that <c>replay --report</c> writes.</summary>
internal static class ReplayReport
{
    /// <summary>Paths are drawn from this many frames, spread over the replay; more would only overprint.</summary>
    private const int PathFrames = 100;

    /// <summary>A marker shrinks to its least size this far below its frame's strongest path.</summary>
    private const double MarkerRangeDb = 30;

    private const int Green = 2;

    private static readonly ChartAxis Azimuth = new("Azimuth (degrees)") { Minimum = -90, Maximum = 90, Step = 30 };

    public static string Page(string name, Capture capture, ReplaySummary summary, ReplayHistory history)
    {
        string[] lines = summary.Lines();
        HtmlPage page = new HtmlPage($"Replay of {name}").Verdict(lines[0], summary.AllWell);
        Array.ForEach(lines[1..], line => page.Paragraph(char.ToUpperInvariant(line[0]) + line[1..] + "."));
        page.Facts([("Capture", $"{capture.Form}, {capture.Encoding}"), .. Words.Describe(capture.System)]);
        if (history.Outcomes.Keys.Any(outcome => outcome.Reasons != StatusReasons.None))
        {
            page.Heading("Frames that are not ok").Table(
                ["Status and reason", "Frames"],
                history.Outcomes.Where(outcome => outcome.Key.Status != EstimateStatus.Ok).Select(outcome => (string[])
                    [$"{StatusText.Of(outcome.Key.Status)}, {StatusText.Of(outcome.Key.Reasons)}".TrimEnd(',', ' '), $"{outcome.Value}"]));
        }

        AddDelays(page, history);
        AddPaths(page, capture.System, history);
        AddQuality(page, history);
        return page.ToString();
    }

    private static void AddDelays(HtmlPage page, ReplayHistory history)
    {
        page.Heading("Delays");
        if (history.Delays.Points() is not [_, ..] points)
        {
            page.Paragraph("No usable sample has any power, so there is no delay profile.");
            return;
        }

        page.Figure(
            new Chart("Delay profile", new ChartAxis("Delay (ns)") { Minimum = 0, Maximum = points[^1].DelaySeconds * 1e9 }, new ChartAxis("Power (dB below the peak)")) { Height = 320 }
                .Line(null, points.Select(point => (point.DelaySeconds * 1e9, point.Db))),
            "The mean over the replay, straight from the samples. Delay repeats with the width of this plot.");
    }

    private static void AddPaths(HtmlPage page, RadioSystem system, ReplayHistory history)
    {
        page.Heading("Paths");
        FrameNote[] notes = [.. history.Notes.Where(note => note.Paths.Length > 0)];
        if (notes.Length == 0)
        {
            page.Paragraph("No frame has an estimate.");
            return;
        }

        notes = [.. notes.Chunk((notes.Length + PathFrames - 1) / PathFrames).Select(chunk => chunk[0])];
        (PathGeometry Place, double Size)[] found = [.. notes.SelectMany(note => note.Paths.Select(path => (path.Geometry(system), Size(path, note.Paths[0]))))];
        PathGeometry[] truths = [.. notes.SelectMany(note => note.TruePaths).Select(path => path.Geometry(system))];
        Chart Plot(string title, ChartAxis axis, Func<PathGeometry, double?> value)
        {
            Chart chart = new Chart(title, Azimuth, axis)
                .Scatter(truths.Length > 0 ? "estimated" : null, found.Select(path => (Known(path.Place.AzimuthDegrees), Known(value(path.Place)), path.Size)));
            return truths.Length == 0 ? chart : chart.Scatter("true", truths.Select(path => (Known(path.AzimuthDegrees), Known(value(path)))), 2, Chart.Neutral);
        }

        int flat = found.Count(path => path.Place.NearRadiusMetres is null);
        page.Figure(
            Plot("Paths by angle and range", new ChartAxis("Range (m)") { Logarithmic = true }, path => path.NearRadiusMetres),
            $"From {Words.Count(notes.Length, "frame")}; a larger marker is a stronger path. The range is the wavefront's smaller radius: "
                + "the distance to a point or edge scatterer, and more than the distance to a flatter one."
                + (flat > 0 ? $" Left out, as too flat or too oblique to have a range: {Words.Count(flat, "path")}." : ""));
        page.Figure(Plot("Paths by azimuth and elevation", Azimuth with { Title = "Elevation (degrees)" }, path => path.ElevationDegrees));
    }

    private static void AddQuality(HtmlPage page, ReplayHistory history)
    {
        List<FrameNote> notes = history.Notes;
        if (notes.Count == 0)
        {
            return;
        }

        // Frame numbers make the better axis, but only while they run forward in one stream and a double holds them exactly.
        bool numbered = notes[^1].Id.Number < 1e7 && notes.Zip(notes.Skip(1)).All(pair => pair.First.Id.Stream == pair.Second.Id.Stream && pair.First.Id.Number < pair.Second.Id.Number);
        double Time(FrameNote note) => numbered ? note.Id.Number : note.Index;
        double span = Time(notes[^1]) - Time(notes[0]), margin = Math.Max(span / 50, 0.5);
        ChartAxis time = new(numbered ? "Frame" : "Record, in the order written") { Minimum = Time(notes[0]) - margin, Maximum = Time(notes[^1]) + margin, Step = span < 15 ? 1 : null };
        Chart Plot(string title, string unit, string name, Func<FrameNote, double?> value)
        {
            Chart chart = new Chart(title, time, new ChartAxis(unit)) { Height = 300 }
                .Scatter(name, notes.Where(note => note.Status == EstimateStatus.Ok).Select(note => (Time(note), Known(value(note)))), 2.5);
            FrameNote[] troubled = [.. notes.Where(note => note.Status != EstimateStatus.Ok && value(note) is not null)];
            return troubled.Length == 0 ? chart : chart.Scatter("not ok", troubled.Select(note => (Time(note), Known(value(note)))), 3, Chart.Alarm);
        }

        Chart error = Plot("Predicted error over time", "NMSE (dB)", "predicted", note => note.NmseDb);
        if (notes.Any(note => note.TrueNmseDb is not null))
        {
            error.Scatter("true", notes.Select(note => (Time(note), Known(note.TrueNmseDb))), 2.5, Green);
        }

        page.Heading("Quality over time")
            .Figure(Plot("SNR over time", "SNR (dB)", "measured", note => note.SnrDb))
            .Figure(error, "A frame without an estimate has no predicted error."
                + (history.Stride > 1 ? $" Each marker stands for {history.Stride} records, and shows one that is not ok if there is one." : ""));
    }

    private static double Known(double? value) => value ?? double.NaN;

    private static double Size(in PropagationPath path, in PropagationPath strongest) =>
        2 + 4 * Math.Max(1 + 20 * Math.Log10(path.Gain.Magnitude / strongest.Gain.Magnitude) / MarkerRangeDb, 0);
}
