using System.Numerics;

namespace Macaw.Captures;

/// <summary>
/// The index of the chunks of a dataset that can grow without limit along one axis. The first few entries lie in the index
/// block. The rest lie in tiers of data blocks, each tier twice as large as the last. The index block points to the data
/// blocks of the first tiers, and to a secondary block for each later tier.
/// </summary>
internal sealed class ExtensibleArray : ChunkArray
{
    private readonly int offsetBytes, inlineEntries, leastEntries, leastPointers;
    private readonly ulong indexBlock;

    public ExtensibleArray(Stream file, ulong header, int addressBytes, int lengthBytes)
        : base(file, addressBytes)
    {
        long at = Enter(header, "EAHD"u8);
        int Byte(int place) => (int)Number(at + place, 1);
        (EntryBytes, offsetBytes, inlineEntries) = (Byte(0), (Byte(1) + 7) / 8, Byte(2));
        (leastEntries, leastPointers, PageEntries) = (Byte(3), Byte(4), 1L << Byte(5));
        (Entries, indexBlock) = (Number(at + 6 + 4 * lengthBytes, lengthBytes), Address(at + 6 + 6 * lengthBytes));
    }

    protected override long? EntryOf(long number)
    {
        long inline = Enter(indexBlock, "EAIB"u8) + AddressBytes, pointers = inline + inlineEntries * EntryBytes;
        if (number < inlineEntries)
        {
            return inline + number * EntryBytes;
        }

        int tier = BitOperations.Log2((ulong)((number - inlineEntries) / leastEntries + 1));
        int directTiers = 2 * BitOperations.Log2((uint)leastPointers);
        long blockEntries = (long)leastEntries << ((tier + 1) / 2);
        long pages = blockEntries > PageEntries ? blockEntries / PageEntries : 0;
        (long block, long inBlock) = Math.DivRem(number - inlineEntries - ((1L << tier) - 1) * leastEntries, blockEntries);
        pointers += Enumerable.Range(0, Math.Min(tier, directTiers)).Sum(BlocksIn) * AddressBytes;
        if (tier >= directTiers)
        {
            ulong secondary = Address(pointers + (tier - directTiers) * AddressBytes);
            if (secondary == Nowhere)
            {
                return null;
            }

            long bitmap = Enter(secondary, "EASB"u8) + AddressBytes + offsetBytes;
            if (pages > 0 && !IsWritten(bitmap, block * pages + inBlock / PageEntries))
            {
                return null;
            }

            pointers = bitmap + BlocksIn(tier) * ((pages + 7) / 8);
        }

        ulong data = Address(pointers + block * AddressBytes);
        long place = pages == 0 ? inBlock * EntryBytes : InPages(inBlock);
        return data == Nowhere ? null : Enter(data, "EADB"u8) + AddressBytes + offsetBytes + place;
    }

    private static long BlocksIn(int tier) => 1L << (tier / 2);
}
