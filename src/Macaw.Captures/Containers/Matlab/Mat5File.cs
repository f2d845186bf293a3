using System.IO.Compression;
using System.Text;
using static Macaw.Captures.Mat5Elements;

namespace Macaw.Captures;

/// <summary>
/// A MATLAB file of versions 5 to 7. It is a row of elements, one for each variable, which may be compressed. An array holds
/// elements in turn: flags, shape and name, and then its real and its imaginary parts, or the arrays that are inside it.
/// </summary>
internal sealed class Mat5File : ArrayContainer
{
    public const uint SingleClass = 7, ComplexFlag = 0x800;

    private const uint CellClass = 1, StructClass = 2, OpaqueClass = 17, LogicalFlag = 0x200;

    /// <summary>Far more than any writer needs.</summary>
    private const int MaxAxes = 64, MaxNameBytes = 4096, MaxFieldNameBytes = 256, MaxFieldListBytes = 1 << 20;

    private readonly bool bigEndian;
    private readonly Mat5Elements plain;

    /// <summary>Kept open, so that the items of a cell are inflated in one pass.</summary>
    private (Place Place, Mat5Elements Elements)? inflating;

    public Mat5File(FileSlice file, bool bigEndian)
        : base(file)
    {
        (this.bigEndian, plain) = (bigEndian, new Mat5Elements(new BufferedStream(new StreamWindow(file)), bigEndian));
        for (long offset = MatFile.HeaderBytes; offset < file.Length;)
        {
            Admit(1);
            byte[] tag = file.Peek(TagBytes, offset);
            (uint type, uint bytes) = tag.Length < TagBytes ? (0, 0) : (plain.Word(tag), plain.Word(tag.AsSpan(4)));
            if (type is not (MatrixTag or CompressedTag) || bytes > file.Length - offset - TagBytes)
            {
                throw file.Damaged($"no whole variable starts at byte {offset}");
            }

            Place place = new(offset, bytes, type == CompressedTag);
            offset += TagBytes + bytes;

            // The variable without a name is MATLAB's own store for objects.
            if (bytes > 0 && Within(place, elements => ReadVariable(elements, place)) is { Name.Length: > 0 } variable)
            {
                Variables.Add(variable);
            }
        }
    }

    public override void Dispose()
    {
        inflating?.Elements.Contents.Dispose();
        base.Dispose();
    }

    private static SampleEncoding? NumbersOfClass(long type) => type switch
    {
        6 or SingleClass => new SampleEncoding('f', type == SingleClass ? 32 : 64, false),
        >= 8 and <= 15 => new SampleEncoding(type % 2 == 0 ? 'i' : 'u', 8 << (int)(type - 8) / 2, false),
        _ => null,
    };

    /// <summary>Reads in a variable, inflating no more than <paramref name="read"/> asks for.</summary>
    private T Within<T>(Place place, Func<Mat5Elements, T> read)
    {
        if (place.Compressed && inflating?.Place != place)
        {
            inflating?.Elements.Contents.Dispose();
            Stream Inflate() => new ZLibStream(new StreamWindow(Source, place.Offset + TagBytes), CompressionMode.Decompress);
            inflating = (place, new Mat5Elements(new BufferedStream(new DecodedStream(Inflate)), bigEndian));
        }

        try
        {
            return read(place.Compressed ? inflating!.Value.Elements : plain);
        }
        catch (Exception fault) when (StreamReading.IsBadData(fault))
        {
            throw Source.Damaged($"the variable at byte {place.Offset} cannot be read");
        }
    }

    private StoredArray ReadVariable(Mat5Elements elements, Place place)
    {
        elements.Contents.Position = place.Compressed ? 0 : place.Offset;
        long limit = place.Compressed ? long.MaxValue : place.Offset + TagBytes + place.Bytes;
        (StoredArray array, long end) = ReadHeader(elements, place, limit, depth: 0);
        return array.Kind is not ("cell" or "struct") ? array : LookInto(array.Name, () => Within(place, _ =>
        {
            StoredArray whole = ReadInside(elements, place, array, end, depth: 1);
            elements.ReadPast(end);
            return whole;
        }));
    }

