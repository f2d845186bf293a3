using System.Text;
using System.Text.Json;

namespace Macaw.Dsp.Descriptions;

/// <summary>
/// Reads JSON as people type and save it, token by token, in memory that does not grow with the text: UTF-8, UTF-16 or
/// UTF-32, with or without a byte-order mark, with comments and trailing commas. Every fault is an <see cref="InputException"/>.
/// </summary>
internal sealed class TypedJson : IDisposable
{
    /// <summary>The most values in one tree; the largest system description has 680,000.</summary>
    public const int MaxValues = 700_000;

    /// <summary>The longest string or run of comments.</summary>
    public const int MaxTokenBytes = 8 << 20;

    /// <summary>The most text in one tree, in characters.</summary>
    private const int MaxTreeText = 16 << 20;

    private readonly Stream text;
    private JsonReaderState state;
    private byte[] buffer = new byte[16 << 10];
    private int start, end, valuesLeft, textLeft;

    // Bytes of the current line that have been consumed.
    private long column;
    private bool ended;
    private string tokenText = "";

    /// <param name="stream">The text, seekable and at its start. This object owns it.</param>
    /// <param name="source">What to call it in messages.</param>
    /// <param name="manyValues">Whether values may follow one another, as in JSON Lines.</param>
    public TypedJson(Stream stream, string source, bool manyValues = false)
    {
        Source = source;
        state = new(new JsonReaderOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip, AllowMultipleValues = manyValues });
        text = AsUtf8(stream);
    }

    public string Source { get; }

    public JsonTokenType Token { get; private set; }

    /// <summary>The line on which the current token ends, from 1.</summary>
    public long Line { get; private set; } = 1;

    /// <summary>Reads a whole text that holds one value.</summary>
    public static JsonField Parse(ReadOnlySpan<byte> bytes, string source) => Parse(new MemoryStream(bytes.ToArray()), source);

    /// <summary>Reads a whole seekable stream that holds one value, and closes it.</summary>
    public static JsonField Parse(Stream stream, string source)
    {
        using TypedJson json = new(stream, source);
        json.Read();
        JsonField root = json.ReadTree();
        json.Read();
        return root;
    }

    /// <summary>Moves to the next token; false at the end of the text.</summary>
    public bool Read()
    {
        while (true)
        {
            Utf8JsonReader reader = new(buffer.AsSpan(start, end - start), ended, state);
            bool found;
            try
            {
                found = reader.Read();
                tokenText = found ? TextOf(ref reader) : "";
            }
            catch (JsonException fault)
            {
                throw NotJson(fault);
            }

            int consumed = (int)reader.BytesConsumed;
            Line += buffer.AsSpan(start, consumed).Count((byte)'\n');
            column = buffer.AsSpan(start, consumed).LastIndexOf((byte)'\n') is >= 0 and var last ? consumed - last - 1 : column + consumed;
            (start, state) = (start + consumed, reader.CurrentState);
            if (found || ended)
            {
                Token = found ? reader.TokenType : JsonTokenType.None;
                return found;
            }

            Refill();
        }
    }

    /// <summary>Inside an object, moves to the next value and gives its key; null at the object's end.</summary>
    public string? ReadKey()
    {
        if (!Read() || Token != JsonTokenType.PropertyName)
        {
            return null;
        }

        string key = tokenText;
        Read();
        return key;
    }

    /// <summary>Inside a list, moves to the next value; false at the list's end.</summary>
    public bool ReadItem() => Read() && Token != JsonTokenType.EndArray;

    /// <summary>Passes over the value that starts at the current token.</summary>
    public void Skip()
    {
        int depth = 0;
        do
        {
            depth += Token is JsonTokenType.StartObject or JsonTokenType.StartArray ? 1 : Token is JsonTokenType.EndObject or JsonTokenType.EndArray ? -1 : 0;
        }
        while (depth > 0 && Read());
    }

    /// <summary>Reads the value that starts at the current token.</summary>
    /// <param name="name">Its path in messages.</param>
    /// <param name="wanted">For an object, the only keys to keep; all when empty.</param>
    public JsonField ReadTree(string name = "", params ReadOnlySpan<string> wanted)
    {
        (valuesLeft, textLeft) = (MaxValues, MaxTreeText);
        return ReadValue(null, name, wanted);
    }

    public InputException Refuse(string cause) => new($"{Source}, line {Line}: {cause}");

    public void Dispose() => text.Dispose();

    /// <summary>
    /// Any text as UTF-8 without a byte-order mark, from a seekable stream at its start. Closing it closes that.
    /// </summary>
    public static Stream AsUtf8(Stream stream)
    {
        Span<byte> head = stackalloc byte[4];
        head = head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];

        // Without a mark the zero bytes tell: such text starts with an ASCII character.
        (Encoding? encoding, int mark) = head switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [not 0, 0, not 0, 0] => (Encoding.Unicode, 0),
            [0, not 0, 0, not 0] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        stream.Position = mark;
        return encoding is null ? stream : Encoding.CreateTranscodingStream(stream, encoding, Encoding.UTF8);
    }

    private static string TextOf(ref Utf8JsonReader reader)
    {
        if (reader.TokenType is not (JsonTokenType.String or JsonTokenType.PropertyName or JsonTokenType.Number))
        {
            return "";
        }

        try
        {
            return reader.ValueIsEscaped ? reader.GetString()! : Encoding.UTF8.GetString(reader.ValueSpan);
        }
        catch (InvalidOperationException)
        {
            // A legacy code page in a remark is no reason to refuse a file; a field that is refused for it says so.
            return Encoding.UTF8.GetString(reader.ValueSpan);
        }
    }

    private JsonField ReadValue(JsonField? parent, string? name, ReadOnlySpan<string> wanted)
    {
        if (--valuesLeft < 0 || (textLeft -= tokenText.Length + (name?.Length ?? 0)) < 0)
        {
            throw Refuse($"past the limit of {MaxValues} values or {MaxTreeText} characters in one object");
        }

        JsonField field = new(Source, Line, parent, name, Token, tokenText);
        if (Token == JsonTokenType.StartArray)
        {
            while (ReadItem())
            {
                field.Add(ReadValue(field, null, []));
            }
        }
        else if (Token == JsonTokenType.StartObject)
        {
            while (ReadKey() is { } key)
            {
                if (wanted.IsEmpty || Spelling.IndexOf(key, wanted) >= 0)
                {
                    field.Add(ReadValue(field, key, []));
                }
                else
                {
                    Skip();
                }
            }
        }

        return field;
    }

    private void Refill()
    {
        buffer.AsSpan(start, end - start).CopyTo(buffer);
        (start, end) = (0, end - start);
        if (end == buffer.Length)
        {
            Array.Resize(ref buffer, end < MaxTokenBytes ? 2 * end : throw Refuse($"a string or comment is past the limit of {MaxTokenBytes} bytes"));
        }

        end += text.ReadAtLeast(buffer.AsSpan(end), buffer.Length - end, throwOnEndOfStream: false);
        ended = end < buffer.Length;
    }

    private InputException NotJson(JsonException fault)
    {
        string message = fault.Message;
        int place = message.IndexOf(" LineNumber:", StringComparison.Ordinal);
        message = place < 0 ? message : message[..place];

        // The framework quotes all the text that follows a bad literal.
        message = message.Length > 160 ? $"{message[..20]}...{message[^100..]}" : message;
        bool atEnd = ended && buffer.AsSpan(start, end - start).Trim(" \t\r\n"u8) is [] or [(byte)','];
        string cause = !atEnd ? $"not valid JSON: {Mistake(fault) ?? UserText.OneLine(message)}"
            : Token == JsonTokenType.None ? "it is empty, where JSON is expected" : "the JSON is cut short, or has a stray comma at its end";
        return new InputException($"{Source}, line {fault.LineNumber + 1}: {cause}", fault);
    }

    private string? Mistake(JsonException fault)
    {
        ReadOnlySpan<byte> unread = buffer.AsSpan(start, end - start);
        long at = (fault.BytePositionInLine ?? 0) - (fault.LineNumber < Line ? column : 0);
        for (long line = Line; line <= fault.LineNumber; line++)
        {
            unread = unread[(unread.IndexOf((byte)'\n') + 1)..];
        }

        return JsonMistakes.Explain(unread, (int)Math.Clamp(at, 0, unread.Length));
    }
}
