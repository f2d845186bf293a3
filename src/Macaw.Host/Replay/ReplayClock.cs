using Macaw.Captures.Wire;

namespace Macaw.Host.Replay;

/// <summary>
/// When each frame of a capture is due in real time. A stream follows its own timestamps, or where it has none, its frame
/// numbers. Each time is a sum of intervals and never a reading of a clock, so a late frame does not delay the rest.
/// </summary>
/// <param name="period">The time from one frame number to the next.</param>
internal sealed class ReplayClock(TimeSpan period)
{
    /// <summary>A longer pause between two frames is a jump in the clock or the numbering, and not worth sitting through.</summary>
    private const double LongestPauseSeconds = 10;

    private readonly Dictionary<uint, (FrameId Id, double Due)> streams = [];
    private double latest;

    /// <summary>Seconds from the first frame. Call it for each frame in turn.</summary>
    public double Due(FrameId id)
    {
        double due = latest;
        if (streams.TryGetValue(id.Stream, out (FrameId Id, double Due) last))
        {
            double interval = last.Id.TimestampNs != 0 && id.TimestampNs > last.Id.TimestampNs ? (id.TimestampNs - last.Id.TimestampNs) / 1e9
                : (id.Number > last.Id.Number ? id.Number - last.Id.Number : 1) * period.TotalSeconds;
            due = Math.Min(last.Due + interval, latest + Math.Max(LongestPauseSeconds, period.TotalSeconds));
        }

        streams[id.Stream] = (id, due);
        return latest = Math.Max(latest, due);
    }
}