    /// <summary>
    /// Reads up to an array's name, and tells where the array ends, which is at <paramref name="limit"/> at the latest.
    /// </summary>
    private (StoredArray Array, long End) ReadHeader(Mat5Elements elements, Place place, long limit, int depth)
    {
        (uint tag, uint bytes, long end) = elements.ReadTag();
        if (tag != MatrixTag || elements.Contents.Position > limit)
        {
            throw new InvalidDataException();
        }

        if (bytes == 0)
        {
            return (new StoredArray("", "empty", []), end);
        }

        long flags = elements.ReadWords(2)[0], type = flags & 0xFF;
        long[] shape = type == OpaqueClass ? [] : elements.ReadWords(MaxAxes);
        string name = Encoding.UTF8.GetString(elements.Read(MaxNameBytes));
        (name, end) = (depth == 0 ? name : "", Math.Min(end, limit));
        if ((flags & LogicalFlag) != 0 || NumbersOfClass(type) is not { } numbers)
        {
            string kind = type switch
            {
                CellClass => "cell",
                StructClass => "struct",
                4 => "char",
                5 => "sparse",
                _ => (flags & LogicalFlag) != 0 ? "logical" : "object",
            };
            return (new StoredArray(name, kind, shape), end);
        }

        StoredArray array = StoredArray.Of(name, shape, numbers, (flags & ComplexFlag) != 0);
        long start = elements.Contents.Position;
        ArrayData Load() => Within(place, again => ReadNumbers(again, place, array, start, end, depth == 0));
        return (array with { FromMatlab = true, Load = Load }, end);
    }

    /// <summary>
    /// A struct lists its fields' names, and then holds each field of the first struct, each of the second, and so on.
    /// </summary>
    private StoredArray ReadInside(Mat5Elements elements, Place place, StoredArray array, long end, int depth)
    {
        string[] names = array.Kind == "cell" ? [""] : ReadFieldNames(elements);
        Admit((array.Count + 1) * names.Length, depth);
        StoredArray[] inside = new StoredArray[(int)(array.Count * names.Length)];
        for (int at = 0; at < inside.Length; at++)
        {
            (StoredArray item, long itemEnd) = ReadHeader(elements, place, end, depth);
            inside[at] = item.Kind is "cell" or "struct" ? ReadInside(elements, place, item, itemEnd, depth + 1) : item;
            elements.Contents.Position = itemEnd;
        }

        StoredArray Field(string name, int field) => inside.Length == names.Length ? inside[field] with { Name = name }
            : new(name, "cell", array.Shape) { Items = [.. inside.Chunk(names.Length).Select(fields => fields[field])] };
        return array.Kind == "cell" ? array with { Items = inside } : array with { Fields = [.. names.Select(Field)] };
    }

    private static string[] ReadFieldNames(Mat5Elements elements)
    {
        long width = elements.ReadWords(1)[0];
        byte[] names = width <= MaxFieldNameBytes ? elements.Read(MaxFieldListBytes) : throw new InvalidDataException();
        return width == 0 ? [] : [.. names.Chunk((int)width).Select(name => Encoding.UTF8.GetString(name).Split('\0')[0])];
    }

    /// <summary>MATLAB stores each part in the narrowest type that holds it exactly, whatever the array's class.</summary>
    private ArrayData ReadNumbers(Mat5Elements elements, Place place, StoredArray array, long start, long end, bool whole)
    {
        Stream contents = elements.Contents;
        List<ArrayPlane> planes = [];
        long next = start;
        long ReadPart(Parts parts, Stream target)
        {
            contents.Position = next;
            (uint type, uint bytes, next) = elements.ReadTag();
            array.CheckSize(Source, bytes, place.Bytes);
            planes.Add(elements.NumbersOf(type) is { } stored && bytes == array.Count * stored.Bits / 8
                && bytes <= end - contents.Position
                ? new ArrayPlane(target.Position, stored, parts)
                : throw Source.Damaged($"{array} does not hold as many numbers as its shape states"));
            return bytes;
        }

        Parts[] held = array.IsComplex ? [Parts.Real, Parts.Imaginary] : [Parts.Real];
        if (!place.Compressed)
        {
            Array.ForEach(held, parts => ReadPart(parts, contents));
            return new ArrayData(Source, ColumnMajor: true, [.. planes]);
        }

        array.CheckSize(Source, end - start, place.Bytes);
        Stream unpacked = ScratchFile.Filled(Source, Math.Max(end - start, 0), target =>
        {
            Array.ForEach(held, parts => contents.CopyExactly(ReadPart(parts, target), target));
            if (whole)
            {
                elements.ReadPast(end);
            }
        });
        return new ArrayData(unpacked, ColumnMajor: true, [.. planes]);
    }

    /// <summary>A variable's tag and the bytes after it.</summary>
    private readonly record struct Place(long Offset, long Bytes, bool Compressed);
}
