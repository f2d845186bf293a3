using System.Runtime.InteropServices;
using Macaw.Dsp.Descriptions;

namespace Macaw.Captures;

/// <summary>
/// Writes at the end of a file, wherever that is now, so that a file which log rotation has emptied starts again with no hole.
/// A <see cref="FileStream"/> keeps an offset of its own, even when it is opened to append.
/// </summary>
internal sealed class LogStream : WriteOnlyStream
{
    private const int Interrupted = 4, WouldBlock = 11;

    private readonly string path;
    private readonly FileStream? file;
    private readonly int descriptor;

    /// <summary>Takes over <paramref name="file"/>.</summary>
    public LogStream(string path, FileStream file)
    {
        const int SetFlags = 4, Append = 0x400;
        (this.path, this.file) = (path, file);
        if (OperatingSystem.IsLinux())
        {
            descriptor = (int)file.SafeFileHandle.DangerousGetHandle();
            _ = Control(descriptor, SetFlags, Append);
        }
    }

    /// <summary>On Linux, writes to a descriptor that the process was given, as whoever opened it meant, and leaves it open.</summary>
    public LogStream(string path, int descriptor) => (this.path, this.descriptor) = (path, descriptor);

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (OperatingSystem.IsLinux())
        {
            WriteDescriptor(buffer);
            return;
        }

        if (file!.CanSeek)
        {
            file.Seek(0, SeekOrigin.End);
        }

        file.Write(buffer);
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            file?.Dispose();
        }

        base.Dispose(disposing);
    }

    [DllImport("libc", EntryPoint = "fcntl")]
    private static extern int Control(int descriptor, int command, int argument);

    [DllImport("libc", EntryPoint = "write", SetLastError = true)]
    private static extern nint Write(int descriptor, in byte first, nint count);

    private void WriteDescriptor(ReadOnlySpan<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(file is { CanWrite: false }, this);
        while (!buffer.IsEmpty)
        {
            nint written = Write(descriptor, in buffer[0], buffer.Length);
            int error = written < 0 ? Marshal.GetLastPInvokeError() : 0;
            buffer = buffer[(int)Math.Max(written, 0)..];
            if (error == WouldBlock)
            {
                Thread.Sleep(1);
            }
            else if (error is not (0 or Interrupted))
            {
                throw new IOException($"{UserText.OneLine(path)}: {Marshal.GetPInvokeErrorMessage(error)}", error);
            }
        }
    }
}
