using System.IO.Compression;
using Macaw.Dsp.Descriptions;
using PureHDF.Filters;

namespace Macaw.Captures;

/// <summary>
/// Undoes the filters of a dataset's chunks. PureHDF's own pipeline inflates without a limit, has no LZF, and takes the wrong
/// filter for one that a chunk has skipped.
/// </summary>
internal sealed class Hdf5Filters((ushort Id, string Name, uint[] Parameters)[] filters, int chunkBytes)
{
    private const ushort Deflate = 1, Shuffle = 2, Fletcher32 = 3, ScaleOffset = 6, Lzf = 32000;

    /// <summary>Earlier filters may have added a checksum or a header to what was compressed.</summary>
    private const int SlackBytes = 64;

    private byte[]? expanded;

    /// <summary>The first filter that cannot be undone, in words; null if there is none.</summary>
    public string? Unknown => filters
        .Where(filter => filter.Id is not (Deflate or Shuffle or Fletcher32 or ScaleOffset or Lzf))
        .Select(filter => $"filter {filter.Id}{(filter.Name is { Length: > 0 } name ? ", " + UserText.Quote(name) : "")}")
        .FirstOrDefault();

    /// <summary>A chunk's values, valid until the next call.</summary>
    public ReadOnlySpan<byte> Undo(Memory<byte> bytes, uint skipped)
    {
        for (int at = filters.Length - 1; at >= 0; at--)
        {
            FilterInfo info = new(H5FilterFlags.Decompress, filters[at].Parameters, chunkBytes, bytes);
            bytes = (skipped >> at & 1) != 0 ? bytes : filters[at].Id switch
            {
                Shuffle => new ShuffleFilter().Filter(info),
                Fletcher32 => new Fletcher32Filter().Filter(info),
                ScaleOffset => new ScaleOffsetFilter().Filter(info),
                var id => Expand(id, bytes.ToArray()),
            };
        }

        return bytes.Length == chunkBytes ? bytes.Span
            : throw new InvalidDataException("a chunk is not of the size that is stated");
    }

    /// <summary>Each step is a run of literal bytes, or a length and a distance to copy from what has been written.</summary>
    private static int ExpandLzf(ReadOnlySpan<byte> packed, Span<byte> target)
    {
        int written = 0;
        for (int at = 0; at < packed.Length;)
        {
            (int length, int low) = (packed[at] >> 5, packed[at++] & 31);
            if (length == 0)
            {
                packed.Slice(at, low + 1).CopyTo(target[written..]);
                (at, written) = (at + low + 1, written + low + 1);
                continue;
            }

            length += length == 7 ? packed[at++] : 0;
            int distance = (low << 8) + packed[at++] + 1;
            for (int end = written + length + 2; written < end; written++)
            {
                target[written] = target[written - distance];
            }
        }

        return written;
    }

    private Memory<byte> Expand(ushort filter, byte[] packed)
    {
        expanded ??= new byte[chunkBytes + SlackBytes];
        if (filter == Lzf)
        {
            return expanded.AsMemory(0, ExpandLzf(packed, expanded));
        }

        using ZLibStream inflater = new(new MemoryStream(packed), CompressionMode.Decompress);
        return expanded.AsMemory(0, inflater.ReadAtLeast(expanded, expanded.Length, throwOnEndOfStream: false));
    }
}
