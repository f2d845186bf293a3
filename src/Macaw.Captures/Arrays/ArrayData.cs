using Macaw.Dsp;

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
    /// <summary>Values that have been converted to <see cref="ComplexSingle"/>, but not scaled.</summary>
    public static ArrayPlane Converted { get; } = new(0, SampleEncoding.Native, Parts.Both);

    /// <summary>Bytes for one element.</summary>
    public int Width => Parts == Parts.Both ? Encoding.Bytes : Encoding.Bytes / 2;
}

/// <summary>An array's numbers, ready to be read in any order.</summary>
/// <param name="Bytes">The file itself, which disposing of this leaves open, or what was unpacked from it.</param>
/// <param name="ColumnMajor">Whether the first index runs fastest.</param>
/// <param name="Planes">Where the numbers lie. Without imaginary ones the array is real.</param>
internal sealed record ArrayData(Stream Bytes, bool ColumnMajor, params ArrayPlane[] Planes) : IDisposable
{
    public void Dispose()
    {
        if (Bytes is not FileSlice)
        {
            Bytes.Dispose();
        }
    }
}
