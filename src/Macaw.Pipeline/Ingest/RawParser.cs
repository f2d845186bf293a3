using System.Buffers;
using Macaw.Captures;
using Macaw.Captures.Wire;
using Macaw.Dsp;
using Macaw.Pipeline.Metrics;

namespace Macaw.Pipeline.Ingest;

/// <summary>Parses samples without headers, as stream 0. A sample's place in the stream says which frame and symbol it belongs to.</summary>
internal sealed class RawParser(RadioSystem system, WireFormat format, FrameAssembler assembler, PipelineMetrics metrics)
    : SymbolParser(system.SamplesPerSymbol * format.BytesPerSample())
{
    /// <summary>A wrong format is wrong in every frame, so an occasional look finds it at no real cost.</summary>
    private const int FramesPerFormatCheck = 64;

    private readonly FormatCheck check = new(system, SampleEncoding.Parse(format.Name())!.Value);
    private readonly int symbolBytes = system.SamplesPerSymbol * format.BytesPerSample();
    private ulong frame;
    private int symbol;

    /// <summary>The rest of a symbol whose start was lost.</summary>
    private long bytesToSkip;

    private FrameId Id => new(0, frame, 0);

    public override long Parse(ReadOnlySequence<byte> bytes, bool last)
    {
        long offered = bytes.Length;
        if (bytesToSkip > 0 && offered > 0)
        {
            long skipped = Math.Min(bytesToSkip, offered);
            assembler.AddDamaged(Id);
            bytes = bytes.Slice(skipped);
            bytesToSkip -= skipped;
            if (bytesToSkip == 0)
            {
                Step();
            }
        }

        for (; bytes.Length >= symbolBytes; bytes = bytes.Slice(symbolBytes))
        {
            ReadOnlySpan<byte> samples = Front(bytes, symbolBytes);
            if (symbol == 0 && frame % FramesPerFormatCheck == 0 && (check.LikelierEncoding(samples, [true]) is not null || BlockHeader.TryRead(samples, out _)))
            {
                metrics.Count(Fault.SuspectFormats);
            }

            assembler.Add(Id, symbol, format, samples, checksum: 0);
            Step();
        }

        if (!last)
        {
            assembler.KeepOpen(Id);
            return offered - bytes.Length;
        }

        if (!bytes.IsEmpty)
        {
            metrics.Count(Fault.TruncatedBlocks);
            assembler.AddDamaged(Id);
        }

        // The next writer starts at a frame.
        frame += symbol > 0 || !bytes.IsEmpty || bytesToSkip > 0 ? 1u : 0;
        (symbol, bytesToSkip) = (0, 0);
        return offered;
    }

    public override void Seek(ulong position)
    {
        (frame, ulong withinFrame) = Math.DivRem(position, (ulong)(symbolBytes * system.Symbols));
        (symbol, int withinSymbol) = Math.DivRem((int)withinFrame, symbolBytes);
        bytesToSkip = withinSymbol == 0 ? 0 : symbolBytes - withinSymbol;
    }

    private void Step() => (frame, symbol) = symbol + 1 < system.Symbols ? (frame, symbol + 1) : (frame + 1, 0);
}
