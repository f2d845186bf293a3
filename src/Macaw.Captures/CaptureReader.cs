using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>What a <see cref="CaptureReader"/> needs to know when the capture does not say it.</summary>
public sealed record CaptureReaderOptions
{
    /// <summary>The system that recorded it. Only SigMF can hold its own, which this overrides.</summary>
    public RadioSystem? System { get; init; }

    /// <summary>The SigMF datatype of a file that holds samples alone, such as <c>ci16_le</c>.</summary>
    public string? RawDatatype { get; init; }

    /// <summary>The recording to read from an archive of several.</summary>
    public string? Recording { get; init; }

    /// <summary>The array to read from a file in which several fit, such as <c>x</c> or <c>rx.samples</c>.</summary>
    public string? Variable { get; init; }
}

/// <summary>
/// Reads any capture that <c>macaw replay</c> reads, a frame at a time, in memory that does not grow with it. One thread at a time may call it.
/// </summary>
public sealed class CaptureReader : IDisposable
{
    private readonly List<string> warnings = [];
    private readonly Capture capture;
    private readonly SampleFrame frame;
    private bool hasFrame;

    /// <summary>
    /// Opens a SigMF recording, collection or archive, an array file, a saved framed stream, or a file of samples alone.
    /// </summary>
    /// <exception cref="InputException">It is no capture, or does not fit its system; the message says why.</exception>
    public CaptureReader(string path, CaptureReaderOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        SampleEncoding? raw = options?.RawDatatype is not { } name ? null : SampleEncoding.Parse(name)
            ?? throw new InputException($"the datatype {UserText.Quote(name)} is not known; the datatypes are {string.Join(", ", SampleEncoding.All)}");
        VariableChoice variables = new(options?.Variable is { } variable ? [variable] : []);
        CaptureOptions given = new(null, raw, options?.Recording) { System = options?.System, Variables = variables, Warn = warnings.Add };
        capture = CaptureOpener.Open(path, given);
        try
        {
            variables.RefuseUnused();
        }
        catch
        {
            capture.Dispose();
            throw;
        }

        frame = new SampleFrame(capture.System);
    }

    /// <summary>The system that the frames belong to.</summary>
    public RadioSystem System => capture.System;

    /// <summary>A line for each thing that has been passed over or is doubtful, such as a last frame that is cut short. Reading may add to it.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>The current frame's stream; 0 if the capture has only one.</summary>
    public uint Stream => Current.Id.Stream;

    /// <summary>The current frame's number.</summary>
    public ulong Frame => Current.Id.Number;

    /// <summary>The radio's timestamp on the current frame, 0 if unknown.</summary>
    public ulong TimestampNs => Current.Id.TimestampNs;

    /// <summary>The current frame, in the order <c>[symbol][subcarrier][chain]</c>. Valid until the next <see cref="Read"/>.</summary>
    public ReadOnlySpan<ComplexSingle> Samples => Current.Samples;

    /// <summary>For each symbol of the current frame, whether the capture holds it. The places of the others may hold anything.</summary>
    public ReadOnlySpan<bool> SymbolsPresent => Current.Present;

    /// <summary>Why the current frame should not be estimated, such as samples that look mislabelled; <see cref="StatusReasons.None"/> if it may be.</summary>
    public StatusReasons Unusable => hasFrame ? capture.Unusable : throw NoFrame();

    private SampleFrame Current => hasFrame ? frame : throw NoFrame();

    /// <summary>Reads the next frame; false at the end.</summary>
    /// <exception cref="IOException">The file cannot be read any further.</exception>
    public bool Read()
    {
        hasFrame = capture.MoveNext();
        if (hasFrame)
        {
            frame.Id = capture.Id;
            capture.Read(frame.Samples, frame.Present);
        }

        return hasFrame;
    }

    /// <summary>Closes the capture's files.</summary>
    public void Dispose() => capture.Dispose();

    private static InvalidOperationException NoFrame() => new("There is no current frame: call Read, and use the frame only if it returns true.");
}
