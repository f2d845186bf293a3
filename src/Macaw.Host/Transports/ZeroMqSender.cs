using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Macaw.Host.Transports;

/// <summary>Where a ZeroMQ input's message parts come from. It hands them to the action that it was made with.</summary>
internal interface IMessageSource
{
    /// <summary>Is readable when <see cref="Receive"/> has something to do.</summary>
    int Descriptor { get; }

    /// <summary>Hands over some of what has come. False once the sender has left.</summary>
    /// <exception cref="InvalidDataException">The sender is not one that we can talk to.</exception>
    bool Receive();
}

/// <summary>
/// The sender at the other end of one connection. A sender may close while its kernel still holds megabytes for us, and a single
/// byte from us then makes the kernel discard them. So a heartbeat is answered when nothing more is coming, if that is soon
/// enough.
/// </summary>
internal sealed class ZeroMqSender : IMessageSource
{
    /// <summary>Longer than the gap between two packets of one burst.</summary>
    private const int QuietMilliseconds = 1;

    /// <summary>A sender that never pauses needs its answer too, well within a time-out of a tenth of a second.</summary>
    private static readonly TimeSpan LongestHold = TimeSpan.FromMilliseconds(25);

    private readonly ZmtpSession session;
    private long? owedSince;
    private bool wasReset;

    /// <param name="descriptor">A connected socket that does not block.</param>
    /// <param name="kind">Which ZeroMQ socket we are.</param>
    /// <param name="take">Takes each message part, and whether more parts follow.</param>
    public ZeroMqSender(int descriptor, EndpointKind kind, Action<ReadOnlySpan<byte>, bool> take)
    {
        Descriptor = descriptor;
        session = new ZmtpSession(kind, Send, take);
    }

    public int Descriptor { get; }

    /// <inheritdoc cref="ZmtpSession.IsOpen"/>
    public bool IsOpen => session.IsOpen;

    /// <inheritdoc cref="ZmtpSession.Unfinished"/>
    public string Unfinished => session.Unfinished;

    /// <summary>Whether, having left, it did so with a reset or in the middle of a message.</summary>
    public bool BrokeOff => wasReset || session.IsMidMessage;

    public bool Receive()
    {
        Span<byte> space = session.GetSpan();
        int count = (int)Libc.Read(Descriptor, ref space[0], space.Length);
        if (count == 0 || (count < 0 && !Libc.ShouldRetry))
        {
            wasReset |= count < 0;
            return false;
        }

        session.Commit(Math.Max(count, 0));
        if (session.OwesAnswer)
        {
            owedSince ??= Stopwatch.GetTimestamp();
            if (!Libc.AwaitReadable(Descriptor, QuietMilliseconds) || Stopwatch.GetElapsedTime(owedSince.Value) > LongestHold)
            {
                session.Answer();
                owedSince = null;
            }
        }

        return true;
    }

    /// <summary>The kernel reports a reset once, to whichever call comes first.</summary>
    private void Send(ReadOnlySpan<byte> bytes) =>
        wasReset |= Libc.Send(Descriptor, bytes) < 0 && Marshal.GetLastPInvokeError() == Libc.ConnectionReset;
}
