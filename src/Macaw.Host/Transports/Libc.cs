using System.Runtime.InteropServices;
using System.Text;

namespace Macaw.Host.Transports;

/// <summary>
/// The system calls that .NET does not offer: waiting on a pipe with a time-out, opening a FIFO without blocking, seeing a
/// broken pipe or a socket's backlog, and pinning a thread. The constants are Linux's.
/// </summary>
internal static class Libc
{
    public const int Interrupted = 4;
    public const int WouldBlock = 11;
    public const int ConnectionReset = 104;

    public const short Readable = 1;
    public const short Writable = 4;
    public const short Failed = 8;

    /// <summary>An error or a hang-up, which a poll reports unasked.</summary>
    public const short Closed = Failed | 16;

    private const int NonBlocking = 0x800;
    private const int CloseOnExec = 0x80000;
    private const int SetPipeSize = 1031, GetPipeSize = 1032;

    /// <summary>Whether the call that has just failed may succeed later.</summary>
    public static bool ShouldRetry => Marshal.GetLastPInvokeError() is WouldBlock or Interrupted;

    /// <summary>Whether a read would not block, after waiting up to that long. A signal may end the wait early.</summary>
    public static bool AwaitReadable(int descriptor, int milliseconds)
    {
        PollRequest request = new(descriptor, Readable);
        return Poll(ref request, 1, milliseconds) > 0;
    }

    /// <summary>Opens a path to read without ever blocking; -1 on failure.</summary>
    public static int OpenToRead(string path) => Open(Terminated(path), NonBlocking | CloseOnExec);

    /// <summary>A descriptor that becomes readable once 8 bytes are written to it; -1 on failure.</summary>
    public static int CreateEvent() => EventDescriptor(0, NonBlocking | CloseOnExec);

    /// <summary>Lets a pipe hold a few reference frames, so that its writer does not stop four times in each. Any other descriptor is left as it is.</summary>
    public static void WidenPipe(int descriptor)
    {
        const int Bytes = 1 << 20;
        if (Control(descriptor, GetPipeSize, 0) is > 0 and < Bytes)
        {
            _ = Control(descriptor, SetPipeSize, Bytes);
        }
    }

    /// <summary>Keeps a pipe from holding more than about <paramref name="bytes"/>. Any other descriptor is left as it is.</summary>
    public static void NarrowPipe(int descriptor, int bytes)
    {
        if (Control(descriptor, GetPipeSize, 0) > bytes)
        {
            _ = Control(descriptor, SetPipeSize, bytes);
        }
    }

    /// <summary>Whether the process was started with this descriptor open. Those that the runtime opens are marked to close on exec, which no inherited one is.</summary>
    public static bool IsInherited(int descriptor)
    {
        const int GetFlags = 1;
        return Control(descriptor, GetFlags, 0) == 0;
    }

    /// <summary>Sends what a socket has room for, and returns how much that was; -1 on failure.</summary>
    public static int Send(int descriptor, ReadOnlySpan<byte> bytes)
    {
        const int WithoutWaiting = 0x40, WithoutSignal = 0x4000;
        return (int)Send(descriptor, in bytes[0], bytes.Length, WithoutWaiting | WithoutSignal);
    }

    /// <summary>Tells a socket's peer that nothing more will come.</summary>
    public static void EndSending(int descriptor) => _ = Shutdown(descriptor, how: 1);

    /// <summary>Wakes a thread that waits to read a socket.</summary>
    public static void EndReceiving(int descriptor) => _ = Shutdown(descriptor, how: 0);

    /// <summary>Of the bytes that a TCP socket has been given, those that its peer has not acknowledged, and those that have not even been sent.</summary>
    public static (int Unacknowledged, int Unsent) Backlog(int descriptor)
    {
        const int OutputQueue = 0x5411, UnsentQueue = 0x894B;
        return Query(descriptor, OutputQueue, out int queued) == 0 && Query(descriptor, UnsentQueue, out int unsent) == 0 ? (queued, unsent) : default;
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

    [DllImport("libc", EntryPoint = "send", SetLastError = true)]
    private static extern nint Send(int descriptor, in byte buffer, nint count, int flags);

    [DllImport("libc", EntryPoint = "shutdown")]
    private static extern int Shutdown(int descriptor, int how);

    [DllImport("libc", EntryPoint = "ioctl")]
    private static extern int Query(int descriptor, nuint request, out int value);

    [DllImport("libc", EntryPoint = "eventfd", SetLastError = true)]
    private static extern int EventDescriptor(uint value, int flags);

    [StructLayout(LayoutKind.Sequential)]
    public record struct PollRequest(int Descriptor, short Events, short Returned = 0);
}
