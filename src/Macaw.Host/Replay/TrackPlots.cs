using Macaw.Dsp;
using Macaw.Host.Reports;

namespace Macaw.Host.Replay;

/// <summary>The replay report's plots of one user's paths over time, each with its uncertainty.</summary>
internal static class TrackPlots
{
    /// <summary>Each track has a colour of its own.</summary>
    private const int MostTracks = 7;

    /// <summary>A band reaches this many deviations to each side, and so holds the truth nineteen times in twenty.</summary>
    private const double Deviations = 2;

    /// <summary>The range at which a wavefront is flat as far as a record can tell; null if it has no such figure.</summary>
    public static double? FarthestRange(in PathGeometry path) =>
        path.InverseRadiusUncertainty > 0 ? 1 / (Deviations * path.InverseRadiusUncertainty) : null;

    /// <summary>Adds nothing unless the paths were tracked. Of several streams, it shows the first.</summary>
    public static void Add(HtmlPage page, RadioSystem system, UserHistory history, string whose)
    {
        if (history.Notes.Find(note => note.Paths is [{ Id: > 0 }, ..]) is not { Id.Stream: var stream })
        {
            return;
        }

        FrameNote[] notes = [.. history.Notes.Where(note => note.Id.Stream == stream)];
        long[] ids = [.. notes.SelectMany(note => note.Paths.Select(path => (path.Id, Share: path.Power / note.Paths[0].Power)))
            .AggregateBy(path => path.Id, 0.0, (sum, path) => sum + path.Share).OrderByDescending(track => track.Value)
            .Select(track => track.Key)];
        bool numbered = notes[^1].Id.Number < 1e7
            && notes.Zip(notes.Skip(1)).All(pair => pair.First.Id.Number < pair.Second.Id.Number);
        ChartAxis time = new(numbered ? "Frame" : "Record, in the order written");
        page.Heading("Tracks" + whose).Paragraph(
            $"Stream {stream} had {Words.Count(ids.Length, "track")}"
            + (ids.Length > MostTracks ? $", of which the {MostTracks} strongest are drawn. " : ". ")
            + "A band reaches two standard deviations to each side of its line, and may be thinner than the line.");

        void Plot(string title, ChartAxis axis, Func<PropagationPath, FrameNote, (double? Value, double? Low, double? High)> of,
            string? caption = null)
        {
            (Chart chart, bool any) = (new Chart(title, time, axis) { Height = 320 }, false);
            foreach ((int style, long id) in ids.Take(MostTracks).Index())
            {
                (double Time, (double? Value, double? Low, double? High) At)[] points = [.. notes.Select(note =>
                    (numbered ? note.Id.Number : (double)note.Index,
                        Array.Find(note.Paths, path => path.Id == id) is { Id: > 0 } path ? of(path, note) : default))];
                chart.Band(points.Select(point => (point.Time, point.At.Low ?? double.NaN, point.At.High ?? double.NaN)), style)
                    .Line($"path {id}", points.Select(point => (point.Time, point.At.Value ?? double.NaN)), style: style);
                any |= points.Any(point => point.At.Value is not null);
            }

            if (any)
            {
                page.Figure(chart, caption);
            }
        }

        Plot("Track power", new ChartAxis("Power (dB)"), (path, _) => (10 * Math.Log10(path.Power), null, null));
        Plot("Track azimuth", new ChartAxis("Azimuth (degrees)"), (path, _) =>
            About(path.Geometry(system).AzimuthDegrees, path.Geometry(system).AzimuthUncertaintyDegrees));
        Plot("Track elevation", new ChartAxis("Elevation (degrees)"), (path, _) =>
            About(path.Geometry(system).ElevationDegrees, path.Geometry(system).ElevationUncertaintyDegrees));
        Plot("Track delay", new ChartAxis("Delay (ns)"),
            (path, note) =>
                system.Subcarriers > 1 ? About(OwnDelay(path, note, system) * 1e9, path.Uncertainty.DelaySeconds * 1e9) : default,
            "The sender's own timing, which changes from frame to frame, is taken out.");
        Plot("Track range", new ChartAxis("Range (m)") { Logarithmic = true }, (path, _) => Range(path.Geometry(system)),
            "A line has a gap where the wavefront might as well be flat, so that the range is not known.");
        Plot("Track Doppler shift", new ChartAxis("Doppler shift (Hz)"), (path, _) => (path.DopplerHz, null, null));
    }

    private static (double?, double?, double?) About(double? value, double? deviation) =>
        (value, value - Deviations * deviation, value + Deviations * deviation);

    private static double OwnDelay(in PropagationPath path, FrameNote note, RadioSystem system) =>
        path.DelaySeconds - note.SenderDelaySeconds is var own && system.HasUsers ? own
            : own - Math.Floor(own * system.PilotSpacingHz) / system.PilotSpacingHz;

    /// <summary>The band is cut off at ten times the range.</summary>
    private static (double?, double?, double?) Range(in PathGeometry path) =>
        path.NearRadiusMetres / FarthestRange(path) is < 1 and var doubt
        ? (path.NearRadiusMetres, path.NearRadiusMetres / (1 + doubt), path.NearRadiusMetres / Math.Max(1 - doubt, 0.1))
        : default;
}
