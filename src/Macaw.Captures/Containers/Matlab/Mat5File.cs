using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace Macaw.Captures;

/// <summary>
/// A MATLAB file of versions 5 to 7: "level 5" in MathWorks' MAT-File Format. It is a row of tagged elements, one for each variable,
/// which may be compressed. A variable holds elements in turn: flags, shape, name, all its real parts, all its imaginary parts.
/// </summary>
internal sealed class Mat5File : MatFile
{
    public const uint Int8Tag = 1, Int32Tag = 5, UInt32Tag = 6, SingleTag = 7, MatrixTag = 14, CompressedTag = 15;
    public const uint SingleClass = 7, ComplexFlag = 0x800;

    /// <summary>The size of a tag, and what every element inside a variable is padded to.</summary>
    public const int TagBytes = 8;

    private const uint OpaqueClass = 17, LogicalFlag = 0x200;

    /// <summary>Far more than the flags, the shape or the name of any variable needs.</summary>
    private const int MaxHeaderElementBytes = 4096;

    public Mat5File(FileSlice file, bool bigEndian)
        : base(file, bigEndian)
    {
        long offset = HeaderBytes;
        for (int count = 0; offset < file.Length; count++)
        {
            if (count == MaxVariables)
            {
                throw TooManyVariables();
            }

            byte[] tag = file.Peek(TagBytes, offset);
            if (tag.Length < TagBytes || Word(tag) is not (MatrixTag or CompressedTag) || Word(tag.AsSpan(4)) > file.Length - offset - TagBytes)
            {
                throw Damaged($"no whole variable starts at byte {offset}");
            }

            Place place = new(offset, Word(tag.AsSpan(4)), Word(tag) == CompressedTag);
            offset = place.End;

            // The variable without a name is MATLAB's own store for objects.
            if (place.Bytes > 0 && Within(place, ReadHeader) is { Name.Length: > 0 } array)
            {
                Arrays.Add(array with { Load = () => Within(place, contents => ReadNumbers(contents, place)) });
            }
        }
    }

    private static SampleEncoding? NumbersOfClass(uint type) => type switch
    {
        6 or SingleClass => new SampleEncoding('f', type == SingleClass ? 32 : 64, false),
        >= 8 and <= 15 => new SampleEncoding(type % 2 == 0 ? 'i' : 'u', 8 << (int)(type - 8) / 2, false),
        _ => null,
    };

    private SampleEncoding? NumbersOfTag(uint type) => type switch
    {
        >= Int8Tag and <= UInt32Tag => new SampleEncoding(type % 2 == 1 ? 'i' : 'u', 8 << (int)(type - 1) / 2, BigEndian),
        SingleTag or 9 => new SampleEncoding('f', type == SingleTag ? 32 : 64, BigEndian),
        12 or 13 => new SampleEncoding(type == 12 ? 'i' : 'u', 64, BigEndian),
        _ => null,
    };

    private uint Word(ReadOnlySpan<byte> bytes) => BigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    private uint ReadWord(Stream contents)
    {
        Span<byte> word = stackalloc byte[4];
        contents.ReadExactly(word);
        return Word(word);
    }

    /// <summary>Reads from the first element inside a variable, inflating no more than <paramref name="read"/> asks for.</summary>
    private T Within<T>(Place place, Func<Stream, T> read)
    {
        try
        {
            Source.Position = place.Offset + TagBytes;
            if (!place.Compressed)
            {
                return read(Source);
            }

            using ZLibStream inflated = new(Source, CompressionMode.Decompress, leaveOpen: true);
            return ReadTag(inflated).Type == MatrixTag ? read(inflated) : throw new InvalidDataException();
        }
        catch (Exception fault) when (fault is InvalidDataException or EndOfStreamException || fault.GetType().Name == "ZLibException")
        {
            throw Damaged($"the variable at byte {place.Offset} cannot be read");
        }
    }

