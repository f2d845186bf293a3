using Macaw.Captures;
using Macaw.Dsp;
using Macaw.Host.Settings;
using Macaw.Host.Transports;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Captures;
using Microsoft.Win32.SafeHandles;

namespace Macaw.Host.Live;

/// <summary>Everything that a run reads, writes or listens on. Whatever can be refused is checked before any file is replaced.</summary>
internal sealed class RunEndpoints : IDisposable
{
    private readonly RunSettings settings;
    private IInput? input;
    private IOutput? output;
    private IDisposable? prometheus;
    private SigmfWriter? capture;
    private volatile bool reading;

    /// <summary>Loads the system and checks the names, opening nothing yet.</summary>
    public RunEndpoints(RunSettings settings)
    {
        this.settings = settings;
        List<string> read = [];
        System = SystemFile.Load(settings.System, read);
        string[] captureFiles = settings.Record is null ? [] : SigmfWriter.Files(settings.Record, System);
        OutputGuard.Check([.. read, settings.File, settings.In.InputPath], [settings.Out.Kind == EndpointKind.Path ? settings.Out.Place : null, .. captureFiles]);
        if (!settings.Overwrite && Array.Find(captureFiles, Path.Exists) is { } taken)
        {
            throw UserFiles.Refuse(taken, "already exists; choose another name, or pass --overwrite to replace it");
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

    public void Open(FramePipeline pipeline)
    {
        TransportRehearsal.Compile([GetType(), .. settings.Record is null ? [] : new[] { typeof(RecordBlock), typeof(SigmfWriter) }]);
        TransportRehearsal.Compile(settings.Tags is null ? [] : [typeof(TagHeader), typeof(GnuRadioStream)]);
        prometheus = settings.Metrics is null ? null : PrometheusEndpoint.Open(settings.Metrics);
        input = settings.In switch
        {
            { Kind: EndpointKind.Standard } => new SingleInput(new SafeFileHandle(0, ownsHandle: false), "standard input"),
            { IsFifo: true } => new FifoInput(settings.In),
            { Kind: EndpointKind.Path } => new SingleInput(SingleInput.Open(settings.In.Place), settings.In.ToString()),
            { IsZeroMq: true } => new ZeroMqInput(settings.In, settings.Tags),
            _ => new SocketInput(settings.In),
        };
        output = settings.Out switch
        {
            { Kind: EndpointKind.Standard } => new StreamOutput(StandardOutput.Open(), "standard output"),
            { IsFifo: true } => new FifoOutput(settings.Out, pipeline.Metrics),
            { Kind: EndpointKind.Path } => new StreamOutput(UserFiles.Create(settings.Out.Place), settings.Out.ToString()),
            { IsZeroMq: true } => new ZeroMqOutput(settings.Out, pipeline.Metrics),
            _ => new SocketOutput(settings.Out, pipeline.Metrics),
        };
        if (settings.Record is not null)
        {
            capture = new SigmfWriter(settings.Record, System, settings.Overwrite, "Recorded by macaw run.");
            Recorder = new RecordBlock(pipeline, frame => capture.Write(frame.Id, frame.Samples, frame.Present));
        }

        TransportRehearsal.Compile(input.GetType(), output.GetType());
    }

    /// <summary>Reads until the input ends or is stopped, then closes it, so that a sender is not left talking to nobody.</summary>
    public void Read(FramePipeline pipeline, CancellationToken stop)
    {
        reading = true;
        using IInput source = input!;
        source.Run(pipeline, stop);
    }

    public void Write(ReadOnlySpan<byte> line) => output!.Write(line);

    /// <summary>Call it once the last record is out. It may wait for the consumer to take what a transport has queued.</summary>
    public void CloseOutput() => output!.Dispose();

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
}
