using System.Buffers;
using System.Diagnostics;
using System.IO.Pipelines;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Ingest;

/// <summary>The ingest stage: from what a <see cref="PipeReader"/> holds to closed frames. One thread uses it.</summary>
internal sealed class ByteIngest(RadioSystem system, WireFormat? raw, FrameAssembler assembler, PipelineMetrics metrics)
{
    private readonly SymbolParser parser = raw is not { } format ? new BlockParser(system, assembler, metrics)
        : system.Ofdm is null ? new RawParser(system, format, assembler, metrics)
        : new OfdmParser(system, format, assembler, metrics);

    /// <summary>Bytes seen already, and left in the reader.</summary>
    private long held;

    /// <summary>Why the input so far is of no use, if it has had bytes but no block that fits the system.</summary>
    public string? Refusal => parser is not BlockParser { FoundBlock: false } ? parser.Refusal
        : metrics.LastMismatch is { } header ? header.Mismatch(system)
        : metrics[Fault.GarbageBytes] > 0 ? $"no MCWS block in {metrics[Fault.GarbageBytes]} bytes; samples without headers need --raw"
        : null;

    /// <summary>Parses what has just been read from <paramref name="reader"/>, and leaves an unfinished symbol in it.</summary>
    public void Consume(PipeReader reader, in ReadResult read)
    {
        assembler.SetArrival(Stopwatch.GetTimestamp());
        Advance(reader, read.Buffer, last: false);
    }

    /// <summary>Uses up the rest of <paramref name="reader"/>'s bytes, so that nothing is spliced to them. Frames stay open.</summary>
    public void Cut(PipeReader reader, in ReadResult read) => Advance(reader, read.Buffer, last: true);

    /// <summary>After a cut in raw input, says which byte of the stream comes next.</summary>
    public void Seek(ulong position) => parser.Seek(position);

    /// <inheritdoc cref="FrameAssembler.CloseExpired"/>
    public void CloseExpired() => assembler.CloseExpired(Stopwatch.GetTimestamp());

    /// <inheritdoc cref="FrameAssembler.MillisecondsToTimeOut"/>
    public int MillisecondsToTimeOut() => assembler.MillisecondsToTimeOut(Stopwatch.GetTimestamp());

    /// <summary>Ends one writer's input: uses up its bytes, closes every frame and forgets its numbering.</summary>
    public void Finish(PipeReader reader, in ReadResult read)
    {
        if (read.Buffer.Length > held)
        {
            assembler.SetArrival(Stopwatch.GetTimestamp());
        }

        Cut(reader, read);
        parser.Finish();
        assembler.CloseAll();
    }

    /// <inheritdoc cref="FrameAssembler.CloseAll"/>
    public void CloseAll() => assembler.CloseAll();

    private void Advance(PipeReader reader, in ReadOnlySequence<byte> bytes, bool last)
    {
        long used = parser.Parse(bytes, last);
        held = bytes.Length - used;
        reader.AdvanceTo(bytes.GetPosition(used), bytes.End);
    }
}
