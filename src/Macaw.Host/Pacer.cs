using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Macaw.Host;

/// <summary>
/// A schedule that does not drift: event n is due n periods after the start, however late the ones before it were.
/// Times are Stopwatch ticks, and waiting allocates nothing.
/// </summary>
internal sealed class Pacer(double periodSeconds, long start)
{
    /// <summary>How late a sleep usually ends. That much of each wait is spun instead.</summary>
    private static readonly double SpinSeconds = OperatingSystem.IsLinux() ? 100e-6 : 2e-3;

    /// <summary>The longest that a cancellation goes unseen.</summary>
    private const double SliceSeconds = 0.05;

    /// <summary>A schedule whose first event is due now.</summary>
    public Pacer(double periodSeconds)
        : this(periodSeconds, Stopwatch.GetTimestamp())
    {
    }

    public long Due(long index) => start + (long)Math.Min(index * periodSeconds * Stopwatch.Frequency, long.MaxValue / 2);

    /// <summary>Waits until an event is due. False if <paramref name="stop"/> was cancelled.</summary>
    public bool WaitFor(long index, CancellationToken stop) => WaitUntil(Due(index), stop);

    /// <summary>Waits until a time. False if <paramref name="stop"/> was cancelled.</summary>
    public static bool WaitUntil(long due, CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            double left = (due - Stopwatch.GetTimestamp()) / (double)Stopwatch.Frequency;
            if (left <= 0)
            {
                return true;
            }

            double sleep = Math.Min(left - SpinSeconds, SliceSeconds);
            if (sleep <= 0)
            {
                Thread.SpinWait(10);
            }
            else if (OperatingSystem.IsLinux())
            {
                // Thread.Sleep counts whole milliseconds. An interrupted sleep goes round the loop again.
                _ = SleepMicroseconds((uint)(sleep * 1e6));
            }
            else
            {
                Thread.Sleep((int)(sleep * 1e3));
            }
        }

        return false;
    }

    [DllImport("libc", EntryPoint = "usleep")]
    private static extern int SleepMicroseconds(uint microseconds);
}
