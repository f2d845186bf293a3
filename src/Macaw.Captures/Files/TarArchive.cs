using System.Globalization;
using System.Text;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// Finds the regular files of a tar archive, so that they can be read in place. System.Formats.Tar cannot, for it stops at a sparse file,
/// which is what GNU tar and macOS make of a recording with long silences. Both GNU's own headers and its three pax forms are read.
/// </summary>
internal sealed class TarArchive
{
    private const int Block = 512, MaxMembers = 10_000, MaxExtents = 1 << 20, MaxNoteBytes = 32 << 20, MagicOffset = 257;

    private readonly Dictionary<string, (long Length, Extent[] Extents)> members = [];
    private readonly FileSlice file;
    private readonly string path;
    private int extentCount;

    /// <summary>Lists the archive at <paramref name="path"/>. It has no use for <paramref name="file"/> after this.</summary>
    public TarArchive(string path, FileSlice file)
    {
        (this.path, this.file) = (path, file);
        try
        {
            List();
        }
        catch (Exception fault) when (fault is InvalidDataException or OverflowException)
        {
            // The members before the damage may be all that is needed.
            IsDamaged = true;
        }
    }

    public bool IsDamaged { get; private set; }

    /// <summary>The regular files, without any leading <c>./</c>.</summary>
    public IReadOnlyCollection<string> Names => members.Keys;

    public static bool HasHeader(ReadOnlySpan<byte> head) => head[Math.Min(MagicOffset, head.Length)..].StartsWith("ustar"u8);

    public static string Tidy(string name) => string.Join('/', name.Split('/').Where(part => part is not ("" or ".")));

    /// <summary>Null if the archive has no such regular file.</summary>
    public FileSlice? Open(string name) =>
        members.TryGetValue(name, out (long Length, Extent[] Extents) member) ? new(path, name, member.Length, member.Extents) : null;

    private static string Text(ReadOnlySpan<byte> field) => Encoding.UTF8.GetString(field.IndexOf((byte)0) is var end and >= 0 ? field[..end] : field);

    /// <summary>Octal digits, or after a first byte of 128, a big-endian number.</summary>
    private static long Number(ReadOnlySpan<byte> field)
    {
        bool binary = field[0] == 0x80;
        long value = 0;
        foreach (byte digit in binary ? field[1..] : field.Trim(" \0"u8))
        {
            bool octal = digit is >= (byte)'0' and <= (byte)'7';
            value = checked(binary ? value * 256 + digit : octal ? value * 8 + (digit - '0') : throw new InvalidDataException());
        }

        return value;
    }

