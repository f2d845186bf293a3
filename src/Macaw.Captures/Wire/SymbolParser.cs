using System.Buffers;

namespace Macaw.Captures.Wire;

/// <summary>Cuts bytes, arriving in any pieces, into symbols for the assembler.</summary>
internal abstract class SymbolParser(int longestSymbolBytes)
{
    private readonly byte[] joined = new byte[longestSymbolBytes];

    /// <summary>Why the input so far is of no use, if it has had bytes but no frame came of them.</summary>
    public virtual string? Refusal => null;

    /// <summary>Uses what it can of <paramref name="bytes"/>, and returns how many. The rest must be offered again, with more.</summary>
    /// <param name="bytes">Everything not used so far.</param>
    /// <param name="last">Whether nothing will be joined to these bytes, in which case all are used.</param>
    public abstract long Parse(ReadOnlySequence<byte> bytes, bool last);

    /// <summary>For input without headers, says which byte of the stream comes next. Nothing may be left unparsed.</summary>
    public virtual void Seek(ulong position)
    {
    }

    /// <summary>Says that the writer has left, after the last of its bytes have been parsed.</summary>
    public virtual void Finish()
    {
    }

    /// <summary>The first <paramref name="length"/> bytes in one piece, copied only if they straddle segments. Valid until the next call.</summary>
    protected ReadOnlySpan<byte> Front(in ReadOnlySequence<byte> bytes, int length)
    {
        ReadOnlySpan<byte> first = bytes.FirstSpan;
        if (first.Length >= length)
        {
            return first[..length];
        }

        bytes.Slice(0, length).CopyTo(joined);
        return joined.AsSpan(0, length);
    }
}
