namespace Macaw.Pipeline.Threading;

/// <summary>
/// Wakes threads without allocating. A waiter reads <see cref="Version"/>, checks its condition, and waits with the version
/// that it read, so a change between the check and the wait is never missed.
/// </summary>
/// <param name="spin">Whether waiters spin in place of sleeping. Ignored on one core, where the spinner would hold up the thread it waits for.</param>
internal sealed class Signal(bool spin = false)
{
    private readonly bool spin = spin && Environment.ProcessorCount > 1;
    private readonly object gate = new();
    private int version;
    private int sleepers;

    public int Version => Volatile.Read(ref version);

    public void Notify()
    {
        Interlocked.Increment(ref version);
        if (Volatile.Read(ref sleepers) > 0)
        {
            lock (gate)
            {
                Monitor.PulseAll(gate);
            }
        }
    }

    /// <summary>Returns once the version is no longer <paramref name="seen"/>.</summary>
    public void Wait(int seen)
    {
        SpinWait spinner = default;
        while (Version == seen)
        {
            if (spin)
            {
                spinner.SpinOnce(sleep1Threshold: -1);
            }
            else
            {
                Sleep(seen, Timeout.Infinite);
            }
        }
    }

    /// <summary>Sleeps until the version is no longer <paramref name="seen"/>, or for <paramref name="milliseconds"/> at most.</summary>
    public void Sleep(int seen, int milliseconds)
    {
        lock (gate)
        {
            Interlocked.Increment(ref sleepers);
            if (Version == seen)
            {
                Monitor.Wait(gate, milliseconds);
            }

            Interlocked.Decrement(ref sleepers);
        }
    }
}
