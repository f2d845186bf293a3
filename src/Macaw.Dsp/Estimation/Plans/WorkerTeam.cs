using System.Runtime.ExceptionServices;

namespace Macaw.Dsp.Estimation.Plans;

/// <summary>Work in independent parts. A part's result must not depend on which worker runs it.</summary>
internal interface IParallelJob
{
    /// <summary>Runs one part. <paramref name="thread"/> is 0 on the caller's thread, and picks the scratch space to use.</summary>
    void Run(int part, int thread);
}

/// <summary>
/// Shares the parts of a job between the caller and extra threads, without allocating. The threads spin while a stage
/// runs, because a job lasts only microseconds, and sleep soon after it unless another follows. The caller never waits for one to wake.
/// </summary>
internal sealed class WorkerTeam : IDisposable
{
    /// <summary>After this many idle spins a thread offers its core, in case there are more threads than cores.</summary>
    private const int SpinsBeforeYield = 200;

    /// <summary>A frame's next stage starts within microseconds, so a thread spins this much longer before it sleeps.</summary>
    private const int SpinsBeforeSleep = 150;

    private const int FrontStep = 1 << 16;

    private readonly Thread[] threads;
    private readonly ManualResetEventSlim awake;
    private readonly bool busyWait;
    private IParallelJob? job;
    private ExceptionDispatchInfo? failure;

    // The unclaimed parts: the first in the high half, the end in the low half. The caller claims from the front and the
    // others from the back, so that with two threads each tends to meet the data that is already in its cache.
    private int unclaimed;
    private int unfinished;
    private volatile bool disposed;

    public WorkerTeam(EstimatorOptions options)
    {
        busyWait = options.BusyWait;
        awake = new ManualResetEventSlim(busyWait, spinCount: 0);
        threads = [.. Enumerable.Range(1, options.Threads - 1).Select(number => new Thread(() => Serve(number, options.ThreadStarted))
        {
            IsBackground = true,
            Name = $"macaw-paths-{number}",
        })];
        Array.ForEach(threads, thread => thread.Start());
    }

    /// <summary>Makes one of something for each thread, the caller's first.</summary>
    public T[] ForEachThread<T>(Func<int, T> create) => [.. Enumerable.Range(0, threads.Length + 1).Select(create)];

    public void Wake()
    {
        if (threads.Length > 0)
        {
            awake.Set();
        }
    }

    public void Rest()
    {
        if (!busyWait)
        {
            awake.Reset();
        }
    }

    public void Run(IParallelJob work, int parts)
    {
        if (threads.Length == 0 || parts < 2)
        {
            for (int part = 0; part < parts; part++)
            {
                work.Run(part, thread: 0);
            }

            return;
        }

        (job, unfinished) = (work, parts);
        Volatile.Write(ref unclaimed, parts);
        while (TryRunPart(fromFront: true, thread: 0))
        {
        }

        for (int spins = 0; Volatile.Read(ref unfinished) > 0;)
        {
            Idle(ref spins);
        }

        Interlocked.Exchange(ref failure, null)?.Throw();
    }

    public void Dispose()
    {
        if (disposed)
        {
            return;
        }

        disposed = true;
        awake.Set();
        Array.ForEach(threads, thread => thread.Join());
        awake.Dispose();
    }

    private static void Idle(ref int spins)
    {
        if (++spins % SpinsBeforeYield == 0)
        {
            Thread.Yield();
        }
        else
        {
            Thread.SpinWait(2);
        }
    }

    private void Serve(int number, Action<int>? started)
    {
        started?.Invoke(number);
        for (int spins = 0, resting = 0; !disposed;)
        {
            if (TryRunPart(fromFront: false, number) || awake.IsSet)
            {
                resting = 0;
            }
            else if (++resting > SpinsBeforeSleep)
            {
                awake.Wait();
            }

            Idle(ref spins);
        }
    }

    private bool TryRunPart(bool fromFront, int thread)
    {
        int range, first, end;
        do
        {
            range = Volatile.Read(ref unclaimed);
            (first, end) = Math.DivRem(range, FrontStep);
            if (first == end)
            {
                return false;
            }
        }
        while (Interlocked.CompareExchange(ref unclaimed, fromFront ? range + FrontStep : range - 1, range) != range);

        try
        {
            job!.Run(fromFront ? first : end - 1, thread);
        }
        catch (Exception error)
        {
            // Rethrown on the calling thread, once every part is done.
            failure = ExceptionDispatchInfo.Capture(error);
        }

        Interlocked.Decrement(ref unfinished);
        return true;
    }
}
