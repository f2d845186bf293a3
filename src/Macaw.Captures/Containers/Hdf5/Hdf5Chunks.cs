using PureHDF.VOL.Native;

namespace Macaw.Captures;

/// <summary>Puts the chunks of a dataset together into one array. A chunk that was never written holds the fill value.</summary>
internal sealed class Hdf5Chunks
{
    /// <summary>A chunk is unpacked whole. MATLAB's and h5py's own are up to 1 MiB.</summary>
    public const int MaxChunkBytes = 256 << 20;

    /// <summary>Whole chunks are gathered about this much at a time, so that the writes are long.</summary>
    private const int BlockBytes = 8 << 20;

    private readonly Stream file;
    private readonly Hdf5Filters filters;
    private readonly Func<ulong, StoredChunk> find;
    private readonly long[] axes, chunk;
    private readonly ulong[] strides;
    private readonly byte[] fill;
    private readonly int width, chunkBytes;

    /// <param name="dataset">Its chunks are within <see cref="MaxChunkBytes"/>.</param>
    /// <param name="file">From where addresses count.</param>
    /// <param name="filters">The dataset's own.</param>
    public Hdf5Chunks(NativeDataset dataset, Stream file, Hdf5Filters filters)
    {
        (this.file, this.filters, width) = (file, filters, dataset.Type.Size);
        (axes, chunk) = (Lengths(dataset.Space.Dimensions), Lengths(dataset.Layout.Chunks));
        chunkBytes = (int)StoredArray.CountOf(chunk) * width;
        fill = dataset.FillValue.Value is { } value && value.Length == width ? value : new byte[width];

        string kind = Hdf5Headers.IndexKind(dataset);
        (_, int addressBytes, int lengthBytes) = Hdf5Headers.Addressing(dataset);
        ulong index = Hdf5Headers.DataAddress(dataset);
        find = kind switch
        {
            _ when index == ulong.MaxValue => _ => new StoredChunk(index, 0, 0),
            "ExtensibleArray" => new ExtensibleArray(file, index, addressBytes, lengthBytes).Find,
            "FixedArray" => new FixedArray(file, index, addressBytes, lengthBytes).Find,
            _ => Hdf5Headers.ChunkIndex(dataset),
        };

        // An index that is an array has a place for every chunk that the dataset may grow to hold.
        strides = Strides(kind is "ExtensibleArray" or "FixedArray" or "Implicit"
            ? dataset.Space.MaxDimensions : dataset.Space.Dimensions);
    }

    public static long[] Lengths(IEnumerable<ulong> lengths) => [.. lengths.Select(long.CreateSaturating)];

    /// <summary>Writes the whole array, with its last axis fastest.</summary>
    public void CopyTo(Stream target)
    {
        long[] steps = BlockShape();
        byte[] gathered = new byte[(int)StoredArray.CountOf(steps) * width];
        foreach (long[] start in Grid(axes, steps))
        {
            long[] block = [.. steps.Select((step, axis) => Math.Min(step, axes[axis] - start[axis]))];
            using MemoryStream gathering = new(gathered);
            foreach (long[] corner in Grid(block, chunk))
            {
                ulong number = 0;
                for (int axis = 0; axis < axes.Length; axis++)
                {
                    number += (ulong)((start[axis] + corner[axis]) / chunk[axis]) * strides[axis];
                }

                Place(Read(find(number)), chunk, corner, gathering, block);
            }

            Place(gathered, block, start, target, axes);
        }
    }

    /// <summary>
    /// Each point below <paramref name="limits"/> at these steps, the last axis fastest, in one array that is reused.
    /// </summary>
    private static IEnumerable<long[]> Grid(long[] limits, long[] steps)
    {
        long[] point = new long[limits.Length];
        for (int axis = 0; axis >= 0 && !limits.Contains(0);)
        {
            yield return point;
            for (axis = point.Length - 1; axis >= 0 && (point[axis] += steps[axis]) >= limits[axis]; axis--)
            {
                point[axis] = 0;
            }
        }
    }

    /// <summary>What each axis adds to a chunk's number. An axis without a limit counts slowest.</summary>
    private ulong[] Strides(ulong[] limits)
    {
        ulong[] steps = new ulong[limits.Length];
        ulong step = 1;
        foreach (int axis in Enumerable.Range(0, limits.Length).Reverse().OrderBy(axis => limits[axis] == ulong.MaxValue))
        {
            steps[axis] = step;
            step *= (limits[axis] + (ulong)chunk[axis] - 1) / (ulong)chunk[axis];
        }

        return steps;
    }

    /// <summary>Whole chunks, grown from the fastest axis so that the block's runs in the array are long.</summary>
    private long[] BlockShape()
    {
        long[] block = [.. chunk];
        for (int axis = axes.Length - 1; axis >= 0; axis--)
        {
            long times = (long)Math.Clamp(BlockBytes / (StoredArray.CountOf(block) * width), 1, BlockBytes);
            block[axis] = Math.Min(block[axis] * times, axes[axis]);
        }

        return block;
    }

    private ReadOnlySpan<byte> Read(StoredChunk stored)
    {
        if (stored.Address == ulong.MaxValue)
        {
            return Enumerable.Repeat(fill, chunkBytes / width).SelectMany(value => value).ToArray();
        }

        ulong bytes = stored.Bytes == 0 ? (ulong)chunkBytes : stored.Bytes;
        byte[] packed = (double)stored.Address + bytes <= file.Length && bytes <= 2 * MaxChunkBytes ? new byte[bytes]
            : throw new InvalidDataException("a chunk reaches past the end of the file");
        file.ReadAt((long)stored.Address, packed);
        return filters.Undo(packed, stored.Skipped);
    }

    /// <summary>Writes a box of values into a larger array, leaving out what lies beyond that array's edges.</summary>
    private void Place(ReadOnlySpan<byte> values, long[] box, long[] corner, Stream target, long[] whole)
    {
        long[] inside = [.. box.Select((length, axis) => Math.Min(length, whole[axis] - corner[axis]))];
        int outer = box.Length - 1;
        while (outer > 0 && box[outer] == whole[outer])
        {
            outer--;
        }

        int run = (int)StoredArray.CountOf(inside[outer..]) * width;
        foreach (long[] index in Grid(inside, [.. inside.Select((length, axis) => axis < outer ? 1 : length)]))
        {
            (long from, long to) = (0, 0);
            for (int axis = 0; axis < box.Length; axis++)
            {
                (from, to) = (from * box[axis] + index[axis], to * whole[axis] + corner[axis] + index[axis]);
            }

            target.Position = to * width;
            target.Write(values.Slice((int)from * width, run));
        }
    }
}
