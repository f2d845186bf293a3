using System.Globalization;
using System.Text;

namespace Macaw.Dsp.Descriptions;

/// <summary>Makes text from a user's file fit for a one-line message on a terminal.</summary>
internal static class UserText
{
    private const int QuotedLength = 60, Listed = 24;

    /// <summary>The start of <paramref name="text"/> in quotes.</summary>
    public static string Quote(string text) => $"\"{OneLine(text.Length > QuotedLength ? text[..QuotedLength] + "..." : text)}\"";

    /// <summary>The first few of <paramref name="items"/>, and a count of the rest; "none" without any.</summary>
    public static string List<T>(IEnumerable<T> items, string separator = ", ")
    {
        T[] all = [.. items];
        string rest = all.Length > Listed ? $" and {all.Length - Listed} more" : "";
        return all.Length == 0 ? "none" : string.Join(separator, all.Take(Listed)) + rest;
    }

    /// <summary>Spells out line breaks, terminal escapes and invisible characters as <c>\uXXXX</c>.</summary>
    public static string OneLine(string text)
    {
        StringBuilder line = new(text.Length);
        foreach (char letter in text)
        {
            bool hidden = char.GetUnicodeCategory(letter)
                is UnicodeCategory.Control or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator;
            _ = hidden ? line.Append(CultureInfo.InvariantCulture, $"\\u{(int)letter:x4}") : line.Append(letter);
        }

        return line.ToString();
    }
}
