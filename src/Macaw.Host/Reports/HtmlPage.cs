using System.Net;
using System.Text;

namespace Macaw.Host.Reports;

/// <summary>One self-contained page: no script, and nothing fetched. Every string given to it stays text.</summary>
internal sealed class HtmlPage(string title)
{
    private const string Style = """
        body { font: 15px/1.5 Helvetica, Arial, sans-serif; color: #1f2933; background: #fff; max-width: 860px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
        h1 { font-size: 1.6rem; margin-bottom: .5rem; }
        h2 { font-size: 1.15rem; margin-top: 2.2rem; padding-bottom: .2rem; border-bottom: 1px solid #e4e7eb; }
        .verdict { padding: .7rem 1rem; border-left: 5px solid; font-weight: bold; }
        .good { border-color: #009e73; background: #e8f6f1; }
        .bad { border-color: #d55e00; background: #fceee4; }
        .table { overflow-x: auto; }
        table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
        th, td { padding: .25rem .7rem; text-align: right; border-bottom: 1px solid #e4e7eb; }
        th:first-child, td:first-child { text-align: left; }
        th { background: #f5f7fa; }
        dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .2rem 1.5rem; }
        dt, figcaption { color: #52606d; }
        dd { margin: 0; }
        figure { margin: 1.2rem 0; break-inside: avoid; }
        figcaption { font-size: .9rem; }
        svg { max-width: 100%; height: auto; }
        """;

    private readonly StringBuilder body = new();
    private int figures;

    public HtmlPage Heading(string text) => Add(Element("h2", text));

    public HtmlPage Paragraph(string text) => Add(Element("p", text));

    /// <summary>A highlighted line, green or red. The text must say which too.</summary>
    public HtmlPage Verdict(string text, bool good) => Add($"<p class=\"verdict {(good ? "good" : "bad")}\">{Escape(text)}</p>");

    public HtmlPage Facts(params IEnumerable<(string Name, string Value)> facts) =>
        Add($"<dl>{string.Concat(facts.Select(fact => Element("dt", fact.Name) + Element("dd", fact.Value)))}</dl>");

    /// <summary>A table whose first column names the row; the others are aligned as numbers.</summary>
    public HtmlPage Table(IEnumerable<string> header, IEnumerable<IEnumerable<string>> rows) =>
        Add($"<div class=\"table\"><table>{Row("th", header)}{string.Concat(rows.Select(row => Row("td", row)))}</table></div>");

    public HtmlPage Figure(Chart chart, string? caption = null) =>
        Add($"<figure>{chart.ToSvg($"figure{++figures}-")}{(caption is null ? "" : Element("figcaption", caption))}</figure>");

    public override string ToString() => $"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
        {Element("title", title)}
        <style>
        {Style}
        </style>
        </head>
        <body>
        {Element("h1", title)}
        {body}</body>
        </html>

        """;

    /// <summary>Replaces control characters, and whatever else is no character, with U+FFFD.</summary>
    internal static string Printable(string text) =>
        string.Concat(text.EnumerateRunes().Select(rune => Rune.IsControl(rune) || rune.Value is 0xFFFE or 0xFFFF ? Rune.ReplacementChar : rune));

    private static string Escape(string text) => WebUtility.HtmlEncode(Printable(text));

    private static string Element(string tag, string text) => $"<{tag}>{Escape(text)}</{tag}>";

    private static string Row(string tag, IEnumerable<string> cells) => $"<tr>{string.Concat(cells.Select(cell => Element(tag, cell)))}</tr>\n";

    private HtmlPage Add(string markup)
    {
        body.Append(markup).Append('\n');
        return this;
    }
}
