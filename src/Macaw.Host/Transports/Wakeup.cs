using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Macaw.Host.Transports;

/// <summary>
/// An event that a thread can wait for in the same poll as its sockets. Its descriptor is readable while it is set.
/// </summary>
internal sealed class Wakeup : IDisposable
{
    private readonly SafeFileHandle handle;

    public Wakeup()
    {
        Descriptor = Libc.CreateEvent();
        handle = Descriptor >= 0
            ? new SafeFileHandle(Descriptor, ownsHandle: true)
            : throw new IOException(Marshal.GetLastPInvokeErrorMessage());
    }

    public int Descriptor { get; }

    /// <summary>Does nothing once disposed, when the descriptor's number may be another's.</summary>
    public void Set()
    {
        if (!handle.IsClosed)
        {
            _ = Libc.Write(Descriptor, in MemoryMarshal.AsBytes<long>([1])[0], sizeof(long));
        }
    }

    public void Clear()
    {
        Span<byte> count = stackalloc byte[sizeof(long)];
        _ = Libc.Read(Descriptor, ref count[0], count.Length);
    }

    public void Dispose() => handle.Dispose();
}
