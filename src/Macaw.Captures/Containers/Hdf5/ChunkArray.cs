using System.Numerics;

namespace Macaw.Captures;

/// <summary>
/// An index that has an entry for each chunk by its number, as HDF5 1.10 and later write it. Large ones keep their entries in
/// pages, which PureHDF looks for in the wrong place.
/// </summary>
/// <param name="file">From where addresses count.</param>
/// <param name="addressBytes">The size of an address in this file.</param>
internal abstract class ChunkArray(Stream file, int addressBytes)
{
    /// <summary>A checksum ends each structure and each page.</summary>
    protected const int ChecksumBytes = 4;

    protected const ulong Nowhere = ulong.MaxValue;

    /// <summary>A signature, a version and the client's number start each structure.</summary>
    private const int PrefixBytes = 6;

    protected int AddressBytes => addressBytes;

    protected int EntryBytes { get; init; }

    protected long PageEntries { get; init; }

    /// <summary>No chunk from this number on has an entry.</summary>
    protected ulong Entries { get; init; }

    /// <summary>The size is 0 in a dataset without filters, whose chunks are all whole.</summary>
    public StoredChunk Find(ulong number)
    {
        if (number >= Entries || EntryOf((long)number) is not { } entry)
        {
            return new StoredChunk(Nowhere, 0, 0);
        }

        (long size, long mask) = (entry + addressBytes, entry + EntryBytes - sizeof(uint));
        return mask <= size ? new StoredChunk(Address(entry), 0, 0)
            : new StoredChunk(Address(entry), Number(size, (int)(mask - size)), (uint)Number(mask, sizeof(uint)));
    }

    /// <summary>Where a chunk's entry lies; null if it was never written.</summary>
    protected abstract long? EntryOf(long number);

    /// <summary>Where an entry lies in a block's pages, counted from the checksum that comes before them.</summary>
    protected long InPages(long entry) => (entry / PageEntries + 1) * ChecksumBytes + entry * EntryBytes;

    /// <summary>A bit for each page tells whether it was ever written.</summary>
    protected bool IsWritten(long bitmap, long page) => (Number(bitmap + page / 8, 1) & (0x80u >> (int)(page % 8))) != 0;

    /// <summary>Checks a structure's signature, and tells where its own fields start.</summary>
    protected long Enter(ulong address, ReadOnlySpan<byte> signature) =>
        Number((long)address, 4) == BitConverter.ToUInt32(signature)
            ? (long)address + PrefixBytes : throw new InvalidDataException("the index of its chunks is broken");

    protected ulong Address(long at) =>
        Number(at, addressBytes) is var address && BitOperations.PopCount(address) < 8 * addressBytes ? address : Nowhere;

    protected ulong Number(long at, int bytes)
    {
        Span<byte> number = stackalloc byte[sizeof(ulong)];
        number.Clear();
        file.Position = at;
        file.ReadExactly(number[..bytes]);
        return BitConverter.ToUInt64(number);
    }
}
