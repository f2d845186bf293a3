using System.Diagnostics;
using Macaw.Dsp.Calibrating;

namespace Macaw.Host.Calibrating;

/// <summary>A line on standard error for each round, and on a terminal a bar for the step in hand. It ends the work when asked to stop.</summary>
internal sealed class ConsoleProgress(CancellationToken stop) : CalibrationProgress, IDisposable
{
    private const int BarWidth = 20, LineWidth = 60;
    private static readonly TimeSpan Redraw = TimeSpan.FromMilliseconds(200);

    private long drawn;

    public override void Advance(string activity, double share)
    {
        stop.ThrowIfCancellationRequested();
        if (Stopwatch.GetElapsedTime(drawn) >= Redraw)
        {
            drawn = Stopwatch.GetTimestamp();
            Draw($"[{new string('#', (int)(share * BarWidth)).PadRight(BarWidth, '.')}] {activity}");
        }
    }

    public override void Estimated(int round, FitScore score)
    {
        Draw("");
        Console.Error.WriteLine($"macaw: round {round}: {CalibrationSummary.Decibels(score.Unexplained)} of the energy unexplained");
    }

    public void Dispose() => Draw("");

    private static void Draw(string line)
    {
        if (!Console.IsErrorRedirected)
        {
            Console.Error.Write($"{line,-LineWidth}\r");
        }
    }
}
