using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>The header of a NumPy file of complex numbers.</summary>
/// <param name="Encoding">How each number is stored.</param>
/// <param name="FortranOrder">Whether the first index runs fastest.</param>
/// <param name="Shape">The length of each axis.</param>
/// <param name="DataOffset">Where the numbers start.</param>
internal sealed partial record NpyHeader(SampleEncoding Encoding, bool FortranOrder, long[] Shape, long DataOffset)
{
    private const int MaxHeaderBytes = 1 << 16;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public string ShapeText => ArrayShape.Text(Shape);

    public static NpyHeader Read(FileSlice file)
    {
        byte[] head = file.Peek(MaxHeaderBytes);
        if (!head.AsSpan().StartsWith(Magic) || head.Length < 12)
        {
            throw file.Refuse("is not a NumPy .npy file or a MATLAB .mat file; write it with numpy.save, or with save in MATLAB");
        }

        (int start, long length) = head[6] switch
        {
            1 => (10, BinaryPrimitives.ReadUInt16LittleEndian(head.AsSpan(8))),
            2 or 3 => (12, (long)BinaryPrimitives.ReadUInt32LittleEndian(head.AsSpan(8))),
            _ => throw file.Refuse($"has NumPy format version {head[6]}; versions 1 to 3 are read"),
        };
        if (start + length > head.Length)
        {
            throw file.Refuse($"its NumPy header is cut short, or past the limit of {MaxHeaderBytes} bytes");
        }

        string text = System.Text.Encoding.Latin1.GetString(head, start, (int)length);
        Match type = TypePattern().Match(text), order = OrderPattern().Match(text), shape = ShapePattern().Match(text);
        if (!order.Success || !shape.Success)
        {
            throw file.Refuse($"its NumPy header is malformed: {UserText.Quote(text.Trim())}");
        }

        SampleEncoding encoding = type.Groups[1].Value switch
        {
            "<c8" or "=c8" or ">c8" => new('f', 32, type.Groups[1].Value[0] == '>'),
            "<c16" or "=c16" or ">c16" => new('f', 64, type.Groups[1].Value[0] == '>'),
            var other => throw file.Refuse(
                $"holds {(type.Success ? "dtype " + UserText.Quote(other) : "a structured dtype")}, not complex numbers; save it as complex64 or complex128"),
        };
        long[] axes = [.. shape.Groups[1].Captures.Select(axis => long.Parse(axis.ValueSpan, CultureInfo.InvariantCulture))];
        return new NpyHeader(encoding, order.Groups[1].Value == "True", axes, start + length);
    }

    /// <summary>The rows of <paramref name="shape"/> that this header states. Any other shape is refused.</summary>
    public long RowsOf(ArrayShape shape, FileSlice file) => shape.RowsIn(Shape) ?? throw file.Refuse($"has shape {ShapeText}, but the system needs {shape}");

    /// <summary>A version 1 header for complex64 in C order. Its length does not depend on the shape, so it can be rewritten in place.</summary>
    public static byte[] Format(ReadOnlySpan<long> shape)
    {
        const int Length = 128, Preamble = 10;
        StringBuilder text = new("{'descr': '<c8', 'fortran_order': False, 'shape': (");
        text.AppendJoin(", ", shape.ToArray()).Append(shape.Length == 1 ? ",), }" : "), }");
        return [.. Magic, 1, 0, Length - Preamble, 0, .. System.Text.Encoding.ASCII.GetBytes(text.ToString().PadRight(Length - Preamble - 1) + '\n')];
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"]([^'"]*)['"]""")]
    private static partial Regex TypePattern();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderPattern();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\(\s*(?:(?>([0-9]{1,18}))L?(?>\s*)(?:,(?>\s*)|(?=\))))*\)""")]
    private static partial Regex ShapePattern();
}
