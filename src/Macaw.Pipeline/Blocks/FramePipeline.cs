using System.Diagnostics;
using System.IO.Pipelines;
using System.Runtime.ExceptionServices;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Pipeline.Ingest;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;

namespace Macaw.Pipeline.Blocks;

/// <summary>
/// The pipeline behind live input and replay: ingest on the caller's thread, then a thread for each worker and one for the
/// publisher, unless it <see cref="IsInline"/>. Call <see cref="Start"/>, feed it from one thread, then call <see cref="Complete"/>.
/// </summary>
internal sealed class FramePipeline : IFrameSink, IDisposable
{
    private readonly IEstimateSubscriber[] subscribers;
    private readonly FramePool pool;
    private readonly FrameQueues queues;
    private readonly TaskCompletionSource published = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private ExceptionDispatchInfo? failure;
    private bool hasBegun;
    private (Worker Worker, PublishBlock Publisher)? inline;

    /// <exception cref="InputException">An option is out of range.</exception>
    public FramePipeline(RadioSystem system, MacawOptions options, params IEnumerable<IEstimateSubscriber> subscribers)
    {
        options.Validate(system);
        if (options.Raw is not null)
        {
            RequireTime(system, options, timestampNs: 0);
        }

        options = options.Remainder ? options with { Estimator = options.Estimator with { Remainder = true } } : options;
        (System, Options, this.subscribers) = (system, options, [.. subscribers]);
        Sizes = new PipelineSizes(system, options);
        pool = new FramePool(system, Sizes.Pool, resident: Sizes.InFlight + 1);
        queues = new FrameQueues(system, options, Sizes, pool);
        Metrics = new PipelineMetrics(system, options.Deadline, () => queues.Depths);
        IsInline = Environment.ProcessorCount == 1 && Sizes.Workers == 1 && options is { Overload: OverloadPolicy.Wait, Overtaking: false };
    }

    public RadioSystem System { get; }

    public MacawOptions Options { get; }

    public PipelineSizes Sizes { get; }

    public PipelineMetrics Metrics { get; }

    /// <summary>
    /// Whether <see cref="Submit"/> runs every block itself. On one core, with a source that can wait, further threads would only add
    /// context switches and push the frame out of the cache.
    /// </summary>
    public bool IsInline { get; init; }

    /// <summary>Receives H for every record, with any remainder, and zeros without an estimate: <c>[subcarrier, z, y]</c> in pieces, on the publisher's thread.</summary>
    public Action<ReadOnlySpan<ComplexSingle>>? ChannelOutput { get; init; }

    /// <summary>Under <see cref="MacawOptions.Beams"/>, receives the beam of every record, <c>[z, y]</c>, on the publisher's thread.</summary>
    public Action<ReadOnlySpan<ComplexSingle>>? BeamOutput { get; init; }

    /// <summary>Gives a frame a trace for the estimator's decisions, or none. It runs on the ingest thread.</summary>
    public Func<FrameId, EstimatorTrace?>? TraceFor { get; init; }

    /// <summary>Sees every frame as it closes, before it can be shed. It runs on the ingest thread and must copy what it keeps.</summary>
    public Action<Frame>? Tap { get; set; }

    /// <summary>Ends when the last record is out, or as soon as a worker or subscriber has thrown.</summary>
    public Task Finished => published.Task;

    /// <summary>Starts the threads, and returns when every stage has been compiled and run once.</summary>
    public void Start()
    {
        Rehearsal.RunOnce(System);
        StartThreads();
    }

    /// <summary>Starts the threads, and returns when the estimators are warm.</summary>
    public void StartThreads()
    {
        PublishBlock publisher = new(System, queues, subscribers, Metrics)
        {
            Ports = Options.ChannelStep is { } step ? new PortBlock(System, step) : null,
            Reconstruct = ChannelOutput is null ? null : new ReconstructBlock(System, ChannelOutput),
            Beams = Options.Beams ? new BeamBlock(System, Options.BeamBits, BeamOutput, Options.Estimator.Remainder) : null,
        };
        if (Options.IsTracking)
        {
            ChannelTracker.WarmUp();
        }

        if (Options is { IsTracking: true, Estimator.Remainder: true })
        {
            ChannelTracker.WarmUpRemainder();
        }

        if (IsInline)
        {
            inline = (CreateWorker(0), publisher);
            return;
        }

        Task[] warm = [.. Enumerable.Range(0, Sizes.Workers).Select(StartWorker)];
        StartThread("macaw publisher", () => publisher.Run(wait: true), () => published.TrySetResult());
        Task.WaitAll(warm);
        failure?.Throw();
    }

    /// <summary>Lends a frame to fill, for <see cref="Submit"/> or <see cref="Return"/>.</summary>
    public Frame Rent() => pool.TryRent() ?? throw new InvalidOperationException("The source holds more frames than the stream limit allows.");

