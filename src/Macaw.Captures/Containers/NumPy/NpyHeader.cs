using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>The header of a NumPy array.</summary>
/// <param name="Type">Its dtype; null if that is a list of fields.</param>
/// <param name="FortranOrder">Whether the first index runs fastest.</param>
/// <param name="Shape">The length of each axis.</param>
/// <param name="DataOffset">Where the numbers start.</param>
internal sealed partial record NpyHeader(string? Type, bool FortranOrder, long[] Shape, long DataOffset)
{
    private const int MaxHeaderBytes = 1 << 16, MaxAxes = 64;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public string ShapeText => ArrayShape.Text(Shape);

    /// <summary>How the values are stored; null unless they are numbers of a type that is read.</summary>
    public ArrayPlane? Plane => Type is not ['<' or '>' or '=' or '|', .. var code] ? null : code switch
    {
        "c8" or "c16" => new(DataOffset, new SampleEncoding('f', code == "c8" ? 32 : 64, Type[0] == '>'), Parts.Both),
        ['f', '2' or '4' or '8'] or ['i' or 'u', '1' or '2' or '4' or '8'] =>
            new(DataOffset, new SampleEncoding(code[0], 8 * (code[1] - '0'), Type[0] == '>'), Parts.Real),
        _ => null,
    };

    public static NpyHeader Read(FileSlice file) => Read(new StreamWindow(file), file.Refuse);

    /// <summary>Reads from the start of <paramref name="contents"/>, and no further than the header.</summary>
    public static NpyHeader Read(Stream contents, Func<string, InputException> refuse)
    {
        byte[] Take(long count) => count <= MaxHeaderBytes && new byte[count] is var bytes
            && contents.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) == count ? bytes
            : throw refuse($"has a NumPy header that is cut short, or past the limit of {MaxHeaderBytes} bytes");

        byte[] head = new byte[Magic.Length + 2];
        if (contents.ReadAtLeast(head, head.Length, throwOnEndOfStream: false) < head.Length || !head.AsSpan().StartsWith(Magic))
        {
            throw refuse("is not a NumPy .npy file; write it with numpy.save");
        }

        (int start, long length) = head[Magic.Length] switch
        {
            1 => (10, BinaryPrimitives.ReadUInt16LittleEndian(Take(2))),
            2 or 3 => (12, (long)BinaryPrimitives.ReadUInt32LittleEndian(Take(4))),
            var version => throw refuse($"has NumPy format version {version}; versions 1 to 3 are read"),
        };
        string text = Encoding.Latin1.GetString(Take(length));
        Match type = TypePattern().Match(text), order = OrderPattern().Match(text), shape = ShapePattern().Match(text);
        if (!order.Success || !shape.Success || shape.Groups[1].Captures.Count > MaxAxes)
        {
            throw refuse($"has a malformed NumPy header: {UserText.Quote(text.Trim())}");
        }

        long[] axes = [.. shape.Groups[1].Captures.Select(axis => long.Parse(axis.ValueSpan, CultureInfo.InvariantCulture))];
        return new NpyHeader(type.Success ? type.Groups[1].Value : null, order.Groups[1].Value == "True", axes, start + length);
    }

    /// <summary>Pickled objects are never loaded, since that would run code from the file.</summary>
    public StoredArray Describe(string name) => (Plane, Type) switch
    {
        ({ } plane, _) => StoredArray.Of(name, Shape, plane.Encoding, plane.Parts == Parts.Both),
        (_, null) => new StoredArray(name, "a structured dtype", Shape),
        (_, "|O") => new StoredArray(name, "pickled objects", Shape),
        (_, var other) => new StoredArray(name, $"dtype {UserText.Quote(other)}", Shape),
    };

    /// <summary>A version 1 header for complex64 in C order. Its length does not depend on the shape, so it can be rewritten in place.</summary>
    public static byte[] Format(ReadOnlySpan<long> shape)
    {
        const int Length = 128, Preamble = 10;
        StringBuilder text = new("{'descr': '<c8', 'fortran_order': False, 'shape': (");
        text.AppendJoin(", ", shape.ToArray()).Append(shape.Length == 1 ? ",), }" : "), }");
        return [.. Magic, 1, 0, Length - Preamble, 0,
            .. Encoding.ASCII.GetBytes(text.ToString().PadRight(Length - Preamble - 1) + '\n')];
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"]([^'"]{0,64})['"]""")]
    private static partial Regex TypePattern();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderPattern();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\(\s*(?:(?>([0-9]{1,18}))L?(?>\s*)(?:,(?>\s*)|(?=\))))*\)""")]
    private static partial Regex ShapePattern();
}
