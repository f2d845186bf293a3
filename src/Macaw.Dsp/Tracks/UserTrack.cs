using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Filtering;

namespace Macaw.Dsp.Tracks;

/// <summary>
/// Filters one sender's paths. Its level, phase and timing are new in every frame, so what its paths' misses have in common is
/// put down to them, and each path's filters take in the rest.
/// </summary>
internal sealed class UserTrack(EstimatorPlan plan, PathTrack[] tracks)
{
    /// <summary>
    /// The variance of the rate of any value but a phase, before it is measured: it takes ten units of time to change by a
    /// radian.
    /// </summary>
    private const double UsualRate = 0.01;

    /// <summary>The share of a running mean that each frame renews.</summary>
    private const double Renewal = 0.25;

    private readonly WholeTurns turns = new(plan);
    private PathValues<double> common;
    private DriftBank offset;

    public PredictionCheck Check { get; } = new();

    public LastingMisfit Misfit { get; } = new(plan);

    /// <summary>What the latest frame's paths had in common, beyond their filters.</summary>
    public ref readonly PathValues<double> Common => ref common;

    /// <inheritdoc cref="Lineage.Jitter"/>
    public double Jitter { get; private set; }

    /// <summary>The variance of the phases' changes from one frame to the next, as far as it stands out of the noise.</summary>
    public double Restlessness { get; private set; }

    /// <summary>The rate that the filters lack for a phase to turn as it does within a frame.</summary>
    public double RateOffset => offset.Now.Mean;

    /// <summary>The share of the error that noise gives the latest frame's own paths, which the filters have taken out.</summary>
    public double Spared { get; private set; }

    public void Reset()
    {
        (common, Jitter, Restlessness) = (default, 0, 0);
        Check.Reset();
        Misfit.Reset();
    }

    /// <summary>Takes in what a frame showed of the paths that are marked as seen.</summary>
    /// <param name="seen">Their places, strongest first.</param>
    /// <param name="step">The time since the last frame, in the filters' unit.</param>
    /// <param name="isTimeKnown">Whether that is the real time.</param>
    public void Observe(ReadOnlySpan<int> seen, double step, bool isTimeKnown)
    {
        Span<int> known = stackalloc int[seen.Length];
        int count = 0;
        foreach (int at in seen)
        {
            known[count] = at;
            count += tracks[at].Sightings > 0 ? 1 : 0;
        }

        known = known[..count];
        FindCommon(known);
        FindRestlessness(known);
        double spared = 0, unknowns = double.Epsilon;
        foreach (int at in seen)
        {
            spared += tracks[at].Sightings > 0 ? Correct(ref tracks[at]) : 0;
            unknowns += plan.Unknowns(tracks[at].Fit.ShapeSpread > 0);
        }

        Spared = spared / unknowns * Math.Max(1 - PathValue.Wavefront / unknowns, 0);
        turns.Observe(tracks, known, step, isTimeKnown);
        StartNew(seen, known, isTimeKnown);
        FindRateOffset(seen, known.IsEmpty ? null : step);
    }

    /// <summary>
    /// Moves a path to the turn of the band's phase at which its track expects it. Subcarriers count from the band's middle.
    /// </summary>
    public void Unwrap(ref PathParameters path, double expectedDelay)
    {
        double cycles = Math.Round(expectedDelay - path.Delay);
        path.Delay += cycles;
        path.Gain *= cycles * (plan.System.Subcarriers - 1) % 2 == 0 ? 1 : -1;
    }

    private void FindCommon(ReadOnlySpan<int> known)
    {
        Span<Normal> misses = stackalloc Normal[known.Length];
        double earlierDelay = common[PathValue.Delay];
        for (int value = 0; value < PathValue.Wavefront && !known.IsEmpty; value++)
        {
            for (int at = 0; at < known.Length; at++)
            {
                (Normal measured, Normal expected) = (tracks[known[at]].Measured[value], tracks[known[at]].Filters[value].Now);
                misses[at] = new Normal(measured.Mean - expected.Mean, measured.Variance + expected.Variance);
            }

            common[value] = CommonPart.Of(misses, isPhase: value == PathValue.Phase);
        }

        Jitter = double.Lerp(Jitter, Math.Min((common[PathValue.Delay] - earlierDelay).Squared(), 1), Renewal);
    }

