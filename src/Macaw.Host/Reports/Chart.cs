using System.Globalization;
using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Macaw.Host.Reports;

/// <summary>
/// A plot in the project's one style, as SVG. Each series takes the next colour and marker unless given a <c>style</c>
/// number; a series without a name stays out of the legend. Values that an axis cannot show leave a gap.
/// </summary>
internal sealed class Chart
{
    /// <summary>The style number of vermilion, for what went wrong.</summary>
    public const int Alarm = 1;

    /// <summary>The style number of black, for bounds and limits.</summary>
    public const int Neutral = 7;

    /// <summary>After Okabe and Ito's palette, whose colours stay apart under colour blindness; grey replaces its yellow.</summary>
    private static readonly OxyColor[] Colours =
        [.. new[] { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8A9199", "#1F2933" }.Select(OxyColor.Parse)];

    private static readonly MarkerType[] Markers = [MarkerType.Circle, MarkerType.Square, MarkerType.Triangle, MarkerType.Diamond];

    private readonly ChartAxis x;
    private readonly ChartAxis y;
    private int nextStyle;

    public Chart(string title, ChartAxis x, ChartAxis y)
        : this(title, x, y, y.Build(AxisPosition.Left))
    {
    }

    private Chart(string title, ChartAxis x, ChartAxis y, Axis left)
    {
        (this.x, this.y) = (x, y);
        Model = new PlotModel
        {
            Title = Plain(title),
            TitleFontSize = 15,
            DefaultFont = "Helvetica",
            DefaultFontSize = 13,
            Culture = CultureInfo.InvariantCulture,
            Background = OxyColors.White,
            TextColor = Colours[Neutral],
            PlotAreaBorderColor = OxyColor.Parse("#9AA5B1"),
            Padding = new OxyThickness(12, 10, 20, 12),
            Axes = { x.Build(AxisPosition.Bottom), left },
            Legends = { new Legend { LegendPlacement = LegendPlacement.Outside, LegendPosition = LegendPosition.RightTop, LegendLineSpacing = 8, LegendSymbolLength = 26 } },
        };
    }

    /// <summary>The underlying plot, for what this class does not offer.</summary>
    public PlotModel Model { get; }

    public int Width { get; set; } = 860;

    public int Height { get; set; } = 400;

    /// <summary>Horizontal bars, a row for each category from the top down. Several series stand side by side, or end to end if stacked.</summary>
    public static Chart Bars(
        string title, string valueTitle, IReadOnlyList<string> categories, IReadOnlyList<(string? Name, IReadOnlyList<double> Values)> series, bool stacked = false)
    {
        CategoryAxis rows = ChartAxis.Place(new CategoryAxis { StartPosition = 1, EndPosition = 0, GapWidth = 0.5 }, AxisPosition.Left, "");
        rows.Labels.AddRange(categories.Select(Plain));
        ChartAxis values = new(valueTitle) { Minimum = series.Any(one => one.Values.Any(value => value < 0)) ? null : 0 };
        Chart chart = new(title, values, values, rows) { Height = 110 + categories.Count * (14 + 12 * (stacked ? 1 : series.Count)) };
        foreach ((string? name, IReadOnlyList<double> lengths) in series)
        {
            BarSeries bars = new() { Title = Plain(name), FillColor = Colour(chart.nextStyle++), IsStacked = stacked };
            bars.Items.AddRange(lengths.Select(length => new BarItem(double.IsFinite(length) ? length : 0)));
            chart.Model.Series.Add(bars);
        }

        return chart;
    }

    public Chart Line(string? name, IEnumerable<(double X, double Y)> points, bool markers = false, bool dashed = false, int? style = null)
    {
        int number = style ?? nextStyle++;
        LineSeries line = new()
        {
            Title = Plain(name),
            Color = Colour(number),
            StrokeThickness = dashed ? 1.5 : 2,
            LineStyle = dashed ? LineStyle.Dash : LineStyle.Solid,
            LineJoin = LineJoin.Round,
            EdgeRenderingMode = EdgeRenderingMode.PreferGeometricAccuracy,
            MarkerType = markers ? Markers[number % Markers.Length] : MarkerType.None,
            MarkerFill = Colour(number),
            MarkerSize = 3.5,
        };
        line.Points.AddRange(points.Select(point => CanShow(point) ? new DataPoint(point.X, point.Y) : DataPoint.Undefined));
        Model.Series.Add(line);
        return this;
    }

    /// <summary>Shades what lies between two curves, in a series' colour.</summary>
    public Chart Band(IEnumerable<(double X, double Low, double High)> points, int style)
    {
        AreaSeries? area = null;
        foreach ((double at, double low, double high) in points)
        {
            if (!CanShow((at, low)) || !CanShow((at, high)))
            {
                area = null;
                continue;
            }

            if (area is null)
            {
                OxyColor fill = OxyColor.FromAColor(70, Colour(style));
                Model.Series.Add(area = new AreaSeries { Fill = fill, Color = OxyColors.Transparent, StrokeThickness = 0 });
            }

            area.Points.Add(new DataPoint(at, low));
            area.Points2.Add(new DataPoint(at, high));
        }

        return this;
    }

    /// <summary>Adds markers of a radius in pixels. Each is an SVG element, so thin out more than a few thousand.</summary>
    public Chart Scatter(string? name, IEnumerable<(double X, double Y)> points, double radius = 3, int? style = null) =>
        Scatter(name, points.Select(point => (point.X, point.Y, radius)), style);

    /// <summary>Adds markers that each have their own radius in pixels.</summary>
    public Chart Scatter(string? name, IEnumerable<(double X, double Y, double Radius)> points, int? style = null)
    {
        int number = style ?? nextStyle++;
        ScatterSeries scatter = new()
        {
            Title = Plain(name),
            MarkerType = Markers[number % Markers.Length],
            MarkerFill = OxyColor.FromAColor(190, Colour(number)),
            MarkerSize = 4,
        };
        scatter.Points.AddRange(points.Where(point => CanShow((point.X, point.Y))).Select(point => new ScatterPoint(point.X, point.Y, point.Radius)));
        Model.Series.Add(scatter);
        return this;
    }

    /// <summary>Colours a grid <c>values[ix, iy]</c> whose corner cells are centred on <paramref name="first"/> and <paramref name="last"/>.</summary>
    public Chart HeatMap(ChartAxis colour, double[,] values, (double X, double Y) first, (double X, double Y) last)
    {
        LinearColorAxis scale = new() { Palette = OxyPalettes.Viridis(64), Minimum = colour.Minimum ?? double.NaN, Maximum = colour.Maximum ?? double.NaN };
        foreach (Axis axis in Model.Axes)
        {
            axis.MinimumPadding = axis.MaximumPadding = 0;
        }

        Model.Axes.Add(ChartAxis.Place(scale, AxisPosition.Right, colour.Title));
        Model.Series.Add(new HeatMapSeries { Data = values, X0 = first.X, Y0 = first.Y, X1 = last.X, Y1 = last.Y, Interpolate = true });
        Model.Legends[0].LegendPosition = LegendPosition.BottomCenter;
        Model.Legends[0].LegendOrientation = LegendOrientation.Horizontal;
        return this;
    }

    /// <summary>An <c>svg</c> element that scales with its box, to save as a file or to put in a page.</summary>
    /// <param name="idPrefix">Keeps the clipping paths of several charts in one page apart.</param>
    public string ToSvg(string idPrefix = "")
    {
        XElement svg = XElement.Parse(SvgExporter.ExportToString(Model, Width, Height, isDocument: false, new TextMeasurer(), useVerticalTextAlignmentWorkaround: true));
        svg.SetAttributeValue("viewBox", $"0 0 {Width} {Height}");
        svg.SetAttributeValue("role", "img");
        svg.SetAttributeValue("aria-label", Model.Title);
        foreach (XAttribute attribute in svg.Descendants().Attributes())
        {
            attribute.Value = attribute.Name.LocalName switch
            {
                "id" => idPrefix + attribute.Value,
                "clip-path" => attribute.Value.Replace("#", "#" + idPrefix, StringComparison.Ordinal),
                "font-family" => "Helvetica, Arial, sans-serif",
                _ => attribute.Value,
            };
        }

        return svg.ToString(SaveOptions.DisableFormatting) + "\n";
    }

    /// <summary>Text without what XML cannot hold, and without what OxyPlot would read as a superscript or subscript.</summary>
    internal static string Plain(string? text) =>
        HtmlPage.Printable(text ?? "").Replace("^{", "^ {", StringComparison.Ordinal).Replace("_{", "_ {", StringComparison.Ordinal);

    private static OxyColor Colour(int style) => Colours[style % Colours.Length];

    private bool CanShow((double X, double Y) point) => x.CanShow(point.X) && y.CanShow(point.Y);
}
