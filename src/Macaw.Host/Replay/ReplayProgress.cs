using System.Diagnostics;
using Macaw.Captures;
using Macaw.Pipeline.Metrics;

namespace Macaw.Host.Replay;

/// <summary>One line on a terminal that is redrawn while a replay runs, and wiped at its end.</summary>
internal sealed class ReplayProgress : IDisposable
{
    private const int BarWidth = 20, LineWidth = 78;

    private readonly Lock gate = new();
    private readonly long start = Stopwatch.GetTimestamp();
    private readonly Timer timer;
    private bool ended;

    public ReplayProgress(Capture capture, PipelineMetrics metrics) =>
        timer = new Timer(_ => Draw(Line(capture.Progress, metrics.Published / capture.System.Users, Stopwatch.GetElapsedTime(start))), null, 0, 200);

    public static string Line(double share, long frames, TimeSpan elapsed)
    {
        string bar = new string('#', (int)(share * BarWidth)).PadRight(BarWidth, '.');
        string pace = frames > 0 && share > 0 ? $", {frames / elapsed.TotalSeconds:F0} a second, {elapsed.TotalSeconds * (1 - share) / share:F0} s left" : "";
        return $"[{bar}] {(int)(100 * share),3} %  {frames} frames{pace}";
    }

    public void Dispose()
    {
        timer.Dispose();
        lock (gate)
        {
            Draw("");
            ended = true;
        }
    }

    private void Draw(string line)
    {
        lock (gate)
        {
            if (!ended)
            {
                Console.Error.Write($"{line,-LineWidth}\r");
            }
        }
    }
}
