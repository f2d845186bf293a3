namespace Macaw.Captures;

/// <summary>The index of the chunks of a dataset whose every axis has a limit. One data block holds all the entries.</summary>
internal sealed class FixedArray : ChunkArray
{
    private readonly ulong dataBlock;

    public FixedArray(Stream file, ulong header, int addressBytes, int lengthBytes)
        : base(file, addressBytes)
    {
        long at = Enter(header, "FAHD"u8);
        (EntryBytes, PageEntries) = ((int)Number(at, 1), 1L << (int)Number(at + 1, 1));
        (Entries, dataBlock) = (Number(at + 2, lengthBytes), Address(at + 2 + lengthBytes));
    }

    protected override long? EntryOf(long number)
    {
        if (dataBlock == Nowhere)
        {
            return null;
        }

        long start = Enter(dataBlock, "FADB"u8) + AddressBytes, pages = ((long)Entries + PageEntries - 1) / PageEntries;
        return pages == 1 ? start + number * EntryBytes
            : IsWritten(start, number / PageEntries) ? start + (pages + 7) / 8 + InPages(number) : null;
    }
}
