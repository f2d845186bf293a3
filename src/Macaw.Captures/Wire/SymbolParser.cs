using System.Buffers;

namespace Macaw.Captures.Wire;

/// <summary>Cuts bytes, arriving in any pieces, into symbols for the assembler.</summary>
internal abstract class SymbolParser(int longestSymbolBytes)
{
    private readonly byte[] joined = new byte[longestSymbolBytes];

    /// <summary>Uses what it can of <paramref name="bytes"/>, and returns how many. The rest must be offered again, with more.</summary>
    /// <param name="bytes">Everything not used so far.</param>
    /// <param name="last">Whether nothing will be joined to these bytes, in which case all are used.</param>
    public abstract long Parse(ReadOnlySequence<byte> bytes, bool last);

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
