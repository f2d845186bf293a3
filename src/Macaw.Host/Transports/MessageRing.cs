using System.Runtime.InteropServices;

namespace Macaw.Host.Transports;

/// <summary>
/// A queue of message parts in one fixed array, each behind its length and in one piece. An empty queue starts at the front
/// again, so memory that is never needed is never touched. It does no locking.
/// </summary>
internal sealed class MessageRing(int longestPart)
{
    private const int HeaderBytes = sizeof(int);

    private readonly byte[] bytes = GC.AllocateUninitializedArray<byte>(HeaderBytes + longestPart);
    private int first;
    private int next;

    /// <summary>Where the older parts end, while the newer ones lie before them.</summary>
    private int? wrapAt;

    public bool IsEmpty => next == 0;

    /// <summary>False if there is no room now. An empty queue has room for any part.</summary>
    public bool TryAdd(ReadOnlySpan<byte> part, bool more)
    {
        int length = HeaderBytes + part.Length;
        if (wrapAt is null && next + length > bytes.Length && length <= first)
        {
            (wrapAt, next) = (next, 0);
        }

        if (next + length > (wrapAt is null ? bytes.Length : first))
        {
            return false;
        }

        MemoryMarshal.Write(bytes.AsSpan(next), 2 * part.Length + (more ? 1 : 0));
        part.CopyTo(bytes.AsSpan(next + HeaderBytes));
        next += length;
        return true;
    }

    /// <summary>The oldest part, which stays in place until it is removed.</summary>
    public ReadOnlySpan<byte> Peek(out bool more)
    {
        int header = MemoryMarshal.Read<int>(bytes.AsSpan(first));
        more = header % 2 == 1;
        return bytes.AsSpan(first + HeaderBytes, header / 2);
    }

    /// <summary>Removes the oldest part, and returns its length.</summary>
    public int Remove()
    {
        int length = Peek(out _).Length;
        first += HeaderBytes + length;
        if (first == wrapAt)
        {
            (first, wrapAt) = (0, null);
        }
        else if (first == next)
        {
            (first, next) = (0, 0);
        }

        return length;
    }
}
