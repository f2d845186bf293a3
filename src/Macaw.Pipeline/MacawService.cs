using Macaw.Dsp.Combining;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Macaw.Pipeline;

/// <summary>Runs the pipeline on <see cref="MacawInput"/> for the life of the host, and gives the host's log its warnings.</summary>
internal sealed partial class MacawService(FramePipeline pipeline, MacawInput input, ILoggerFactory? loggers = null) : BackgroundService
{
    private static readonly TimeSpan NewsInterval = TimeSpan.FromSeconds(2);

    private readonly PipelineMeter meter = new(pipeline.Metrics);
    private readonly ILogger log = loggers?.CreateLogger(PipelineMeter.Name) ?? NullLogger.Instance;
    private readonly CancellationTokenSource stopping = new();
    private Task feeding = Task.CompletedTask;
    private Timer? news;

    /// <summary>Feeding starts here, because a host that stops at once never calls <see cref="ExecuteAsync"/>, and the input must still be drained.</summary>
    public override Task StartAsync(CancellationToken cancellationToken)
    {
        if (log.IsEnabled(LogLevel.Warning) && Coverage.Of(pipeline.System).Warning is { } blind)
        {
            Warn(log, blind);
        }

        pipeline.Start();
        CancellationToken stop = stopping.Token;
        feeding = Task.Factory.StartNew(() => input.Feed(pipeline, stop), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        if (log.IsEnabled(LogLevel.Warning))
        {
            Action<string> warn = line => Warn(log, line);
            news = new Timer(_ => pipeline.Metrics.Hardware.TellNews(warn), null, NewsInterval, NewsInterval);
        }

        return base.StartAsync(cancellationToken);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await stopping.CancelAsync().ConfigureAwait(false);
        await feeding.WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        pipeline.Metrics.Hardware.TellNews(line => Warn(log, line));
        await base.StopAsync(cancellationToken).ConfigureAwait(false);
    }

    public override void Dispose()
    {
        news?.Dispose();
        meter.Dispose();
        stopping.Dispose();
        base.Dispose();
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) => feeding;

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Warning}")]
    private static partial void Warn(ILogger log, string warning);
}
