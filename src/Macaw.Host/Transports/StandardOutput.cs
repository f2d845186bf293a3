using System.Runtime.InteropServices;
using Macaw.Captures;
using Macaw.Dsp;

namespace Macaw.Host.Transports;

/// <summary>Standard output, unbuffered. The console's own stream discards what it writes to a broken pipe; this one throws.</summary>
internal sealed class StandardOutput : WriteOnlyStream
{
    private StandardOutput()
    {
    }

    /// <exception cref="InputException">Standard output is closed.</exception>
    public static Stream Open()
    {
        StandardStreams.RequireOutput();
        return new StandardOutput();
    }

    /// <exception cref="IOException">The reader has gone, or the disk is full.</exception>
    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            buffer = buffer[(OperatingSystem.IsWindows() ? WriteOnWindows(buffer) : WriteOnUnix(buffer))..];
        }
    }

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
            throw Failure(error);
        }

        return Math.Max(written, 0);
    }

    private static int WriteOnWindows(ReadOnlySpan<byte> buffer)
    {
        const int OutputHandle = -11;
        return WriteFile(GetStdHandle(OutputHandle), in buffer[0], buffer.Length, out int written, 0) != 0 ? written : throw Failure(Marshal.GetLastPInvokeError());
    }

    private static IOException Failure(int error) => new($"standard output: {Marshal.GetPInvokeErrorMessage(error)}");

    [DllImport("kernel32")]
    private static extern nint GetStdHandle(int which);

    [DllImport("kernel32", SetLastError = true)]
    private static extern int WriteFile(nint handle, in byte buffer, int count, out int written, nint overlapped);
}
