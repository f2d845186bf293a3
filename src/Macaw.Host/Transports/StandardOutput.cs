using System.Runtime.InteropServices;
using Macaw.Dsp;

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

    /// <exception cref="InputException">Standard output is closed.</exception>
    public static Stream Open()
    {
        StandardStreams.RequireOutput();
        return new StandardOutput();
    }

    /// <exception cref="BrokenPipeException">The reader has gone.</exception>
    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            buffer = buffer[(OperatingSystem.IsWindows() ? WriteOnWindows(buffer) : WriteOnUnix(buffer))..];
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    private static int WriteOnUnix(ReadOnlySpan<byte> buffer)
    {
        const int WouldBlockOnBsd = 35;
        int written = (int)Libc.Write(1, in buffer[0], buffer.Length);
        int error = written < 0 ? Marshal.GetLastPInvokeError() : 0;
        if (error == (OperatingSystem.IsLinux() ? Libc.WouldBlock : WouldBlockOnBsd))
        {
            Libc.PollRequest request = new(1, Libc.Writable);
            _ = Libc.Poll(ref request, 1, Timeout.Infinite);
        }
        else if (error is not (0 or Libc.Interrupted))
        {
            throw Failure(error, readerHasGone: error == Libc.BrokenPipe);
        }

        return Math.Max(written, 0);
    }

    private static int WriteOnWindows(ReadOnlySpan<byte> buffer)
    {
        const int OutputHandle = -11, BrokenPipe = 109, PipeClosing = 232, PipeNotConnected = 233;
        if (WriteFile(GetStdHandle(OutputHandle), in buffer[0], buffer.Length, out int written, 0) != 0)
        {
            return written;
        }

        int error = Marshal.GetLastPInvokeError();
        throw Failure(error, readerHasGone: error is BrokenPipe or PipeClosing or PipeNotConnected);
    }

    private static IOException Failure(int error, bool readerHasGone)
    {
        string message = $"standard output: {Marshal.GetPInvokeErrorMessage(error)}";
        return readerHasGone ? new BrokenPipeException(message) : new IOException(message);
    }

    [DllImport("kernel32")]
    private static extern nint GetStdHandle(int which);

    [DllImport("kernel32", SetLastError = true)]
    private static extern int WriteFile(nint handle, in byte buffer, int count, out int written, nint overlapped);
}
