using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Metrics;
using Microsoft.Extensions.Hosting;

namespace Macaw.Pipeline;

/// <summary>Runs the pipeline on <see cref="MacawInput"/> for the life of the host.</summary>
internal sealed class MacawService(FramePipeline pipeline, MacawInput input) : BackgroundService
{
    private readonly PipelineMeter meter = new(pipeline.Metrics);
    private readonly CancellationTokenSource stopping = new();
    private Task feeding = Task.CompletedTask;

    /// <summary>Feeding starts here, because a host that stops at once never calls <see cref="ExecuteAsync"/>, and the input must still be drained.</summary>
    public override Task StartAsync(CancellationToken cancellationToken)
    {
        pipeline.Start();
        CancellationToken stop = stopping.Token;
        feeding = Task.Factory.StartNew(() => input.Feed(pipeline, stop), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        return base.StartAsync(cancellationToken);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await stopping.CancelAsync().ConfigureAwait(false);
        await feeding.WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await base.StopAsync(cancellationToken).ConfigureAwait(false);
    }

    public override void Dispose()
    {
        meter.Dispose();
        stopping.Dispose();
        base.Dispose();
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) => feeding;
}
