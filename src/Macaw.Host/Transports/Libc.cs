using System.Runtime.InteropServices;

namespace Macaw.Host.Transports;

/// <summary>The system calls that .NET does not offer: waiting on a pipe with a time-out, opening a FIFO without blocking, and seeing a broken pipe. Constants are Linux's.</summary>
internal static class Libc
{
    public const int ReadOnly = 0;
    public const int WriteOnly = 1;
    public const int Create = 0x40;
    public const int Truncate = 0x200;
    public const int NonBlocking = 0x800;
    public const int CloseOnExec = 0x80000;

    public const int Interrupted = 4;
    public const int NoReader = 6;
    public const int WouldBlock = 11;
    public const int BrokenPipe = 32;
    public const int ConnectionReset = 104;
    public const int TimedOut = 110;

    public const short Readable = 1;
    public const short Writable = 4;

    [DllImport("libc", EntryPoint = "read", SetLastError = true)]
    public static extern nint Read(int descriptor, ref byte buffer, nint count);

    [DllImport("libc", EntryPoint = "write", SetLastError = true)]
    public static extern nint Write(int descriptor, in byte buffer, nint count);

    [DllImport("libc", EntryPoint = "poll", SetLastError = true)]
    public static extern int Poll(ref PollRequest requests, nuint count, int milliseconds);

    [DllImport("libc", EntryPoint = "sched_setaffinity", SetLastError = true)]
    public static extern int SetAffinity(int thread, nint size, byte[] mask);

    [StructLayout(LayoutKind.Sequential)]
    public record struct PollRequest(int Descriptor, short Events, short Returned = 0);
}
