using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Settings;
using Macaw.Host.Transports;
using Macaw.Pipeline;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Captures;
using Macaw.Pipeline.Publishing;
using Microsoft.Win32.SafeHandles;

namespace Macaw.Host.Live;

/// <summary>Everything that a run reads, writes or listens on. Whatever can be refused is checked before any file is replaced.</summary>
internal sealed class RunEndpoints : IDisposable
{
    /// <summary>
    /// What an output holds for a slow consumer is stale when it is read, so it is kept in step with the queue.
    /// </summary>
    private const int BacklogPerQueuedRecord = 4;

    private const int UsualPipeBytes = 64 << 10, WaitingBacklogRecords = 128;

    private static readonly TimeSpan ScrapeTime = TimeSpan.FromSeconds(5);

    private readonly RunSettings settings;
    private readonly RunLog log;
    private readonly string? recording;
    private IInput? input;
    private IOutput? output;
    private MetricsServer? prometheus;
    private SigmfWriter? capture;
    private volatile bool reading;
    private volatile bool takesInput;

    /// <summary>Loads the system and checks the names, opening nothing yet.</summary>
    public RunEndpoints(RunSettings settings, RunLog log)
    {
        (this.settings, this.log) = (settings, log);
        recording = settings.Record is null ? null : RecordingName.Expand(settings.Record, DateTime.UtcNow);
        List<string> read = [];
        System = SystemFile.Load(settings.System, read, settings.Variables);
        settings.Variables?.RefuseUnused();
        string[] captureFiles = recording is null ? [] : SigmfWriter.Files(recording, System);
        OutputGuard.Check([.. read, settings.File, settings.In.InputPath], [settings.Out.Kind == EndpointKind.Path ? settings.Out.Place : null, .. captureFiles]);
        if (!settings.Overwrite && Array.Find(captureFiles, Path.Exists) is { } taken)
        {
            throw UserFiles.Refuse(taken, "already exists; choose another name, put {time} in it, or pass --overwrite to replace it");
        }

        if (settings.In.Kind == EndpointKind.Standard || UserFiles.Descriptor(settings.In.Place) == 0)
        {
            StandardStreams.RequireInput();
        }

        if (settings.Out.Kind == EndpointKind.Path && UserFiles.Descriptor(settings.Out.Place) == 1)
        {
            StandardStreams.RequireOutput();
        }

        if (settings.In.Kind == EndpointKind.Path && !Path.Exists(settings.In.Place))
        {
            throw UserFiles.Refuse(settings.In.Place, "no such file");
        }
    }

    public RadioSystem System { get; }

    public RecordBlock? Recorder { get; private set; }

    public string InputName => input!.Name;

    public string OutputName => output!.Name;

    /// <inheritdoc cref="IOutput.IsDeserted"/>
    public bool IsDeserted => output!.IsDeserted;

    public void Open(FramePipeline pipeline, PipelineMeter meter)
    {
        TransportRehearsal.Compile([GetType(), .. settings.Record is null ? [] : new[] { typeof(RecordBlock), typeof(SigmfWriter) }]);
        TransportRehearsal.Compile(settings.In.IsZeroMq ? TransportRehearsal.ZeroMqInputs : []);
        TransportRehearsal.Compile(settings.Out.Kind >= EndpointKind.Unix ? TransportRehearsal.SocketOutputs : []);
        Backlog backlog = new(BacklogRecords(pipeline));
        int backlogBytes = backlog.Bytes;
        if (settings.Metrics is { } address)
        {
            PrometheusPage page = new(meter, pipeline.Metrics);
            prometheus = new MetricsServer(address, page.Read, () => takesInput, ScrapeTime);
        }

        input = settings.In switch
        {
            { Kind: EndpointKind.Standard } => new SingleInput(new SafeFileHandle(0, ownsHandle: false), "standard input"),
            { IsFifo: true } => new FifoInput(settings.In),
            { Kind: EndpointKind.Path } => new SingleInput(SingleInput.Open(settings.In.Place), settings.In.ToString()),
            { IsZeroMq: true } => new ZeroMqInput(settings.In, settings.Tags, pipeline.Options.Overload, log.Warn),
            _ => new SocketInput(settings.In),
        };
        output = settings.Out switch
        {
            { Kind: EndpointKind.Standard } => new StreamOutput(StandardOutput.Open(), "standard output"),
            { IsFifo: true } => new FifoOutput(settings.Out, backlogBytes, pipeline.Metrics),
            { Kind: EndpointKind.Path } => new StreamOutput(UserFiles.CreateLog(settings.Out.Place), settings.Out.ToString()),
            _ => new SocketOutput(settings.Out, backlog, pipeline.Metrics, log.Warn),
        };
        if (backlogBytes < UsualPipeBytes && (settings.Out.Kind == EndpointKind.Standard ? 1 : UserFiles.Descriptor(settings.Out.Place)) is { } descriptor)
        {
            Libc.NarrowPipe(descriptor, backlogBytes);
        }

        if (recording is not null)
        {
            capture = new SigmfWriter(recording, System, settings.Overwrite, "Recorded by macaw run.");
            Recorder = new RecordBlock(pipeline, frame => capture.Write(frame.Id, frame.Samples, frame.Present));
            log.Recording(recording);
        }

        TransportRehearsal.Compile(input.GetType(), output.GetType());
        takesInput = true;
    }

    /// <summary>Reads until the input ends or is stopped, then closes it, so that a sender is not left talking to nobody.</summary>
    public void Read(FramePipeline pipeline, CancellationToken stop)
    {
        reading = true;
        using IInput source = input!;
        try
        {
            source.Run(pipeline, stop);
        }
        finally
        {
            takesInput = false;
        }
    }

    public void Write(ReadOnlySpan<byte> line) => output!.Write(line);

    /// <summary>Call it once the last record is out. It may wait for the consumer to take what a transport has queued.</summary>
    public void CloseOutput()
    {
        output!.Complete();
        output.Dispose();
    }

    /// <inheritdoc cref="IOutput.Abandon"/>
    public int Abandon()
    {
        input!.Abandon();
        return output!.Abandon();
    }

    /// <summary>Threads that are held up may still be using the endpoints. The process's end closes those, but would leave a socket's file.</summary>
    public void Dispose()
    {
        if (!reading || input is SocketInput)
        {
            input?.Dispose();
        }

        (output as SocketOutput)?.Dispose();
        prometheus?.Dispose();
        capture?.Dispose();
    }

    /// <summary>Under <c>wait</c> nothing is meant to be fresh, and a subscriber, who cannot push back, gets all the room that the kernel allows.</summary>
    private int BacklogRecords(FramePipeline pipeline) =>
        pipeline.Options.Overload == OverloadPolicy.Drop ? BacklogPerQueuedRecord * pipeline.Sizes.Queue * System.Users
        : settings.Out.Kind == EndpointKind.ZmqPub ? int.MaxValue
        : WaitingBacklogRecords;
}