    /// <summary>The paths count alike, so that a strong one that stands still does not hide the others.</summary>
    private void FindRestlessness(ReadOnlySpan<int> known)
    {
        (Complex sum, double noise) = (0, 0);
        foreach (int at in known)
        {
            sum += Complex.FromPolarCoordinates(1, tracks[at].Measured[PathValue.Phase].Mean - tracks[at].Earlier.Measured);
            noise += 2 * tracks[at].Measured[PathValue.Phase].Variance / known.Length;
        }

        double shown = known.Length > 1
            ? -2 * Math.Log(sum.Magnitude / known.Length + 1e-9) - Thresholds.Clear * Math.Min(noise, UsualRate)
            : 0;
        Restlessness = Math.Max(shown, (1 - Renewal) * Restlessness);
    }

    /// <summary>
    /// Filters a path's values, and moves its account toward them. Returns how many unknowns' worth of error that spares. The
    /// errors of a value that is loose cancel those of others, which a correction would undo, so it is corrected only by one over
    /// its looseness.
    /// </summary>
    private double Correct(ref PathTrack track)
    {
        (PathValues<double> changes, double spared) = (default, 0);
        for (int value = 0; value < PathValue.Count; value++)
        {
            if (!PathValue.IsSeen(value, plan))
            {
                continue;
            }

            ref DriftBank filter = ref track.Filters[value];
            double miss = track.Measured[value].Mean - common[value] - filter.Now.Mean, variance = track.Measured[value].Variance;
            Normal measured = new(filter.Now.Mean + (value == PathValue.Phase ? CommonPart.Wrap(miss) : miss), variance);
            if (value == PathValue.Phase)
            {
                double off = (measured.Mean - filter.Now.Mean).Squared(), expected = filter.Now.Variance + variance;
                track.Outcome = off > DriftBank.Surprise * expected ? PhaseOutcome.Surprise
                    : track.Sightings > 1 && off + expected < 1 ? PhaseOutcome.Foreseen : PhaseOutcome.Open;
            }

            filter.Observe(measured);
            double share = Math.Min(1 / track.Fit.Looseness.Of(PathValue.Column(value)), 1);
            double gain = Math.Max(1 - filter.Now.Variance / variance, 0);
            changes[value] = share * (filter.Now.Mean - measured.Mean);
            track.Variances[value] = variance * (1 - share * (2 - share) * gain);
            spared += share * gain;
        }

        PathValue.Add(ref track.Best, changes, plan);
        return spared;
    }

    private void StartNew(ReadOnlySpan<int> seen, ReadOnlySpan<int> known, bool isTimeKnown)
    {
        foreach (int at in seen)
        {
            ref PathTrack track = ref tracks[at];
            if (track.Sightings > 0)
            {
                continue;
            }

            // Only differences between paths are seen, so a track's first path is taken to stand still. A still scene then has no
            // rates.
            bool isOrigin = known.IsEmpty && at == seen[0];
            Normal phaseRate = turns.Start(tracks, at, known.IsEmpty ? seen[..1] : known, isTimeKnown);
            for (int value = 0; value < PathValue.Count; value++)
            {
                Normal first = track.Measured[value] with { Mean = track.Measured[value].Mean - common[value] };
                bool isPhase = value == PathValue.Phase;
                Normal rate = isOrigin && value < PathValue.Wavefront ? default : isPhase ? phaseRate : new Normal(0, UsualRate);
                track.Filters[value].Start(first, rate, isPhase ? Math.PI * Math.PI : UsualRate);
            }
        }
    }

    /// <summary>The filters know only how the paths' rates differ. What those have in common shows within a frame.</summary>
    private void FindRateOffset(ReadOnlySpan<int> seen, double? step)
    {
        (double sum, double strength) = (0, double.Epsilon);
        foreach (int at in seen)
        {
            sum += tracks[at].Strength * (tracks[at].Shift.Mean - tracks[at].Filters[PathValue.Phase].Rate);
            strength += tracks[at].Strength;
        }

        Normal measured = new(sum / strength, Math.Max(turns.RatePerShift.Squared(), 1) / (2 * strength + 1));
        if (step is { } time)
        {
            offset.Advance(time);
            offset.Observe(measured);
        }
        else
        {
            offset.Start(measured, new Normal(0, UsualRate), UsualRate);
        }
    }
}
