using System.IO.Pipelines;
using System.Runtime.CompilerServices;
using Macaw.Pipeline.Threading;

namespace Macaw.Pipeline.Ingest;

/// <summary>Runs the ingest stage on the calling thread, sleeping while the pipe is empty. Waiting allocates nothing.</summary>
internal sealed class PipePump(PipeReader reader, ByteIngest ingest)
{
    private readonly Signal readable = new();

    /// <summary>Returns when the input ends, <paramref name="abandon"/> ends or <paramref name="stop"/> is cancelled, with every frame closed.</summary>
    public void Run(Task abandon, CancellationToken stop)
    {
        Action wake = readable.Notify;
        using CancellationTokenRegistration stopping = stop.Register(reader.CancelPendingRead);
        using CancellationTokenSource ended = new();
        _ = abandon.ContinueWith(_ => reader.CancelPendingRead(), ended.Token, TaskContinuationOptions.None, TaskScheduler.Default);
        try
        {
            while (true)
            {
                ReadResult read = Read(wake);
                if (read.IsCompleted || read.IsCanceled)
                {
                    ingest.Finish(reader, read);
                    return;
                }

                ingest.Consume(reader, read);
                ingest.CloseExpired();
            }
        }
        finally
        {
            ended.Cancel();

            // A writer that fails leaves frames open, and they get their records too.
            ingest.CloseAll();
        }
    }

    private ReadResult Read(Action wake)
    {
#pragma warning disable CA2012 // The result is taken once, after the read has completed.
        ConfiguredValueTaskAwaitable<ReadResult>.ConfiguredValueTaskAwaiter pending = reader.ReadAsync().ConfigureAwait(false).GetAwaiter();
#pragma warning restore CA2012
        if (!pending.IsCompleted)
        {
            int seen = readable.Version;
            pending.UnsafeOnCompleted(wake);
            while (readable.Version == seen)
            {
                ingest.CloseExpired();
                readable.Sleep(seen, ingest.MillisecondsToTimeOut());
            }
        }

        return pending.GetResult();
    }
}