    public void Return(Frame frame) => pool.Return(frame);

    SampleFrame IFrameSink.Rent() => Rent();

    void IFrameSink.Return(SampleFrame frame) => Return((Frame)frame);

    void IFrameSink.Submit(SampleFrame frame, long arrived) => Submit((Frame)frame, arrived);

    /// <summary>Takes a filled frame. It waits for room under <see cref="OverloadPolicy.Wait"/>, and rethrows what a later stage has thrown.</summary>
    /// <param name="frame">A rented frame, with its identity set.</param>
    /// <param name="arrived">When its last byte arrived, or was due, in Stopwatch ticks. Latency counts from here.</param>
    public void Submit(Frame frame, long arrived)
    {
        if (!hasBegun)
        {
            RequireTime(System, Options, frame.Id.TimestampNs);
            hasBegun = true;
        }

        Metrics.CountFrame();
        Metrics.Count(Fault.MissingSymbols, frame.MissingSymbols);
        Tap?.Invoke(frame);
        frame.Trace = TraceFor?.Invoke(frame.Id);
        frame.Times = new FrameTimes { Arrived = arrived, Queued = Stopwatch.GetTimestamp() };
        queues.Add(frame);
        RunInline();
        failure?.Throw();
    }

    /// <summary>A parser and assembler that feed this pipeline: framed blocks, or samples alone if <see cref="MacawOptions.Raw"/> is set.</summary>
    public ByteIngest CreateIngest() => new(System, Options.Raw,
        new FrameAssembler(this, System.Symbols, Sizes.Streams, Options.TimeoutFor(System), Metrics), Metrics);

    /// <summary>Feeds the pipeline from <paramref name="reader"/> on this thread, until the input ends or <paramref name="stop"/> is cancelled.</summary>
    /// <exception cref="InputException">The input held bytes, but no block that fits the system.</exception>
    public void Read(PipeReader reader, CancellationToken stop)
    {
        ByteIngest ingest = CreateIngest();
        new PipePump(reader, ingest).Run(Finished, stop);
        failure?.Throw();
        if (!stop.IsCancellationRequested && ingest.Refusal is { } refusal)
        {
            throw new InputException(refusal);
        }
    }

    /// <summary>Publishes every frame that has no estimate yet as dropped, now and from now on. Any thread may call it.</summary>
    public void Hurry() => queues.Hurry();

    /// <summary>Waits until every frame has been published, and rethrows what a stage has thrown.</summary>
    public void Complete() => TryComplete(Timeout.InfiniteTimeSpan);

    /// <summary>As <see cref="Complete"/>, but false if records are still waiting after <paramref name="patience"/>. It may be called again.</summary>
    public bool TryComplete(TimeSpan patience)
    {
        queues.Complete();
        if (inline is not null)
        {
            RunInline();
            published.TrySetResult();
        }

        bool finished = Finished.Wait(patience);
        failure?.Throw();
        return finished;
    }

    /// <summary>Lets the threads end, without publishing any more.</summary>
    public void Dispose()
    {
        queues.Abort();
        inline?.Worker.Dispose();
    }

    /// <summary>Input that starts with no way to know the time is refused. A later frame without one is only invalid.</summary>
    private static void RequireTime(RadioSystem system, MacawOptions options, ulong timestampNs)
    {
        if (options.Predict > TimeSpan.Zero && timestampNs == 0 && system.Description.FramePeriodSeconds is null)
        {
            throw new InputException($"cannot predict (--predict-ms): {ChannelTracker.NoTime}");
        }
    }

    /// <summary>The first worker also makes the state for the frames that may give way.</summary>
    private Worker CreateWorker(int number) => new(System, Options.Estimator, queues, number, frames: number == 0 ? 1 + Sizes.InBlocks - Sizes.Workers : 1);

    /// <summary>The task ends once the worker is warm, or has failed.</summary>
    private Task StartWorker(int number)
    {
        TaskCompletionSource warm = new();
        StartThread($"macaw worker {number}", Work, () => warm.TrySetResult());
        return warm.Task;

        void Work()
        {
            using Worker worker = CreateWorker(number);
            warm.SetResult();
            worker.Run(wait: true);
        }
    }

    private void StartThread(string name, Action body, Action ended)
    {
        Thread thread = new(() =>
        {
            try
            {
                body();
            }
            catch (Exception exception)
            {
                Fail(exception);
            }

            ended();
        })
        { Name = name, IsBackground = true };
        thread.Start();
    }

    private void RunInline()
    {
        try
        {
            inline?.Worker.Run(wait: false);
            inline?.Publisher.Run(wait: false);
        }
        catch (Exception exception)
        {
            Fail(exception);
        }
    }

    /// <summary>The feeding thread rethrows it; left on another thread it would end the process.</summary>
    private void Fail(Exception exception)
    {
        Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
        queues.Abort();
    }
}
