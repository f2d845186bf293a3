using Macaw.Dsp.Filtering;

namespace Macaw.Dsp.Tracks;

/// <summary>What says when a frame was sounded.</summary>
/// <param name="Number">The sender's frame number.</param>
/// <param name="TimestampNs">The radio's timestamp; 0 if unknown.</param>
internal readonly record struct FrameTime(ulong Number, ulong TimestampNs);

/// <summary>Finds the time from one frame of a stream to the next.</summary>
/// <param name="periodSeconds">The system's <c>frame_period_s</c>, if it has one.</param>
internal sealed class StreamClock(double? periodSeconds)
{
    /// <summary>
    /// A track is forgotten after a gap of this many seconds, if that is also <see cref="LongGapSteps"/> of the step before.
    /// </summary>
    private const double LongGapSeconds = 1, LongGapSteps = 4;

    private FrameTime? last;
    private double? measuredPeriod;
    private double lastStep;

    /// <summary>Whether the latest step was in real seconds, or the next can be.</summary>
    public bool IsKnown { get; private set; }

    public void Reset() => (last, measuredPeriod, lastStep) = (null, null, 0);

    /// <summary>Whether a frame's time would be known.</summary>
    public bool Knows(FrameTime time) =>
        (periodSeconds ?? measuredPeriod) is not null || (time.TimestampNs != 0 && time.TimestampNs != last?.TimestampNs);

    /// <summary>
    /// The seconds since the last frame; null for a first frame, and where time has run backwards or a long gap has passed.
    /// </summary>
    public double? StepTo(FrameTime time)
    {
        (IsKnown, FrameTime? before, last) = (Knows(time), last, time);
        if (before is not { } earlier)
        {
            return null;
        }

        double frames = (double)((Int128)time.Number - earlier.Number);
        bool isStamped = time.TimestampNs != 0 && earlier.TimestampNs != 0 && time.TimestampNs != earlier.TimestampNs;
        double step = isStamped ? (double)((Int128)time.TimestampNs - earlier.TimestampNs) / 1e9
            : frames * (periodSeconds ?? measuredPeriod ?? DriftBank.UnitSeconds);
        measuredPeriod = isStamped && step > 0 && frames > 0 ? step / frames : measuredPeriod;
        (bool isLong, lastStep) = (step > Math.Max(LongGapSeconds, LongGapSteps * lastStep), step);
        return step > 0 && !isLong ? step : null;
    }
}
