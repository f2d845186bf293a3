using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>Which of a complex number's two values a run of stored numbers holds.</summary>
internal enum Parts
{
    Both,
    Real,
    Imaginary,
}

/// <summary>A run of stored numbers, one or a pair for each element of an array.</summary>
internal sealed record ArrayPlane(long Offset, SampleEncoding Encoding, Parts Parts)
{
    /// <summary>Bytes for one element.</summary>
    public int Width => Parts == Parts.Both ? Encoding.Bytes : Encoding.Bytes / 2;
}

/// <summary>An array's numbers, ready to be read in any order.</summary>
/// <param name="Bytes">The file itself, or what was unpacked from it.</param>
/// <param name="ColumnMajor">Whether the first index runs fastest.</param>
/// <param name="Planes">Where the numbers lie. Without imaginary ones the array is real.</param>
internal sealed record ArrayData(Stream Bytes, bool ColumnMajor, params ArrayPlane[] Planes);

/// <summary>What a MATLAB file's headers say about one variable.</summary>
/// <param name="Name">The variable's name.</param>
/// <param name="Kind">Its class, in MATLAB's words.</param>
/// <param name="Shape">The length of each axis, in MATLAB's order.</param>
internal sealed record StoredArray(string Name, string Kind, long[] Shape)
{
    /// <summary>The type of its numbers; null unless it is a full array of numbers.</summary>
    public SampleEncoding? Numbers { get; init; }

    public bool IsComplex { get; init; }

    /// <summary>Checks the stated size against the file, and only then unpacks the numbers.</summary>
    public Func<ArrayData> Load { get; init; } = () => throw new InvalidOperationException();

    /// <summary>As a double, since a damaged file can state any product.</summary>
    public double Count => Shape.Aggregate(1.0, (product, length) => product * length);

    public static string KindOf(SampleEncoding numbers) =>
        numbers.Kind == 'f' ? (numbers.Bits == 32 ? "single" : "double") : $"{(numbers.Kind == 'u' ? "u" : "")}int{numbers.Bits}";

    public override string ToString() =>
        $"{UserText.Quote(Name)} ({(Numbers is null ? "" : IsComplex ? "complex " : "real ")}{Kind}{(Shape.Length > 0 ? " " + ArrayShape.Text(Shape) : "")})";
}
