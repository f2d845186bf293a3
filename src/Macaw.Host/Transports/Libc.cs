using System.Runtime.InteropServices;
using System.Text;

namespace Macaw.Host.Transports;

/// <summary>
/// The system calls that .NET does not offer: waiting on a pipe with a time-out, opening a FIFO without blocking, seeing a
/// broken pipe, and pinning a thread. The constants are Linux's.
/// </summary>
internal static class Libc
{
    public const int Interrupted = 4;
    public const int WouldBlock = 11;
    public const int BrokenPipe = 32;

    public const short Readable = 1;
    public const short Writable = 4;

    private const int NonBlocking = 0x800;
    private const int CloseOnExec = 0x80000;

    /// <summary>Opens a path to read without ever blocking; -1 on failure.</summary>
    public static int OpenToRead(string path) => Open(Terminated(path), NonBlocking | CloseOnExec);

    /// <summary>A descriptor that becomes readable once 8 bytes are written to it; -1 on failure.</summary>
    public static int CreateEvent() => EventDescriptor(0, CloseOnExec);

    /// <summary>Lets a pipe hold a few reference frames, so that its writer does not stop four times in each. Any other descriptor is left as it is.</summary>
    public static void WidenPipe(int descriptor)
    {
        const int SetSize = 1031, GetSize = 1032, Bytes = 1 << 20;
        if (Control(descriptor, GetSize, 0) is > 0 and < Bytes)
        {
            _ = Control(descriptor, SetSize, Bytes);
        }
    }

    [DllImport("libc", EntryPoint = "read", SetLastError = true)]
    public static extern nint Read(int descriptor, ref byte buffer, nint count);

    [DllImport("libc", EntryPoint = "write", SetLastError = true)]
    public static extern nint Write(int descriptor, in byte buffer, nint count);

    [DllImport("libc", EntryPoint = "poll", SetLastError = true)]
    public static extern int Poll(ref PollRequest requests, nuint count, int milliseconds);

    [DllImport("libc", EntryPoint = "sched_setaffinity", SetLastError = true)]
    public static extern int SetAffinity(int thread, nint size, byte[] mask);

    private static byte[] Terminated(string path) => Encoding.UTF8.GetBytes(path + '\0');

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "fcntl")]
    private static extern int Control(int descriptor, int command, int argument);

    [DllImport("libc", EntryPoint = "eventfd", SetLastError = true)]
    private static extern int EventDescriptor(uint value, int flags);

    [StructLayout(LayoutKind.Sequential)]
    public record struct PollRequest(int Descriptor, short Events, short Returned = 0);
}
