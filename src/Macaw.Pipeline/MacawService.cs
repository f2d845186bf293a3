using Macaw.Pipeline.Blocks;
using Microsoft.Extensions.Hosting;

namespace Macaw.Pipeline;

/// <summary>Feeds a started pipeline on the calling thread until its input ends or <paramref name="stop"/> is cancelled, then drains it.</summary>
internal delegate void PipelineFeed(FramePipeline pipeline, CancellationToken stop);

/// <summary>Runs the pipeline for the life of the host.</summary>
internal sealed class MacawService(FramePipeline pipeline, PipelineFeed feed) : BackgroundService
{
    public override Task StartAsync(CancellationToken cancellationToken)
    {
        pipeline.Start();
        return base.StartAsync(cancellationToken);
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Task.Factory.StartNew(() => feed(pipeline, stoppingToken), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
