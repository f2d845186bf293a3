namespace Macaw.Captures;

/// <summary>A stream from <paramref name="offset"/> on, with a position of its own. Closing it leaves the stream open.</summary>
internal sealed class StreamWindow(Stream whole, long offset = 0) : ReadOnlyStream
{
    public override long Length => whole.Length - offset;

    public override int Read(Span<byte> buffer)
    {
        whole.Position = offset + Position;
        int read = whole.Read(buffer);
        Position += read;
        return read;
    }
}
