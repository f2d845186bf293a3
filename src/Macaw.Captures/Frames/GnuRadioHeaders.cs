using System.Buffers.Binary;

namespace Macaw.Captures;

/// <summary>Knows the headers that GNU Radio can put among samples, which a file of samples alone must not have.</summary>
internal static class GnuRadioHeaders
{
    /// <summary>Enough of a file's start to tell either header by.</summary>
    public const int Bytes = 256;

    /// <summary>What to do about the header that <paramref name="head"/> starts with; null if it starts with none.</summary>
    public static string? Advice(ReadOnlySpan<byte> head)
    {
        // A ZeroMQ sink's message starts with 0x5FF0, version 1, and two 64-bit numbers: a sample index and a small count of tags.
        if (head is [0xF0, 0x5F, 1, ..] and { Length: >= 19 } && BinaryPrimitives.ReadUInt64LittleEndian(head[11..]) <= ushort.MaxValue)
        {
            return "starts with GNU Radio's tag header, which is being read as samples; record with Pass Tags off in the ZeroMQ sink, "
                + "or let `macaw run --gr-tags --record NAME` receive the stream";
        }

        // The File Meta Sink writes a dictionary, in which these are two of the keys.
        return head.IndexOf("rx_rate"u8) >= 0 && head.IndexOf("strt"u8) >= 0
            ? "starts with the tag header of GNU Radio's File Meta Sink, which is being read as samples; record with Detached on, or with a File Sink"
            : null;
    }
}