    /// <summary>An element of up to four bytes may keep its size in the upper half of its type, and then takes eight bytes in all.</summary>
    private (uint Type, uint Bytes, int Padding) ReadTag(Stream contents)
    {
        uint type = ReadWord(contents), small = type >> 16;
        uint bytes = small == 0 ? ReadWord(contents) : small <= 4 ? small : throw new InvalidDataException();
        return (type & 0xFFFF, bytes, (int)(small == 0 ? -bytes & (TagBytes - 1) : 4 - small));
    }

    private byte[] ReadHeaderElement(Stream contents)
    {
        (_, uint bytes, int padding) = ReadTag(contents);
        byte[] element = bytes <= MaxHeaderElementBytes ? new byte[bytes + padding] : throw new InvalidDataException();
        contents.ReadExactly(element);
        return element[..(int)bytes];
    }

    private StoredArray ReadHeader(Stream contents)
    {
        uint flags = ReadHeaderElement(contents) is { Length: >= 4 } element ? Word(element) : throw new InvalidDataException(), type = flags & 0xFF;
        long[] shape = type == OpaqueClass ? [] : [.. ReadHeaderElement(contents).Chunk(4).Where(word => word.Length == 4).Select(word => (long)Word(word))];
        string name = Encoding.UTF8.GetString(ReadHeaderElement(contents));
        SampleEncoding? numbers = (flags & LogicalFlag) == 0 ? NumbersOfClass(type) : null;
        string kind = numbers is { } known ? StoredArray.KindOf(known) : type switch
        {
            1 => "cell",
            2 => "struct",
            4 => "char",
            5 => "sparse",
            _ => (flags & LogicalFlag) != 0 ? "logical" : "object",
        };
        return new StoredArray(name, kind, shape) { Numbers = numbers, IsComplex = (flags & ComplexFlag) != 0 };
    }

    /// <summary>MATLAB stores each part in the narrowest type that holds it exactly, whatever the variable's class.</summary>
    private ArrayData ReadNumbers(Stream contents, Place place)
    {
        StoredArray array = ReadHeader(contents);
        List<ArrayPlane> planes = [];
        Stream? target = place.Compressed ? null : Source;
        try
        {
            foreach (Parts parts in array.IsComplex ? [Parts.Real, Parts.Imaginary] : (Parts[])[Parts.Real])
            {
                (uint type, uint bytes, int padding) = ReadTag(contents);
                bool overruns = !place.Compressed && bytes > place.End - Source.Position;
                if (NumbersOfTag(type) is not { } stored || bytes != array.Count * stored.Bits / 8 || overruns)
                {
                    throw Damaged($"{array} does not hold as many numbers as its shape states");
                }

                target ??= ScratchFor(array, array.IsComplex ? 2.0 * bytes : bytes, place.Bytes);
                planes.Add(new ArrayPlane(target.Position, stored, parts));
                Pass(contents, target, bytes);

                // Reading past the last padding makes the inflater compare its checksum.
                bool last = parts == Parts.Imaginary || !array.IsComplex;
                contents.ReadAtLeast(new byte[last ? padding + 1 : padding], last ? padding + 1 : padding, throwOnEndOfStream: !last);
            }

            return new ArrayData(target!, ColumnMajor: true, [.. planes]);
        }
        catch when (place.Compressed)
        {
            target?.Dispose();
            throw;
        }
    }

    /// <summary>Moves on by <paramref name="bytes"/>, copying them unless they are to be read where they lie.</summary>
    private static void Pass(Stream contents, Stream target, long bytes)
    {
        if (contents == target)
        {
            contents.Position += bytes;
            return;
        }

        byte[] buffer = new byte[1 << 16];
        for (long left = bytes; left > 0; left -= buffer.Length)
        {
            Span<byte> part = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            contents.ReadExactly(part);
            target.Write(part);
        }
    }

    /// <summary>A variable's tag and the bytes after it.</summary>
    private readonly record struct Place(long Offset, long Bytes, bool Compressed)
    {
        public long End => Offset + TagBytes + Bytes;
    }
}
