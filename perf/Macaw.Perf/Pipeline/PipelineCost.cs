using Macaw.Dsp;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Publishing;
using Microsoft.Win32.SafeHandles;

namespace Macaw.Perf.Pipeline;

/// <summary>What the pipeline itself costs, with the estimator left out.</summary>
internal static class PipelineCost
{
    /// <summary>
    /// Processor time on all threads, kernel included, for one reference frame: reading its blocks from a cached file as <c>run</c> does,
    /// CRC, assembly, both queues, the metrics, and writing a six-path record to /dev/null. The median of five rounds.
    /// </summary>
    public static double SecondsPerFrame()
    {
        const int FramesInFile = 32, Passes = 20;
        string path = Path.GetTempFileName();
        try
        {
            File.WriteAllBytes(path, ReferenceTraffic.Blocks(FramesInFile, WireFormat.Cf32));
            using FileStream nowhere = new("/dev/null", FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            MacawOptions options = new() { Overload = OverloadPolicy.Wait, QueueFrames = 1 };
            using FramePipeline pipeline = new(ReferenceTraffic.System, options, new StandIn(new JsonLinesWriter(ReferenceTraffic.System, nowhere.Write)));
            pipeline.Tap = frame => frame.Unusable = StatusReasons.SuspectFormat;
            pipeline.Start();

            double Round()
            {
                TimeSpan before = Environment.CpuUsage.TotalTime;
                for (int pass = 0; pass < Passes; pass++)
                {
                    using SafeFileHandle file = SingleInput.Open(path);
                    DescriptorReader.ReadOnce(pipeline, (int)file.DangerousGetHandle(), path, CancellationToken.None);
                }

                return (Environment.CpuUsage.TotalTime - before).TotalSeconds / (FramesInFile * Passes);
            }

            double median = Enumerable.Range(0, 5).Select(_ => Round()).Order().ElementAt(2);
            pipeline.Complete();
            return median;
        }
        finally
        {
            File.Delete(path);
        }
    }

    /// <summary>Publishes a real estimate in place of each frame's own, which was skipped.</summary>
    private sealed class StandIn(JsonLinesWriter json) : IEstimateSubscriber
    {
        private readonly ChannelEstimate real = ReferenceTraffic.Estimate();

        public void OnEstimate(FrameEstimate estimate) => json.OnEstimate(new FrameEstimate(estimate.Id, real, estimate.Times, 0));
    }
}
