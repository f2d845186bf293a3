using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;
using Microsoft.VisualBasic.FileIO;

namespace Macaw.Captures;

/// <summary>A row of a table, with its file and the line on which it ends.</summary>
internal sealed record TableRow(string Source, long Line, string[] Cells)
{
    /// <summary>Empty past the row's end.</summary>
    public string this[int column] => column < Cells.Length ? Cells[column] : "";

    public InputException Refuse(string cause) => new($"{Source}, line {Line}: {cause}");
}

/// <summary>Splits a table's text into cells, as spreadsheets and instruments save it.</summary>
internal static partial class TableText
{
    public const int MaxBytes = 32 << 20;

    /// <summary>A space stands for any run of blanks.</summary>
    public const string Separators = ",;\t| ";

    /// <summary>The text in any Unicode encoding, or else in Latin-1, with its lines ended by a line feed.</summary>
    public static string Read(FileSlice file)
    {
        if (file.Length > MaxBytes)
        {
            throw file.Refuse($"is past the limit of {MaxBytes >> 20} MiB for a table, and is no other kind of array file");
        }

        using Stream utf8 = TypedJson.AsUtf8(new StreamWindow(file));
        using MemoryStream all = new();
        utf8.CopyTo(all);
        ReadOnlySpan<byte> bytes = all.GetBuffer().AsSpan(0, (int)all.Length);
        return (Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes).ReplaceLineEndings("\n");
    }

    /// <summary>Every row that has a cell with something in it. A line with stray quotes is split as if it had none.</summary>
    public static IEnumerable<TableRow> Rows(string source, string text, char separator)
    {
        string delimiter = separator == ' ' ? "\t" : $"{separator}";
        using TextFieldParser parser = new(new StringReader(separator == ' ' ? Gaps().Replace(text, "\t") : text));
        parser.SetDelimiters(delimiter);
        while (!parser.EndOfData)
        {
            string[] cells;
            try
            {
                cells = parser.ReadFields() ?? [];
            }
            catch (MalformedLineException)
            {
                cells = parser.ErrorLine.Split(delimiter, StringSplitOptions.TrimEntries);
            }

            if (cells.Any(cell => cell.Length > 0))
            {
                // The parser counts the line that comes next, until there is none.
                long line = parser.LineNumber > 0 ? parser.LineNumber - 1 : text.AsSpan().TrimEnd().Count('\n') + 1;
                yield return new TableRow(source, line, cells);
            }
        }
    }

    /// <summary>A number with a decimal point or comma, and any unit after it; null if the cell holds anything else.</summary>
    public static (double Value, string Unit)? Number(string cell)
    {
        if (NumberPattern().Match(string.Concat(cell.Select(Plain))) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        double size = !parts["digits"].Success ? double.PositiveInfinity
            : double.Parse(parts["digits"].Value.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture);
        return (parts["sign"].Value == "-" ? -size : size, parts["unit"].Value);
    }

    /// <summary>The ASCII form of a typeset minus sign, or of a full-width character.</summary>
    private static char Plain(char letter) => letter switch
    {
        '\u2212' or '\u2013' => '-',
        >= '\uFF01' and <= '\uFF5E' => (char)(letter - '\uFF01' + '!'),
        _ => letter,
    };

    /// <summary>Blanks between two cells. A unit in brackets stays with its heading.</summary>
    [GeneratedRegex(@"(?<=\S)(?>[ \t]+)(?=[^\s(\[])")]
    private static partial Regex Gaps();

    [GeneratedRegex(
        @"^'?(?<sign>[+-]?)(?:(?<digits>(?>[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]+)?)|inf(?:inity)?)\s*(?<unit>[\p{L}°]*)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex NumberPattern();
}
