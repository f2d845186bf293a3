using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Macaw.Dsp.Descriptions;

/// <summary>Names the usual reasons why text that looks like JSON is not.</summary>
internal static class JsonMistakes
{
    public const string LegacyText = "the text is not UTF-8, but seems to be in a legacy code page such as Windows-1252; save the file as UTF-8";

    private static readonly SearchValues<byte> WordBytes = SearchValues.Create("+-ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"u8);

    /// <summary>The cause of a syntax error at byte <paramref name="at"/> of the unread part of a line; null if it is no usual one.</summary>
    public static string? Explain(ReadOnlySpan<byte> line, int at)
    {
        ReadOnlySpan<byte> before = line[..at], rest = line[at..];
        int wordEnd = rest.IndexOfAnyExcept(WordBytes) is >= 0 and var length ? at + length : line.Length;
        string word = Encoding.ASCII.GetString(line[(before.LastIndexOfAnyExcept(WordBytes) + 1)..wordEnd]);
        if (word.TrimStart('+', '-').ToUpperInvariant() is "NAN" or "INF" or "INFINITY")
        {
            return $"{UserText.Quote(word)} is not a JSON number, though some programs write it; "
                + "put a finite number there, or null for a value that is not known";
        }

        if (rest.StartsWith("```"u8))
        {
            return "``` marks a block of code in Markdown; remove the lines that start with it";
        }

        // In some code pages a letter's second byte is a backslash, which breaks a string before the place of the error.
        OperationStatus status = Rune.DecodeFromUtf8(rest, out Rune letter, out _);
        if (status == OperationStatus.InvalidData || (before.EndsWith("\\"u8) && !Utf8.IsValid(before)))
        {
            return LegacyText;
        }

        return status == OperationStatus.Done && !letter.IsAscii
            ? $"the character {UserText.Quote(letter.ToString())} (U+{letter.Value:X4}) stands outside a string; "
                + "JSON needs plain quotes, spaces and minus signs"
            : null;
    }
}
