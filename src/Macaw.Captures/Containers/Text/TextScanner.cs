using System.Text;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// Reads text in any Unicode encoding, with any line endings and lines of any length, in memory that does not grow with it.
/// </summary>
internal sealed class TextScanner : IDisposable
{
    private const int End = -1;

    /// <summary>The rest of a longer line is passed over.</summary>
    private const int MaxLineBytes = 512;

    private readonly BufferedStream utf8;
    private long offset;

    public TextScanner(FileSlice file)
    {
        utf8 = new BufferedStream(new DecodedStream(() => TypedJson.AsUtf8(new StreamWindow(file))), 1 << 16);
        Next = utf8.ReadByte();
    }

    /// <summary>The byte that is read next.</summary>
    public int Next { get; private set; }

    public bool AtEnd => Next == End;

    /// <summary>The number of the current line, from 1.</summary>
    public long Line { get; private set; } = 1;

    /// <summary>The current place, to come back to.</summary>
    public (long Offset, long Line) Place
    {
        get => (offset, Line);
        set
        {
            (offset, Line) = value;
            utf8.Position = offset;
            Next = utf8.ReadByte();
        }
    }

    /// <summary>Moves to what is not a space, a tab or a line's end.</summary>
    public void SkipBlanks()
    {
        while (Next is not End and <= ' ')
        {
            Advance();
        }
    }

    /// <summary>Moves to the start of the next line.</summary>
    public void SkipLine() => Read([], wordsOnly: false);

    public string ReadLine()
    {
        Span<byte> line = stackalloc byte[MaxLineBytes];
        return Encoding.UTF8.GetString(line[..Read(line, wordsOnly: false)]);
    }

    /// <summary>Reads up to the next blank, and tells how much of <paramref name="word"/> it filled.</summary>
    public int ReadWord(Span<byte> word)
    {
        SkipBlanks();
        return Read(word, wordsOnly: true);
    }

    public void Dispose() => utf8.Dispose();

    private int Read(Span<byte> kept, bool wordsOnly)
    {
        int length = 0;
        for (long line = Line; line == Line && Next > (wordsOnly ? ' ' : End); Advance())
        {
            if (length < kept.Length && Next is not ('\r' or '\n'))
            {
                kept[length++] = (byte)Next;
            }
        }

        return length;
    }

    private void Advance()
    {
        int passed = Next;
        Next = utf8.ReadByte();
        offset++;
        Line += passed == '\n' || (passed == '\r' && Next != '\n') ? 1 : 0;
    }
}