    private static long Decimal(ReadOnlySpan<char> digits) =>
        long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out long value) ? value : throw new InvalidDataException();

    /// <summary>Records of the form "LENGTH key=value\n". The oldest sparse form repeats two keys, which are joined into the map of the next form.</summary>
    private static void ReadNotes(ReadOnlySpan<byte> records, Dictionary<string, string> notes)
    {
        List<string> map = [];
        while (!records.IsEmpty)
        {
            int space = records.IndexOf((byte)' '), equals = records.IndexOf((byte)'=');
            long length = space > 0 ? Decimal(Text(records[..space])) : 0;
            if (equals <= space || equals >= length - 1 || length > records.Length)
            {
                throw new InvalidDataException();
            }

            (string key, string value) = (Text(records[(space + 1)..equals]), Text(records[(equals + 1)..((int)length - 1)]));
            notes[key] = value;
            map.AddRange(key is "GNU.sparse.offset" or "GNU.sparse.numbytes" ? [value] : []);
            records = records[(int)length..];
        }

        if (map.Count > 0)
        {
            notes["GNU.sparse.map"] = string.Join(',', map);
        }
    }

    private byte[] ReadBytes(long offset, long count) =>
        count <= MaxNoteBytes && file.Peek((int)count, offset) is var bytes && bytes.Length == count ? bytes : throw new InvalidDataException();

    private void List()
    {
        // What extended headers have said about the next member.
        Dictionary<string, string> notes = [];
        for (long offset = 0, count = 0; offset < file.Length && ReadBytes(offset, Block) is var header && header.AsSpan().ContainsAnyExcept((byte)0); count++)
        {
            if (Number(header.AsSpan(148, 8)) != header[..148].Concat(header[156..]).Sum(value => value) + 8 * ' ')
            {
                throw new InvalidDataException();
            }

            char type = (char)header[156];
            bool isNote = type is 'x' or 'L' or 'K' or 'g';
            long size = !isNote && notes.TryGetValue("size", out string? noted) ? Decimal(noted) : Number(header.AsSpan(124, 12));
            offset += Block;
            switch (type)
            {
                case 'x': ReadNotes(ReadBytes(offset, size), notes); break;
                case 'L': notes["path"] = Text(ReadBytes(offset, size)); break;
                case '0' or '\0' or '7' or 'S': offset = Add(header, notes, offset, size); break;
            }

            if (!isNote)
            {
                notes.Clear();
            }

            offset = checked(offset + (size + Block - 1) / Block * Block);
            IsDamaged = offset > file.Length;
            if (members.Count > MaxMembers || count > 4 * MaxMembers)
            {
                throw file.Refuse($"the archive is past the limit of {MaxMembers} members");
            }
        }
    }

    /// <summary>Lists a file, and returns where the <paramref name="size"/> bytes that its header counts begin.</summary>
    private long Add(byte[] header, Dictionary<string, string> notes, long offset, long size)
    {
        string prefix = header.AsSpan(MagicOffset).StartsWith("ustar\0"u8) ? Text(header.AsSpan(345, 155)) : "";
        string name = notes.GetValueOrDefault("GNU.sparse.name") ?? notes.GetValueOrDefault("path") ?? $"{prefix}/{Text(header.AsSpan(0, 100))}";
        long length = (notes.GetValueOrDefault("GNU.sparse.realsize") ?? notes.GetValueOrDefault("GNU.sparse.size")) is { } noted ? Decimal(noted) : size;
        long stored = offset;
        List<long> map = [0, size];
        if (header[156] == 'S')
        {
            (length, map) = (Number(header.AsSpan(483, 12)), ReadHeaderMap(header, ref offset));
            stored = offset;
        }
        else if (notes.GetValueOrDefault("GNU.sparse.major") == "1")
        {
            map = ReadLeadingMap(ref stored);
        }
        else if (notes.TryGetValue("GNU.sparse.map", out string? listed))
        {
            map = [.. listed.Split(',', 2 * MaxExtents).Select(number => Decimal(number))];
        }

        List<Extent> extents = [];
        foreach (long[] pair in map.Chunk(2).Where(pair => pair is not [_, 0]))
        {
            bool sound = pair.Length == 2 && pair[0] >= extents.LastOrDefault().End && checked(pair[0] + pair[1]) <= length;
            extents.Add(sound && checked(stored + pair[1]) <= checked(offset + size) ? new Extent(pair[0], pair[1], stored) : throw new InvalidDataException());
            stored += pair[1];
        }

        members[Tidy(name)] = (extentCount += extents.Count) <= MaxExtents ? (length, [.. extents]) : throw TooManyExtents();
        return offset;
    }

    /// <summary>GNU's own form: four pairs in the header, and 21 in each further block while a flag after them is set.</summary>
    private List<long> ReadHeaderMap(byte[] header, ref long offset)
    {
        List<long> map = [];
        for (byte[] pairs = header[386..483]; map.Count <= 2 * MaxExtents; offset += Block)
        {
            map.AddRange(pairs[..^1].Chunk(12).Select(field => Number(field)));
            if (pairs[^1] == 0)
            {
                return map;
            }

            pairs = ReadBytes(offset, Block)[..505];
        }

        throw TooManyExtents();
    }

    /// <summary>The newest form: lines at the start of the data, a count and then the pairs, padded to a whole block.</summary>
    private List<long> ReadLeadingMap(ref long offset)
    {
        List<long> numbers = [];
        for (string line = ""; numbers.Count == 0 || numbers.Count <= 2 * numbers[0]; offset += Block)
        {
            string[] lines = (line + Text(ReadBytes(offset, Block))).Split('\n');
            numbers.AddRange(lines.Length > 1 ? lines[..^1].Select(number => Decimal(number)) : throw new InvalidDataException());
            line = numbers[0] <= MaxExtents ? lines[^1] : throw TooManyExtents();
        }

        return numbers[1..];
    }

    private InputException TooManyExtents() => file.Refuse($"the archive's sparse files are past the limit of {MaxExtents} pieces; unpack it first");
}
