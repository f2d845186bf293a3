using System.Buffers;
using System.IO.Hashing;

namespace Macaw.Captures;

internal static class StreamReading
{
    /// <summary>Fills <paramref name="destination"/> from <paramref name="offset"/>, which the caller has checked against the length.</summary>
    public static void ReadAt(this Stream stream, long offset, Span<byte> destination)
    {
        stream.Position = offset;
        if (stream.ReadAtLeast(destination, destination.Length, throwOnEndOfStream: false) < destination.Length)
        {
            throw new IOException($"{(stream as FileSlice)?.Name ?? "a temporary file"}: became shorter while it was being read");
        }
    }

    /// <summary>Copies the next <paramref name="bytes"/>, and adds them to any <paramref name="checksum"/>.</summary>
    public static void CopyExactly(this Stream source, long bytes, Stream target, Crc32? checksum = null)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(1 << 16);
        for (long left = bytes; left > 0; left -= buffer.Length)
        {
            Span<byte> part = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            source.ReadExactly(part);
            checksum?.Append(part);
            target.Write(part);
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }

    /// <summary>Whether a decoder threw this for what it was reading. The type of zlib's own exception is not public.</summary>
    public static bool IsBadData(Exception fault) =>
        fault is InvalidDataException or EndOfStreamException || fault.GetType().Name == "ZLibException";
}
