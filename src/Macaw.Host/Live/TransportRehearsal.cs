using System.IO.Pipes;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Macaw.Captures.Wire;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Serilog.Core;

namespace Macaw.Host.Live;

/// <summary>Compiles the transports' share of a frame's path before the first frame, as <see cref="Rehearsal"/> does the pipeline's.</summary>
internal static class TransportRehearsal
{
    public static Type[] ZeroMqInputs =>
    [
        typeof(ZmtpSession), typeof(ZeroMqSender), typeof(ReadAhead), typeof(MessageRing), typeof(Wakeup),
        typeof(ZeroMqMessages), typeof(TagHeader), typeof(GnuRadioStream),
    ];

    public static Type[] SocketOutputs =>
    [
        typeof(ZmtpSession), typeof(Consumers), typeof(Consumer), typeof(Outbox), typeof(Subscriptions), typeof(Backlog),
        typeof(TcpLink), typeof(Wakeup),
    ];

    public static void Run()
    {
        using FramePipeline pipeline = new(Rehearsal.System, new MacawOptions { MaxStreams = 1 });
        using AnonymousPipeServerStream writer = new(PipeDirection.Out);
        using SafeHandle reader = writer.ClientSafePipeHandle;
        new StreamOutput(writer, "").Write(Rehearsal.Blocks());
        writer.SafePipeHandle.Dispose();
        DescriptorReader.ReadOnce(pipeline, (int)reader.DangerousGetHandle(), "", CancellationToken.None);
        Compile(typeof(FrameAssembler), typeof(ByteFeed), typeof(StandardOutput), typeof(Libc));
        Marshal.PrelinkAll(typeof(Libc));

        // The account at exit has to be out within a second of a signal, on a busy machine too.
        pipeline.Metrics.CountTimes(default, dropped: false);
        using (Logger nowhere = RunLog.CreateSilent())
        {
            new RunMonitor(pipeline, new RunLog(nowhere), null).Summarise(null, cutShort: 0);
        }

        // What starting up has left behind is collected now, and not in the middle of a frame.
        GC.Collect();
    }

    /// <summary>Compiles every method of these types: for code that cannot be tried without a peer, or a side effect.</summary>
    public static void Compile(params IEnumerable<Type> types)
    {
        const BindingFlags Own = BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;
        foreach (Type type in types)
        {
            foreach (MethodInfo method in type.GetMethods(Own).Where(method => method.GetMethodBody() is not null && !method.ContainsGenericParameters))
            {
                RuntimeHelpers.PrepareMethod(method.MethodHandle);
            }
        }
    }
}
