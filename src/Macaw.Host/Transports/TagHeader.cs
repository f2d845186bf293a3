using System.Buffers.Binary;

namespace Macaw.Host.Transports;

/// <summary>
/// The header that GNU Radio's ZeroMQ sinks put before each message under <c>pass_tags</c>: a magic, a version, the offset of
/// the first item and a count of tags, little-endian. Each tag is an offset and three serialised PMT values, big-endian inside.
/// </summary>
internal static class TagHeader
{
    private const int FixedBytes = 19;
    private const int ValuesPerTag = 3;

    private static ReadOnlySpan<byte> MagicAndVersion => [0xF0, 0x5F, 0x01];

    /// <summary>By the code of a uniform vector's type: 8, 16, 32 and 64-bit integers of both signs, then floats and complex values.</summary>
    private static ReadOnlySpan<byte> ElementBytes => [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16];

    /// <summary>False if the message does not start with a whole, well-formed header.</summary>
    public static bool TryRead(ReadOnlySpan<byte> message, out ulong itemOffset, out ReadOnlySpan<byte> payload)
    {
        itemOffset = 0;
        payload = default;
        if (message.Length < FixedBytes || !message.StartsWith(MagicAndVersion))
        {
            return false;
        }

        ReadOnlySpan<byte> rest = message[FixedBytes..];
        for (ulong tags = BinaryPrimitives.ReadUInt64LittleEndian(message[11..]); tags > 0; tags--)
        {
            if (!TrySkip(ref rest, sizeof(ulong)) || !TrySkipValues(ref rest, ValuesPerTag))
            {
                return false;
            }
        }

        itemOffset = BinaryPrimitives.ReadUInt64LittleEndian(message[3..]);
        payload = rest;
        return true;
    }

    /// <summary>A container only adds to the count of values still to skip, so no depth of nesting can exhaust the stack.</summary>
    private static bool TrySkipValues(ref ReadOnlySpan<byte> rest, long count)
    {
        for (; count > 0; count--)
        {
            (long bytes, long values) = rest switch
            {
                [0x00 or 0x01 or 0x06, ..] => (1, 0), // true, false, nil
                [0x02, _, _, ..] => (3 + BinaryPrimitives.ReadUInt16BigEndian(rest[1..]), 0), // symbol
                [0x03, ..] => (5, 0), // 32-bit integer
                [0x04 or 0x0B or 0x0D, ..] => (9, 0), // double, 64-bit integers
                [0x05, ..] => (17, 0), // complex
                [0x07 or 0x09, ..] => (1, 2), // pair, dictionary
                [0x08 or 0x0C, _, _, _, _, ..] => (5, BinaryPrimitives.ReadUInt32BigEndian(rest[1..])), // vector, tuple
                [0x0A, var type, _, _, _, _, var padding, ..] when type < ElementBytes.Length =>
                    (UniformVectorBytes(rest, type, 7 + padding), 0L),
                _ => (long.MaxValue, 0),
            };
            if (!TrySkip(ref rest, bytes))
            {
                return false;
            }

            count += values;
        }

        return true;
    }

    /// <summary>
    /// GNU Radio 3.8 sends a vector of floats as doubles, under the same code. Such doubles have only a float's digits, which
    /// pairs of real floats, and the values that follow them, do not happen to have.
    /// </summary>
    private static long UniformVectorBytes(ReadOnlySpan<byte> vector, byte type, int headerBytes)
    {
        const byte Floats = 8, ComplexFloats = 10;
        long bytes = (long)BinaryPrimitives.ReadUInt32BigEndian(vector[2..]) * ElementBytes[type];
        bool widened = type is Floats or ComplexFloats && headerBytes + 2 * bytes <= vector.Length;
        for (int at = 0; widened && at < 2 * bytes; at += sizeof(double))
        {
            double value = BinaryPrimitives.ReadDoubleBigEndian(vector[(headerBytes + at)..]);
            widened = BitConverter.DoubleToInt64Bits((float)value) == BitConverter.DoubleToInt64Bits(value);
        }

        return headerBytes + (widened ? 2 * bytes : bytes);
    }

    private static bool TrySkip(ref ReadOnlySpan<byte> rest, long bytes)
    {
        if (bytes > rest.Length)
        {
            return false;
        }

        rest = rest[(int)bytes..];
        return true;
    }
}
