using System.Runtime.ExceptionServices;

namespace Macaw.Dsp.Estimation;

/// <summary>Work in independent parts. A part's result must not depend on which worker runs it.</summary>
internal interface IParallelJob
{
    void Run(int part, Workspace workspace);
}

/// <summary>
/// Shares the parts of a job between the caller and extra threads, without allocating. The threads spin while a frame is
/// open, because a job lasts only microseconds, and sleep between frames. The caller never waits for one to wake.
/// </summary>
internal sealed class WorkerTeam : IDisposable
{
    /// <summary>After this many idle spins a thread offers its core, in case there are more threads than cores.</summary>
    private const int SpinsBeforeYield = 200;

    private const int FrontStep = 1 << 16;

    private readonly Workspace[] workspaces;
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

    public WorkerTeam(EstimatorOptions options, Func<Workspace> createWorkspace)
    {
        busyWait = options.BusyWait;
        awake = new ManualResetEventSlim(busyWait, spinCount: 0);
        workspaces = [.. Enumerable.Range(0, options.Threads).Select(_ => createWorkspace())];
        threads = [.. Enumerable.Range(1, options.Threads - 1).Select(number => new Thread(() => Serve(number, options.ThreadStarted))
        {
            IsBackground = true,
            Name = $"macaw-paths-{number}",
        })];
        Array.ForEach(threads, thread => thread.Start());
    }

    /// <summary>The calling thread's workspace.</summary>
    public Workspace Own => workspaces[0];

    public void OpenFrame()
    {
        if (threads.Length > 0)
        {
            awake.Set();
        }
    }

    public void CloseFrame()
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
                work.Run(part, Own);
            }

            return;
        }

        (job, unfinished) = (work, parts);
        Volatile.Write(ref unclaimed, parts);
        while (TryRunPart(fromFront: true, Own))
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
        for (int spins = 0; !disposed;)
        {
            awake.Wait();
            if (!TryRunPart(fromFront: false, workspaces[number]))
            {
                Idle(ref spins);
            }
        }
    }

    private bool TryRunPart(bool fromFront, Workspace workspace)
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
            job!.Run(fromFront ? first : end - 1, workspace);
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
