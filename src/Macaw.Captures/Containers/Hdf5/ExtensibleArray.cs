using System.Numerics;

namespace Macaw.Captures;

/// <summary>
/// The index of the chunks of a dataset that can grow along one axis, as HDF5 1.10 and later write it. PureHDF's own fails
/// unless that axis is the first, and misplaces chunks once the index has pages.
/// The first few entries lie in the index block. The rest lie in tiers of data blocks, each tier twice as large as the last.
/// The index block points to the data blocks of the first tiers, and to a secondary block for each later tier.
/// </summary>
internal sealed class ExtensibleArray
{
    /// <summary>
    /// A signature, a version and the client's number start each structure, and a checksum ends it and each page.
    /// </summary>
    private const int PrefixBytes = 6, ChecksumBytes = 4;

    private static readonly StoredChunk Absent = new(ulong.MaxValue, 0, 0);

    private readonly Stream file;
    private readonly int addressBytes, entryBytes, offsetBytes, inlineEntries, leastEntries, leastPointers;
    private readonly long pageEntries;
    private readonly ulong used, indexBlock;

    /// <param name="file">From where addresses count.</param>
    /// <param name="header">The address of the array's header.</param>
    /// <param name="addressBytes">The size of an address in this file.</param>
    /// <param name="lengthBytes">The size of a length.</param>
    public ExtensibleArray(Stream file, ulong header, int addressBytes, int lengthBytes)
    {
        (this.file, this.addressBytes) = (file, addressBytes);
        long at = Enter(header, "EAHD"u8);
        (entryBytes, offsetBytes, inlineEntries) = ((int)Number(at, 1), ((int)Number(at + 1, 1) + 7) / 8, (int)Number(at + 2, 1));
        (leastEntries, leastPointers, pageEntries) =
            ((int)Number(at + 3, 1), (int)Number(at + 4, 1), 1L << (int)Number(at + 5, 1));
        (used, indexBlock) = (Number(at + 6 + 4 * lengthBytes, lengthBytes), Address(at + 6 + 6 * lengthBytes));
    }

    /// <summary>The size is 0 in a dataset without filters, whose chunks are all whole.</summary>
    public StoredChunk Find(ulong number)
    {
        if (number >= used || EntryOf((long)number) is not { } entry)
        {
            return Absent;
        }

        int sizeBytes = entryBytes - addressBytes - sizeof(uint);
        return sizeBytes <= 0 ? new StoredChunk(Address(entry), 0, 0) : new StoredChunk(
            Address(entry), Number(entry + addressBytes, sizeBytes),
            (uint)Number(entry + addressBytes + sizeBytes, sizeof(uint)));
    }

    private static long BlocksIn(int tier) => 1L << (tier / 2);

    private long? EntryOf(long number)
    {
        long inline = Enter(indexBlock, "EAIB"u8) + addressBytes, pointers = inline + inlineEntries * entryBytes;
        if (number < inlineEntries)
        {
            return inline + number * entryBytes;
        }

        int tier = BitOperations.Log2((ulong)((number - inlineEntries) / leastEntries + 1));
        int directTiers = 2 * BitOperations.Log2((uint)leastPointers);
        long blockEntries = (long)leastEntries << ((tier + 1) / 2);
        long pages = blockEntries > pageEntries ? blockEntries / pageEntries : 0;
        (long block, long inBlock) = Math.DivRem(number - inlineEntries - ((1L << tier) - 1) * leastEntries, blockEntries);
        (long page, long inPage) = pages == 0 ? (0, inBlock) : Math.DivRem(inBlock, pageEntries);
        pointers += Enumerable.Range(0, Math.Min(tier, directTiers)).Sum(BlocksIn) * addressBytes;
        if (tier >= directTiers)
        {
            ulong secondary = Address(pointers + (tier - directTiers) * addressBytes);
            if (secondary == Absent.Address)
            {
                return null;
            }

            // A bit for each page tells whether it was ever written.
            long bitmap = Enter(secondary, "EASB"u8) + addressBytes + offsetBytes, bit = block * pages + page;
            if (pages > 0 && (Number(bitmap + bit / 8, 1) & (0x80u >> (int)(bit % 8))) == 0)
            {
                return null;
            }

            pointers = bitmap + BlocksIn(tier) * ((pages + 7) / 8);
        }

        ulong data = Address(pointers + block * addressBytes);
        long pageStart = pages == 0 ? 0 : ChecksumBytes + page * (pageEntries * entryBytes + ChecksumBytes);
        return data == Absent.Address ? null
            : Enter(data, "EADB"u8) + addressBytes + offsetBytes + pageStart + inPage * entryBytes;
    }

    /// <summary>Checks a structure's signature, and tells where its own fields start.</summary>
    private long Enter(ulong address, ReadOnlySpan<byte> signature) =>
        Number((long)address, 4) == BitConverter.ToUInt32(signature)
        ? (long)address + PrefixBytes : throw new InvalidDataException("the index of its chunks is broken");

    private ulong Address(long at) =>
        Number(at, addressBytes) is var address && BitOperations.PopCount(address) < 8 * addressBytes ? address : Absent.Address;

    private ulong Number(long at, int bytes)
    {
        Span<byte> number = stackalloc byte[sizeof(ulong)];
        number.Clear();
        file.Position = at;
        file.ReadExactly(number[..bytes]);
        return BitConverter.ToUInt64(number);
    }
}
