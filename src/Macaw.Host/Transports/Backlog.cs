namespace Macaw.Host.Transports;

/// <summary>
/// About how much the kernel may hold for a consumer that is behind. It is counted in records, so it follows their size: a limit
/// in bytes would either hide many short records or have no room for one that carries a beam or the channel.
/// </summary>
internal sealed class Backlog(int records)
{
    private const int LargestBytes = 16 << 20;

    /// <summary>About the size of a reference record.</summary>
    private const int UsualRecordBytes = 2 << 10;

    /// <summary>A long record is forgotten over about this many others, so that a short one in between changes little.</summary>
    private const int Memory = 16;

    private int recentBytes;

    /// <summary>It moves in steps, since each change costs a system call for each consumer.</summary>
    public int Bytes => (int)Math.Min(LargestBytes, (long)records * Steps * UsualRecordBytes);

    private int Steps => Math.Max(1, recentBytes / UsualRecordBytes);

    public void Note(int recordBytes) => recentBytes = Math.Max(recordBytes, recentBytes - recentBytes / Memory);
}
