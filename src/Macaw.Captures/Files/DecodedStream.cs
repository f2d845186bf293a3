namespace Macaw.Captures;

/// <summary>
/// Gives positions to what a decoder such as an inflater yields, and keeps none of it. To read further on it decodes all that
/// lies between, and to read further back it starts again.
/// </summary>
internal sealed class DecodedStream(Func<Stream> start) : ReadOnlyStream
{
    private Stream decoder = start();
    private long decoded;

    public override long Length => throw new NotSupportedException();

    public override int Read(Span<byte> buffer)
    {
        if (Position < decoded)
        {
            decoder.Dispose();
            (decoder, decoded) = (start(), 0);
        }

        // The buffer serves as the bin for what is passed over.
        for (int passed = 1; decoded < Position && passed > 0; decoded += passed)
        {
            passed = decoder.Read(buffer[..(int)Math.Min(buffer.Length, Position - decoded)]);
        }

        int read = decoded == Position ? decoder.Read(buffer) : 0;
        (Position, decoded) = (Position + read, decoded + read);
        return read;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            decoder.Dispose();
        }

        base.Dispose(disposing);
    }
}
