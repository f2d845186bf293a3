using System.Runtime.InteropServices;

namespace Macaw.Host.Transports;

/// <summary>The reader of an output has gone.</summary>
internal sealed class BrokenPipeException(string message) : IOException(message);

/// <summary>Standard output, unbuffered. The console's own stream discards what it writes to a broken pipe; this one throws.</summary>
internal sealed class StandardOutput : Stream
{
    private StandardOutput()
    {
    }

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public static Stream Open() => OperatingSystem.IsLinux() ? new StandardOutput() : Console.OpenStandardOutput();

    /// <exception cref="BrokenPipeException">The reader has gone.</exception>
    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            nint written = Libc.Write(1, in buffer[0], buffer.Length);
            int error = written < 0 ? Marshal.GetLastPInvokeError() : 0;
            buffer = buffer[(int)Math.Max(written, 0)..];
            if (error == Libc.WouldBlock)
            {
                Libc.PollRequest request = new(1, Libc.Writable);
                _ = Libc.Poll(ref request, 1, Timeout.Infinite);
            }
            else if (error is not (0 or Libc.Interrupted))
            {
                string message = $"standard output: {Marshal.GetPInvokeErrorMessage(error)}";
                throw error == Libc.BrokenPipe ? new BrokenPipeException(message) : new IOException(message);
            }
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
