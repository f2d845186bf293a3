using Macaw.Dsp;
using Macaw.Host.Reports;

namespace Macaw.Host.Replay;

/// <summary>The replay report's plots of one user's records.</summary>
internal static class UserPlots
{
    /// <summary>Paths are drawn from this many frames, spread over the replay; more would only overprint.</summary>
    private const int PathFrames = 100;

    /// <summary>A marker shrinks to its least size this far below its frame's strongest path.</summary>
    private const double MarkerRangeDb = 30;

    private const int Green = 2;

    private static readonly ChartAxis Azimuth = new("Azimuth (degrees)") { Minimum = -90, Maximum = 90, Step = 30 };
    private static readonly ChartAxis Elevation = Azimuth with { Title = "Elevation (degrees)" };

    /// <param name="page">Receives them.</param>
    /// <param name="system">The system.</param>
    /// <param name="history">The user's records.</param>
    /// <param name="whose">Ends each heading.</param>
    public static void Add(HtmlPage page, RadioSystem system, UserHistory history, string whose)
    {
        AddPaths(page.Heading("Paths" + whose), system, history);
        TrackPlots.Add(page, system, history, whose);
        if (history.Notes.Count > 0)
        {
            AddQuality(page.Heading("Quality over time" + whose), history);
        }
    }

    private static void AddPaths(HtmlPage page, RadioSystem system, UserHistory history)
    {
        FrameNote[] notes = [.. history.Notes.Where(note => note.Paths.Length > 0)];
        if (notes.Length == 0)
        {
            page.Paragraph("No frame has an estimate.");
            return;
        }

        notes = [.. notes.Chunk((notes.Length + PathFrames - 1) / PathFrames).Select(chunk => chunk[0])];
        (PathGeometry Place, double Size)[] found =
            [.. notes.SelectMany(note => note.Paths.Select(path => (path.Geometry(system), Size(path, note.Paths[0]))))];
        PathGeometry[] truths = [.. notes.SelectMany(note => note.TruePaths).Select(path => path.Geometry(system))];
        double? Angle(PathGeometry path) => system.AntennasY > 1 ? path.AzimuthDegrees : path.ElevationDegrees;
        Chart Plot(string title, ChartAxis axis, Func<PathGeometry, double?> value)
        {
            Chart chart = new Chart(title, system.AntennasY > 1 ? Azimuth : Elevation, axis)
                .Scatter(truths.Length > 0 ? "estimated" : null, found.Select(path => (Known(Angle(path.Place)), Known(value(path.Place)), path.Size)));
            return truths.Length == 0 ? chart : chart.Scatter("true", truths.Select(path => (Known(Angle(path)), Known(value(path)))), 2, Chart.Neutral);
        }

        static double? Range(PathGeometry path) =>
            path.NearRadiusMetres > TrackPlots.FarthestRange(path) ? null : path.NearRadiusMetres;
        int flat = found.Count(path => Range(path.Place) is null);
        page.Figure(
            Plot("Paths by angle and range", new ChartAxis("Range (m)") { Logarithmic = true }, Range),
            $"From {Words.Count(notes.Length, "frame")}; a larger marker is a stronger path. The range is the wavefront's smaller radius: "
                + "the distance to a point or edge scatterer, and more than the distance to a flatter one."
                + (flat > 0 ? $" Left out, as too flat or too oblique to show their range: {Words.Count(flat, "path")}." : ""));
        if (system.AntennasY > 1 && system.AntennasZ > 1)
        {
            page.Figure(Plot("Paths by azimuth and elevation", Elevation, path => path.ElevationDegrees));
        }
    }

    private static void AddQuality(HtmlPage page, UserHistory history)
    {
        List<FrameNote> notes = history.Notes;

        // Frame numbers make the better axis, but only while they run forward in one stream and a double holds them exactly.
        bool numbered = notes[^1].Id.Number < 1e7
            && notes.Zip(notes.Skip(1)).All(pair => pair.First.Id.Stream == pair.Second.Id.Stream && pair.First.Id.Number < pair.Second.Id.Number);
        double Time(FrameNote note) => numbered ? note.Id.Number : note.Index;
        double span = Time(notes[^1]) - Time(notes[0]), margin = Math.Max(span / 50, 0.5);
        ChartAxis time = new(numbered ? "Frame" : "Record, in the order written")
        {
            Minimum = Time(notes[0]) - margin,
            Maximum = Time(notes[^1]) + margin,
            Step = span < 15 ? 1 : null,
        };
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

        page.Figure(Plot("SNR over time", "SNR (dB)", "measured", note => note.SnrDb))
            .Figure(error, "A frame without an estimate has no predicted error."
                + (history.Stride > 1 ? $" Each marker stands for {history.Stride} records, and shows one that is not ok if there is one." : ""));
        if (notes.Exists(note => note.Beam.GainDb is not null))
        {
            page.Figure(
                Plot("Beam gain over time", "Gain over one antenna (dB)", "this beam", note => note.Beam.GainDb)
                    .Scatter("far-field beam", notes.Select(note => (Time(note), Known(note.Beam.FarFieldGainDb))), 2.5, Green),
                "Both are predicted from the estimated paths.");
        }
    }

    private static double Known(double? value) => value ?? double.NaN;

    private static double Size(in PropagationPath path, in PropagationPath strongest) =>
        2 + 4 * Math.Max(1 + 10 * Math.Log10(path.Power / strongest.Power) / MarkerRangeDb, 0);
}
