using System.IO.Pipes;
using System.Runtime.InteropServices;
using Macaw.Dsp;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Serilog.Core;

namespace Macaw.Host.Live;

/// <summary>Compiles the transports' share of a frame's path before the first frame, as <see cref="Rehearsal"/> does the pipeline's.</summary>
internal static class TransportRehearsal
{
    public static void Run()
    {
        using FramePipeline pipeline = new(Rehearsal.System, new MacawOptions { MaxStreams = 1 });
        using AnonymousPipeServerStream writer = new(PipeDirection.Out);
        using SafeHandle reader = writer.ClientSafePipeHandle;
        new StreamOutput(writer, "").Write(Rehearsal.Blocks());
        writer.SafePipeHandle.Dispose();
        DescriptorReader.ReadOnce(pipeline, (int)reader.DangerousGetHandle(), "", CancellationToken.None);
        StandardOutput.Open().Write([]);

        // The account at exit has to be out within a second of a signal, on a busy machine too.
        pipeline.Metrics.CountRecord(EstimateStatus.Ok, default);
        using (Logger nowhere = RunLog.CreateSilent())
        {
            new RunMonitor(pipeline, new RunLog(nowhere), null).Summarise(null);
        }

        // What starting up has left behind is collected now, and not in the middle of a frame.
        GC.Collect();
    }
}
