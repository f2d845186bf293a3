using System.IO.Pipelines;
using Macaw.Pipeline.Blocks;

namespace Macaw.Pipeline;

/// <summary>Where an application feeds the pipeline that <see cref="MacawServiceCollectionExtensions.AddMacaw"/> added. Take it from the service provider.</summary>
public sealed class MacawInput
{
    // Reads continue inline because all that they do is wake the ingest thread. Large segments keep most symbols in one piece.
    private readonly Pipe pipe = new(new PipeOptions(
        readerScheduler: PipeScheduler.Inline, pauseWriterThreshold: 1 << 20, resumeWriterThreshold: 1 << 19,
        minimumSegmentSize: 1 << 17, useSynchronizationContext: false));

    private readonly TaskCompletionSource completion = new(TaskCreationOptions.RunContinuationsAsynchronously);

    internal MacawInput()
    {
    }

    /// <summary>
    /// Takes framed blocks, or samples alone if <see cref="MacawOptions.Raw"/> is set, in pieces of any size. Flush to hand them
    /// over; a flush waits while a mebibyte is unread. Complete it to end the input.
    /// </summary>
    public PipeWriter Writer => pipe.Writer;

    /// <summary>Ends when the input has ended or the host has stopped, and the last record is out. It faults if the pipeline failed.</summary>
    public Task Completion => completion.Task;

    /// <summary>Feeds <paramref name="pipeline"/> on this thread and drains it, then tells the writer and <see cref="Completion"/>.</summary>
    internal void Feed(FramePipeline pipeline, CancellationToken stop)
    {
        try
        {
            try
            {
                pipeline.Read(pipe.Reader, stop);
            }
            finally
            {
                pipeline.Complete();
            }

            pipe.Reader.Complete();
            completion.SetResult();
        }
        catch (Exception failure)
        {
            pipe.Reader.Complete(failure);
            completion.SetException(failure);
            throw;
        }
    }
}
