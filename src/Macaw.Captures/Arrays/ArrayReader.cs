using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>Reads an array a row at a time, in C order and single precision, however the file stores it. Its memory does not grow with the rows.</summary>
internal sealed class ArrayReader : IDisposable
{
    private readonly ArrayData data;
    private readonly ColumnMajorRows[]? spread;
    private readonly byte[] stored;
    private readonly (double Factor, double Middle) scaling;

    /// <summary>Loads <paramref name="array"/>, whose rows the caller has checked against its limits.</summary>
    /// <param name="array">An array of numbers.</param>
    /// <param name="reading">One that fits its shape.</param>
    /// <param name="scaled">Whether integers are scaled to [-1, 1).</param>
    public ArrayReader(StoredArray array, ArrayReading reading, bool scaled)
    {
        (data, Encoding, Rows) = (array.Load(), array.Numbers!.Value, reading.Rows);
        RowLength = reading.Row.Aggregate(1, (product, length) => product * length);
        scaling = scaled ? Encoding.Scaling : SampleEncoding.Unscaled;
        stored = new byte[RowLength * data.Planes.Max(plane => plane.Width)];
        spread = !data.ColumnMajor ? null
            : [.. data.Planes.Select(plane => new ColumnMajorRows(data.Bytes, plane.Offset, plane.Width, Rows, reading.Row))];
    }

    /// <summary>A file to close with this.</summary>
    public FileSlice? Owned { get; init; }

    /// <summary>A doubt about whether this is the array that the user meant, or null.</summary>
    public string? Doubt { get; init; }

    /// <summary>The type of the array's numbers.</summary>
    public SampleEncoding Encoding { get; }

    public long Rows { get; }

    /// <summary>Values in a row.</summary>
    public int RowLength { get; }

    /// <summary>Reads any row; they are quickest in order.</summary>
    public void Read(long row, Span<ComplexSingle> destination)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((ulong)row, (ulong)Rows);
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, RowLength);
        Span<float> values = MemoryMarshal.Cast<ComplexSingle, float>(destination);
        if (data.Planes is [{ Parts: Parts.Real }])
        {
            values.Clear();
        }

        for (int at = 0; at < data.Planes.Length; at++)
        {
            ArrayPlane plane = data.Planes[at];
            Span<byte> bytes = stored.AsSpan(0, RowLength * plane.Width);
            if (spread is null)
            {
                data.Bytes.ReadAt(plane.Offset + row * bytes.Length, bytes);
            }
            else
            {
                spread[at].Read(row, bytes);
            }

            plane.Encoding.Convert(bytes, values[(plane.Parts == Parts.Imaginary ? 1 : 0)..], plane.Parts == Parts.Both ? 1 : 2, scaling);
        }
    }

    public void Dispose()
    {
        data.Dispose();
        Owned?.Dispose();
    }
}
