namespace Macaw.Host.Transports;

/// <summary>The bytes for one socket that the kernel has not taken yet. Nothing here ever waits.</summary>
internal sealed class Outbox(int descriptor)
{
    private byte[] unsent = new byte[64 << 10];
    private int count;

    public bool IsEmpty => count == 0;

    public bool HasFailed { get; private set; }

    public void Add(ReadOnlySpan<byte> bytes)
    {
        if (count + bytes.Length > unsent.Length)
        {
            Array.Resize(ref unsent, 2 * (count + bytes.Length));
        }

        bytes.CopyTo(unsent.AsSpan(count));
        count += bytes.Length;
    }

    public void Clear() => count = 0;

    /// <summary>Sends what the socket has room for, and says whether that was anything.</summary>
    public bool Flush()
    {
        int sent = IsEmpty ? 0 : Libc.Send(descriptor, unsent.AsSpan(0, count));
        HasFailed |= sent < 0 && !Libc.ShouldRetry;
        if (sent > 0)
        {
            unsent.AsSpan(sent..count).CopyTo(unsent);
            count -= sent;
        }

        return sent > 0;
    }
}
