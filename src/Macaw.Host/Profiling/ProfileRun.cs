using Macaw.Dsp;
using Macaw.Pipeline;

namespace Macaw.Host.Profiling;

/// <summary>What to run, and what counts as meeting the deadline in <see cref="MacawOptions.Deadline"/>.</summary>
/// <param name="Pipeline">The pipeline's choices.</param>
/// <param name="PeriodSeconds">The time from one frame to the next.</param>
/// <param name="Frames">How many to send, unless a long capture ends first.</param>
/// <param name="Percentile">The share of frames that must be on time.</param>
internal sealed record ProfilePlan(MacawOptions Pipeline, double PeriodSeconds, int Frames, double Percentile = 100)
{
    public double FramesPerSecond => 1 / PeriodSeconds;

    public double? DeadlineMicroseconds => Pipeline.Deadline?.TotalMicroseconds;
}

/// <summary>The measurements of one run.</summary>
internal sealed class ProfileRun(ProfilePlan plan, IReadOnlyList<FrameTiming> frames, int workers)
{
    private readonly Dictionary<ProfileStage, Distribution> stages = [];

    public ProfilePlan Plan { get; } = plan;

    public IReadOnlyList<FrameTiming> Frames { get; } = frames;

    /// <summary>The workers that ran, which for very large frames may be fewer than were asked for.</summary>
    public int Workers { get; } = workers;

    /// <summary>The rows of its table.</summary>
    public IEnumerable<ProfileStage> Stages => ProfileStage.All.Where(stage =>
        (stage != ProfileStage.Beam || Plan.Pipeline.Beams) && (stage != ProfileStage.Remainder || Plan.Pipeline.Remainder));

    /// <summary>The stages that have no parts.</summary>
    public IEnumerable<ProfileStage> Leaves => Stages.Except([ProfileStage.EndToEnd, ProfileStage.Total, ProfileStage.Estimate]);

    /// <summary>Garbage collections in the whole process while frames were sent.</summary>
    public int Collections { get; init; }

    /// <summary>Whether a signal ended the run. Frames that were in flight then are left out.</summary>
    public bool Interrupted { get; init; }

    /// <summary>Frames that were late or dropped; null without a deadline.</summary>
    public int? Missed => Plan.DeadlineMicroseconds is null ? null : Frames.Count(IsMiss);

    /// <summary>Null without a deadline.</summary>
    public bool? MetDeadline => Plan.DeadlineMicroseconds is { } deadline ? this[ProfileStage.EndToEnd][Plan.Percentile] <= deadline : null;

    /// <summary>The share of the workers' time that estimating every frame would take. Above 1 a queue grows for as long as frames come.</summary>
    public double Load => this[ProfileStage.Estimate].Mean / (Plan.PeriodSeconds * 1e6 * Workers);

    /// <summary>Whether the rate can be kept up. A short run can meet a loose deadline while its queue is still filling.</summary>
    public bool Sustainable => MetDeadline == true && Load <= 1;

    public Distribution this[ProfileStage stage] =>
        stages.TryGetValue(stage, out Distribution? known) ? known : stages[stage] = new Distribution(Frames.Select(stage.Microseconds).OfType<double>());

    public int Count(EstimateStatus status) => Frames.Count(frame => frame.Status == status);

    public bool IsMiss(FrameTiming frame) => frame.EndToEnd > Plan.DeadlineMicroseconds;
}
