using System.Buffers.Binary;

namespace Macaw.Captures;

/// <summary>
/// Reads the tagged elements of a MATLAB file of versions 5 to 7: "level 5" in MathWorks' MAT-File Format.
/// A tag gives a type and a size. Anything malformed is an <see cref="InvalidDataException"/>.
/// </summary>
internal sealed class Mat5Elements(Stream contents, bool bigEndian)
{
    public const uint Int8Tag = 1, Int32Tag = 5, UInt32Tag = 6, SingleTag = 7, MatrixTag = 14, CompressedTag = 15;

    /// <summary>The size of a tag, and what every element inside a variable is padded to.</summary>
    public const int TagBytes = 8;

    public Stream Contents => contents;

    /// <summary>The type of the numbers in an element; null if it holds none.</summary>
    public SampleEncoding? NumbersOf(uint tag) => tag switch
    {
        >= Int8Tag and <= UInt32Tag => new SampleEncoding(tag % 2 == 1 ? 'i' : 'u', 8 << (int)(tag - 1) / 2, bigEndian),
        SingleTag or 9 => new SampleEncoding('f', tag == SingleTag ? 32 : 64, bigEndian),
        12 or 13 => new SampleEncoding(tag == 12 ? 'i' : 'u', 64, bigEndian),
        _ => null,
    };

    public uint Word(ReadOnlySpan<byte> bytes) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    /// <summary>An element of up to four bytes may keep its size in the upper half of its type, and then takes eight bytes in all.</summary>
    /// <returns>Its type, its size, and where the next element starts.</returns>
    public (uint Type, uint Bytes, long End) ReadTag()
    {
        uint type = ReadWord(), small = type >> 16;
        uint bytes = small == 0 ? ReadWord() : small <= 4 ? small : throw new InvalidDataException();
        return (type & 0xFFFF, bytes, contents.Position + (small == 0 ? bytes + (-bytes & (TagBytes - 1)) : 4));
    }

    /// <summary>Reads a whole element of a variable's header.</summary>
    public byte[] Read(int maxBytes)
    {
        (_, uint bytes, long end) = ReadTag();
        byte[] element = bytes <= maxBytes ? new byte[bytes] : throw new InvalidDataException();
        contents.ReadExactly(element);
        contents.Position = end;
        return element;
    }

    /// <summary>Reads an element of 32-bit numbers, at least one.</summary>
    public long[] ReadWords(int most) => Read(4 * most) is { Length: >= 4 } element
        ? [.. element.Chunk(4).Where(word => word.Length == 4).Select(word => (long)Word(word))]
        : throw new InvalidDataException();

    /// <summary>Reading past the end of what was compressed makes the inflater compare its checksum.</summary>
    public void ReadPast(long end)
    {
        contents.Position = end;
        contents.ReadByte();
    }

    private uint ReadWord()
    {
        Span<byte> word = stackalloc byte[4];
        contents.ReadExactly(word);
        return Word(word);
    }
}
