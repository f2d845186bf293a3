namespace Macaw.Captures;

/// <summary>Reads rows in C order from an array whose first index runs fastest, where each row is spread over the whole file.</summary>
internal sealed class ColumnMajorRows
{
    /// <summary>Rows are fetched this much at a time, so that each read takes one element of many rows.</summary>
    private const int BatchBytes = 16 << 20;

    /// <summary>Reading through a gap of up to a page costs less than another call to the system.</summary>
    private const int SmallGapBytes = 4096, ChunkBytes = 1 << 20;

    private readonly Stream data;
    private readonly long offset, rows;
    private readonly int width, batchRows;
    private readonly int[] places;
    private readonly byte[] batch;
    private byte[]? chunk;
    private long loaded = -1;

    /// <param name="data">Holds the whole array.</param>
    /// <param name="offset">Where it starts.</param>
    /// <param name="width">Bytes in one element.</param>
    /// <param name="rows">The length of the first axis.</param>
    /// <param name="rowShape">The other axes.</param>
    public ColumnMajorRows(Stream data, long offset, int width, long rows, ReadOnlySpan<int> rowShape)
    {
        (this.data, this.offset, this.width, this.rows) = (data, offset, width, rows);
        places = Places(rowShape);
        batchRows = (int)Math.Max(Math.Min(BatchBytes / (places.Length * width), rows), 1);
        batch = new byte[batchRows * places.Length * width];
    }

    /// <summary>For each element of an array in C order, its place when the first index runs fastest.</summary>
    public static int[] Places(ReadOnlySpan<int> shape)
    {
        int[] places = [0];
        foreach (int length in shape)
        {
            int[] longer = new int[places.Length * length];
            for (int at = 0; at < longer.Length; at++)
            {
                longer[at] = places[at / length] + at % length * places.Length;
            }

            places = longer;
        }

        return places;
    }

    public void Read(long row, Span<byte> destination)
    {
        int inBatch = (int)(row % batchRows);
        if (row - inBatch != loaded)
        {
            Load(row - inBatch);
            loaded = row - inBatch;
        }

        for (int at = 0; at < places.Length; at++)
        {
            batch.AsSpan((places[at] * batchRows + inBatch) * width, width).CopyTo(destination[(at * width)..]);
        }
    }

    private void Load(long first)
    {
        long stride = rows * width;
        int wanted = (int)Math.Min(batchRows, rows - first) * width, together = stride <= SmallGapBytes ? ChunkBytes / (int)stride : 1;
        for (int element = 0; element < places.Length; element += together)
        {
            long start = offset + element * stride + first * width;
            if (together == 1)
            {
                data.ReadAt(start, batch.AsSpan(element * batchRows * width, wanted));
                continue;
            }

            int count = Math.Min(together, places.Length - element);
            chunk ??= new byte[Math.Min(together, places.Length) * stride];
            data.ReadAt(start, chunk.AsSpan(0, (count - 1) * (int)stride + wanted));
            for (int at = 0; at < count; at++)
            {
                chunk.AsSpan(at * (int)stride, wanted).CopyTo(batch.AsSpan((element + at) * batchRows * width));
            }
        }
    }
}
