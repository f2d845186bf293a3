using Spectre.Console;

namespace Macaw.Host.Reports;

/// <summary>A table as plain text that is also Markdown: the first column to the left, the others to the right.</summary>
internal static class TextTable
{
    /// <summary>Wide enough that no cell wraps.</summary>
    private const int Width = 1000;

    public static string Of(IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows)
    {
        Table table = new() { Border = TableBorder.Markdown };
        foreach ((int column, string heading) in headings.Index())
        {
            table.AddColumn(new TableColumn(new Text(heading)) { Alignment = column == 0 ? null : Justify.Right });
        }

        foreach (IEnumerable<string> row in rows)
        {
            table.AddRow(row.Select(cell => new Text(cell)));
        }

        using StringWriter text = new();
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(text),
            Ansi = AnsiSupport.No,
            ColorSystem = ColorSystemSupport.NoColors,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        console.Profile.Width = Width;
        console.Write(table);
        return text.ToString().ReplaceLineEndings("\n").Trim();
    }
}
