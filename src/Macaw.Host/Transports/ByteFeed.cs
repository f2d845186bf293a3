using System.IO.Pipelines;
using Macaw.Pipeline.Blocks;
using Macaw.Pipeline.Ingest;

namespace Macaw.Host.Transports;

/// <summary>A pipe whose two ends are on one thread: a transport reads into it, and the parser runs at once, with no hand-over in between.</summary>
internal sealed class ByteFeed(FramePipeline pipeline)
{
    /// <summary>Room for a full kernel pipe buffer in one read.</summary>
    private const int LeastReadBytes = 64 << 10;

    private readonly Pipe pipe = new(new PipeOptions(pauseWriterThreshold: 0, minimumSegmentSize: 4 * LeastReadBytes, useSynchronizationContext: false));

    public FramePipeline Pipeline => pipeline;

    public ByteIngest Ingest { get; } = pipeline.CreateIngest();

    public Span<byte> GetSpan() => pipe.Writer.GetSpan(LeastReadBytes);

    /// <summary>Parses the <paramref name="count"/> bytes just written to <see cref="GetSpan"/>.</summary>
    public void Commit(int count)
    {
        pipe.Writer.Advance(count);
#pragma warning disable CA2012 // Without a pause threshold a flush has always completed.
        pipe.Writer.FlushAsync().GetAwaiter().GetResult();
#pragma warning restore CA2012
        if (pipe.Reader.TryRead(out ReadResult read))
        {
            Ingest.Consume(pipe.Reader, read);
        }
    }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            Span<byte> space = GetSpan();
            int count = Math.Min(space.Length, bytes.Length);
            bytes[..count].CopyTo(space);
            Commit(count);
            bytes = bytes[count..];
        }
    }

    /// <inheritdoc cref="ByteIngest.Cut"/>
    public void Cut() => Ingest.Cut(pipe.Reader, Leftover());

    /// <inheritdoc cref="ByteIngest.Finish"/>
    public void Finish() => Ingest.Finish(pipe.Reader, Leftover());

    /// <summary>A pipe shows bytes that have been examined already only to a read that is cancelled.</summary>
    private ReadResult Leftover()
    {
        pipe.Reader.CancelPendingRead();
        pipe.Reader.TryRead(out ReadResult read);
        return read;
    }
}
