using System.Text.RegularExpressions;
using System.Xml.Linq;
using Macaw.Host.Reports;

namespace Macaw.Host.Tests.Reports;

public sealed class HtmlPageTests
{
    [Fact]
    public void Text_stays_text_wherever_it_is_put()
    {
        const string text = "<b onload='x'>\"&\u001b\ud800 x_{1} µ 波";
        Chart chart = new Chart(text, new(text), new(text)).Line(text, [(0, 1), (1, 2)]);
        string page = new HtmlPage(text).Heading(text).Paragraph(text).Verdict(text, true).Facts((text, text)).Table([text], [[text]])
            .Figure(chart, text).Figure(Chart.Bars(text, text, [text], [(text, [1])])).ToString();

        Assert.DoesNotContain("<b ", page, StringComparison.Ordinal);
        Assert.DoesNotContain('\u001b', page);
        Assert.Equal(4, Labels(chart).Count(label => label == "<b onload='x'>\"&\uFFFD\uFFFD x_ {1} µ 波"));
    }

    [Fact]
    public void Charts_in_one_page_clip_to_their_own_paths()
    {
        static Chart Make() => new Chart("t", new("x"), new("y")).Scatter("s", [(0, 1), (1, 2)]);
        string page = new HtmlPage("t").Figure(Make()).Figure(Make()).ToString();

        string[] ids = [.. Regex.Matches(page, " id=\"([^\"]+)\"").Select(match => match.Groups[1].Value)];
        Assert.NotEmpty(ids);
        Assert.Distinct(ids);
        Assert.Equal(ids, Regex.Matches(page, @"url\(#([^)]+)\)").Select(match => match.Groups[1].Value));
    }

    [Fact]
    public void Values_that_an_axis_cannot_show_are_left_out()
    {
        (double, double)[] points = [(0, 1), (1, 0), (2, double.NaN), (3, double.PositiveInfinity), (4, -1), (5, 30), (6, 60)];
        Chart chart = new Chart("t", new("x"), new("y") { Logarithmic = true }).Line(null, points).Scatter(null, points).Line("empty", []);

        Assert.DoesNotMatch("NaN|Infinity", chart.ToSvg());
        Assert.Superset(new HashSet<string> { "10", "20", "50" }, Labels(chart).ToHashSet());
    }

    private static IEnumerable<string> Labels(Chart chart) =>
        XElement.Parse(chart.ToSvg()).Descendants().Where(element => element.Name.LocalName == "text").Select(element => element.Value);
}
