using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Dsp.Combining;
using Macaw.Host.Replay;
using Macaw.Host.Settings;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Metrics;
using Macaw.Pipeline.Publishing;
using Microsoft.Extensions.Hosting;

namespace Macaw.Host.Live;

/// <summary>The life of a live run: warm up, open the endpoints, feed the pipeline, drain it, and account for every frame.</summary>
internal sealed class RunWorker : IHostedService, IDisposable
{
    /// <summary>After a stop, frames that still have no estimate by this time are published as dropped.</summary>
    private static readonly TimeSpan HurryAfter = TimeSpan.FromMilliseconds(400);

    /// <summary>After a stop, a consumer that has not taken its records by this time is given up.</summary>
    private static readonly TimeSpan GiveUpAfter = TimeSpan.FromMilliseconds(550);

    /// <summary>After the end of the input, how long the last records wait for a consumer to replace one that left.</summary>
    private static readonly TimeSpan ReplacementTime = TimeSpan.FromSeconds(2);

    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(50);

    private readonly RunSettings settings;
    private readonly RunLog log;
    private readonly FramePipeline pipeline;
    private readonly RunEndpoints endpoints;
    private readonly PipelineMeter meter;
    private readonly MistakeWatch mistakes;
    private readonly CancellationTokenSource stop = new();

    public RunWorker(RunSettings settings, RunLog log)
    {
        (this.settings, this.log) = (settings, log);
        endpoints = new RunEndpoints(settings, log);
        mistakes = new MistakeWatch(endpoints.System, log.Warn);
        JsonLinesWriter records = new(endpoints.System, endpoints.Write) { WritesBeamCodes = true };
        pipeline = new FramePipeline(endpoints.System, settings.Pipeline, records,
            mistakes)
        { Tap = frame => mistakes.OnFrame(frame.Samples, frame.Present) };
        meter = new PipelineMeter(pipeline.Metrics);
    }

    /// <summary>Ends with the run, and faults if the run failed.</summary>
    public Task Completion { get; private set; } = Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        pipeline.Start();
        cancellationToken.ThrowIfCancellationRequested();
        if (Coverage.Of(pipeline.System).Warning is { } blind)
        {
            log.Warn(blind);
        }

        TransportRehearsal.Run();
        endpoints.Open(pipeline, meter);
        Completion = Task.Factory.StartNew(Supervise, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        return Task.CompletedTask;
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        await stop.CancelAsync();
        await Completion.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Dispose()
    {
        pipeline.Dispose();
        endpoints.Dispose();
        meter.Dispose();
        mistakes.Dispose();
        stop.Dispose();
    }

    /// <summary>Reading and draining can both be held up by a consumer for good, so they run on a thread that can be left behind.</summary>
    private void Supervise()
    {
        RunMonitor monitor = new(pipeline, log, settings.StatsInterval);
        using CancellationTokenSource reading = CancellationTokenSource.CreateLinkedTokenSource(stop.Token);
        (CancellationToken stopReading, CancellationToken stopped) = (reading.Token, stop.Token);
        log.Ready(endpoints.InputName, endpoints.OutputName, pipeline);
        Task work = Task.Factory.StartNew(() => ReadAndDrain(stopReading, stopped), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Task[] endings = [work, pipeline.Finished, Task.Delay(Timeout.Infinite, stop.Token)];
        while (Task.WaitAny(endings, monitor.Interval) < 0)
        {
            monitor.Report(endpoints.Recorder);
        }

        reading.Cancel();
        Task.WaitAny(work, endings[^1]);
        if (Task.WaitAny([work], HurryAfter) < 0)
        {
            pipeline.Hurry();
            Task.WaitAny([work], GiveUpAfter - HurryAfter);
        }

        // Taken first, since giving the output up fails a publisher that is still waiting for it.
        Exception? failure = work.Exception?.InnerException;
        int cutShort = endpoints.Abandon();

        // Input that was refused outright gets its one line, and no account of nothing.
        if (failure is not InputException)
        {
            monitor.Summarise(endpoints.Recorder, cutShort);
        }

        if (!stop.IsCancellationRequested)
        {
            work.GetAwaiter().GetResult();
        }
        else if (failure is not null)
        {
            log.FailedWhileStopping(failure.Message);
        }
    }

    private void ReadAndDrain(CancellationToken stopReading, CancellationToken stopped)
    {
        try
        {
            endpoints.Read(pipeline, stopReading);
        }
        finally
        {
            endpoints.Recorder?.TryComplete(Timeout.InfiniteTimeSpan);
            Drain();
        }

        endpoints.CloseOutput();
        mistakes.Finish(stopped);
        if (endpoints.Recorder?.Failure is { } failure)
        {
            throw new IOException($"the recording is incomplete: {failure.Message}", failure);
        }
    }

    private void Drain()
    {
        for (long heard = Stopwatch.GetTimestamp(); !pipeline.TryComplete(CheckInterval);)
        {
            heard = endpoints.IsDeserted ? heard : Stopwatch.GetTimestamp();
            if (Stopwatch.GetElapsedTime(heard) > ReplacementTime)
            {
                throw new IOException($"{endpoints.OutputName}: the consumer has gone, and the input has ended");
            }
        }
    }
}
