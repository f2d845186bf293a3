using System.Diagnostics;

namespace Macaw.Host.Tests;

public sealed class PacerTests
{
    [Fact]
    public void A_period_that_is_no_whole_number_of_ticks_does_not_drift() =>
        Assert.InRange(new Pacer(1 / 300.0, start: 7).Due(300 * 86_400) - 86_400 * Stopwatch.Frequency, 6, 8);

    [Fact]
    public void A_wait_never_ends_early()
    {
        Pacer pacer = new(0.0007);
        for (int index = 0; index < 20; index++)
        {
            Assert.True(pacer.WaitFor(index, TestContext.Current.CancellationToken));
            Assert.True(Stopwatch.GetTimestamp() >= pacer.Due(index));
        }
    }

    [Fact]
    public void A_cancelled_wait_ends()
    {
        using CancellationTokenSource stop = new(TimeSpan.FromMilliseconds(10));
        Assert.False(new Pacer(3600).WaitFor(long.MaxValue, stop.Token));
    }
}
