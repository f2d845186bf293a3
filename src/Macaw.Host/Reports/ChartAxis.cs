using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;

namespace Macaw.Host.Reports;

/// <summary>One axis of a <see cref="Chart"/>. A limit that is null follows the data.</summary>
/// <param name="Title">The quantity and its unit.</param>
internal sealed record ChartAxis(string Title)
{
    public bool Logarithmic { get; init; }

    public double? Minimum { get; init; }

    public double? Maximum { get; init; }

    /// <summary>The distance between ticks on a linear axis.</summary>
    public double? Step { get; init; }

    /// <summary>Writes a tick's label, in place of its plain value.</summary>
    public Func<double, string>? Label { get; init; }

    public bool CanShow(double value) => double.IsFinite(value) && (!Logarithmic || value > 0);

    public Axis Build(AxisPosition position)
    {
        Axis axis = Logarithmic ? new RoundLogarithmicAxis() : new LinearAxis { MajorStep = Step ?? double.NaN };
        axis.Minimum = Minimum ?? double.NaN;
        axis.Maximum = Maximum ?? double.NaN;
        axis.MinimumPadding = axis.MaximumPadding = 0.04;
        axis.IntervalLength = position == AxisPosition.Left ? 36 : 60;
        axis.LabelFormatter = Label ?? (value => Math.Round(value, 12).ToString("G7", CultureInfo.InvariantCulture));
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.Parse("#E4E7EB");
        return Place(axis, position, Title);
    }

    /// <summary>Gives any axis the common look.</summary>
    public static T Place<T>(T axis, AxisPosition position, string title)
        where T : Axis
    {
        axis.Position = position;
        axis.Title = Chart.Plain(title);
        axis.TickStyle = TickStyle.None;
        axis.AxisTickToLabelDistance = 6;
        axis.AxisTitleDistance = 10;
        return axis;
    }

    /// <summary>Ticks at 1, 2 and 5 times a power of ten, or at every digit, when there are too few decades to label.</summary>
    private sealed class RoundLogarithmicAxis : LogarithmicAxis
    {
        public override void GetTickValues(out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
        {
            base.GetTickValues(out majorLabelValues, out majorTickValues, out minorTickValues);
            double decades = Math.Log10(ClipMaximum / ClipMinimum);
            if (decades is > 0.5 and < 3.5)
            {
                double[] digits = decades < 1 ? [1, 2, 3, 4, 5, 6, 8] : [1, 2, 5];
                majorLabelValues = majorTickValues = [.. Enumerable.Range((int)Math.Floor(Math.Log10(ClipMinimum)), 5)
                    .SelectMany(power => digits.Select(digit => digit * Math.Pow(10, power)))
                    .Where(tick => tick >= ClipMinimum && tick <= ClipMaximum)];
            }
        }
    }
}
