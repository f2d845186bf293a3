using Macaw.Captures.Wire;
using Macaw.Dsp;

namespace Macaw.Pipeline;

/// <summary>What happens when frames arrive faster than they can be estimated and published.</summary>
public enum OverloadPolicy
{
    /// <summary>The oldest waiting frame is shed, and published as <see cref="EstimateStatus.Dropped"/>.</summary>
    Drop = 0,

    /// <summary>Input is left unread until there is room, which pushes back on the sender.</summary>
    Wait = 1,
}

/// <summary>The choices of a pipeline.</summary>
public sealed record MacawOptions
{
    internal const int WorkerLimit = 64;
    internal const int QueueLimit = 1024;
    internal const int StreamLimit = 1024;

    /// <summary>The choices of each worker's estimator. Its <see cref="EstimatorOptions.BusyWait"/> applies to the workers too.</summary>
    public EstimatorOptions Estimator { get; init; } = new();

    /// <summary>Frames estimated at the same time, 1 to 64. Results do not depend on it.</summary>
    public int Workers { get; init; } = 1;

    /// <summary>
    /// Whether each stream's paths are followed and filtered from frame to frame, as a <see cref="ChannelTracker"/> does.
    /// </summary>
    public bool Track { get; init; }

    /// <summary>
    /// Makes each record's paths, channel, beam and error those of this much later, from zero to a second. It implies
    /// <see cref="Track"/>. The frames must carry timestamps, or the system must give its frame period.
    /// </summary>
    public TimeSpan? Predict { get; init; }

    /// <summary>What happens when the queue is full.</summary>
    public OverloadPolicy Overload { get; init; }

    /// <summary>Frames that may wait for a worker, 1 to 1024. Each further stream with a frame waiting adds one place.</summary>
    public int QueueFrames { get; init; } = 8;

    /// <summary>Streams that may be part-way through a frame at the same time, 1 to 1024.</summary>
    public int MaxStreams { get; init; } = FrameAssembler.DefaultStreams;

    /// <summary>
    /// The silence after which a frame that lacks symbols is closed, over and above the time that the system's frame lasts.
    /// Never when null.
    /// </summary>
    public TimeSpan? FrameTimeout { get; init; } = TimeSpan.FromMilliseconds(500);

    /// <summary>The latency above which a frame counts as a missed deadline. It changes no estimate.</summary>
    public TimeSpan? Deadline { get; init; }

    /// <summary>The format of input that is samples alone. When null the input is framed blocks.</summary>
    public WireFormat? Raw { get; init; }

    /// <summary>
    /// Whether to find what stands out of the noise that no path describes. <see cref="FrameEstimate.AddRemainder"/> then gives it, and
    /// the status, the beam and <see cref="FrameEstimate.NmseDb"/> are for the channel with it.
    /// </summary>
    public bool Remainder { get; init; }

    /// <summary>Whether to form each record's <see cref="FrameEstimate.Beam"/>.</summary>
    public bool Beams { get; init; }

    /// <summary>The bits of the radio's phase shifters, 1 to 8, to which beams are rounded. Not rounded when null.</summary>
    public int? BeamBits { get; init; }

    /// <summary>
    /// Gives each record its <see cref="FrameEstimate.Channel"/>, for groups of this many subcarriers, 1 to 4096. Unless the
    /// array is digital, it needs <see cref="Beams"/>.
    /// </summary>
    public int? ChannelStep { get; init; }

    /// <summary>Whether one stream's frames may overtake another's, as they do live. If not, records keep the order of the input.</summary>
    internal bool Overtaking { get; init; }

    internal bool IsTracking => Track || Predict is not null;

    /// <summary>A frame of bursts is silent between them, and for longer still if some are lost.</summary>
    internal TimeSpan? TimeoutFor(RadioSystem system) =>
        FrameTimeout + TimeSpan.FromSeconds(
            Math.Min(system.Timing.Length * system.SymbolPeriodSeconds ?? 0, TimeSpan.SecondsPerHour));

    /// <exception cref="InputException">The options do not suit the system.</exception>
    internal void Validate(RadioSystem system)
    {
        Validate();
        if (ChannelStep is not null && !Beams && !system.Combiner.ChainsAreAntennas)
        {
            throw new InputException("--channel-step needs --beams: unless the array is digital, the ports lie behind the beam");
        }
    }

    /// <exception cref="InputException">A value is out of range.</exception>
    internal void Validate()
    {
        ArgumentNullException.ThrowIfNull(Estimator);
        Estimator.Validate();
        RequireCount(Workers, WorkerLimit, "the worker count");
        RequireCount(QueueFrames, QueueLimit, "the queue length");
        RequireCount(MaxStreams, StreamLimit, "the stream limit");
        RequireCount(BeamBits ?? 1, ShifterCodes.BitLimit, "the bits of a beam");
        ChannelTracker.CheckHorizon(Predict?.TotalMilliseconds ?? 0);
        RequireCount(ChannelStep ?? 1, PortChannel.StepLimit, "the channel step");
        RequireTime(FrameTimeout, "the frame time-out");
        RequireTime(Deadline, "the deadline");
        if (!Enum.IsDefined(Overload) || (Raw is { } raw && !Enum.IsDefined(raw)))
        {
            throw new InputException("the overload policy or the raw format is not one of its named values");
        }
    }

    private static void RequireCount(int value, int most, string name)
    {
        if (value < 1 || value > most)
        {
            throw new InputException($"{name} must be 1 to {most}, not {value}");
        }
    }

    private static void RequireTime(TimeSpan? value, string name)
    {
        if (value <= TimeSpan.Zero || value > TimeSpan.FromHours(1))
        {
            throw new InputException($"{name} must be above zero and at most an hour");
        }
    }
}
