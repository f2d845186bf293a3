namespace Macaw.Captures.Wire;

/// <summary>How often each fault was seen. Counting allocates nothing, and any thread may read.</summary>
internal class FaultCounts
{
    private readonly Lock gate = new();
    private readonly long[] faults = new long[Faults.All.Length];
    private BlockHeader? lastMismatch;

    /// <summary>The header of the latest block that disagreed with the system.</summary>
    public BlockHeader? LastMismatch
    {
        get
        {
            lock (gate)
            {
                return lastMismatch;
            }
        }
    }

    public long this[Fault fault] => Volatile.Read(ref faults[(int)fault]);

    public void Count(Fault fault, long amount = 1) => Interlocked.Add(ref faults[(int)fault], amount);

    public void CountMismatch(in BlockHeader header)
    {
        lock (gate)
        {
            lastMismatch = header;
        }

        Count(Fault.MismatchedBlocks);
    }
}
