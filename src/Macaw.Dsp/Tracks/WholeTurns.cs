using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Filtering;

namespace Macaw.Dsp.Tracks;

/// <summary>
/// A phase that is seen once a frame gives its rate only up to whole turns a frame. Two coarser signs tell how many there are:
/// the Doppler shift within a frame, and the drift of the delay. Like the phases, they count only as differences between one
/// sender's paths.
/// </summary>
internal sealed class WholeTurns(EstimatorPlan plan)
{
    /// <summary>How quickly a path's length changes before anything is known of it, in metres a second.</summary>
    private const double UsualSpeed = 3;

    /// <summary>How quickly that speed changes, in metres a second squared.</summary>
    private const double UsualAcceleration = 1;

    /// <summary>The variance that a second adds to that speed, in metres squared a second squared.</summary>
    private const double SpeedWander = 0.2;

    /// <summary>The share of that which is left for a path whose phase goes as foreseen.</summary>
    private const double LockedShare = 1e-3;

    /// <summary>The log of the odds for which a rate is moved by whole turns.</summary>
    private const double ClearOdds = 2;

    /// <summary>From metres a second to radians per unit of time.</summary>
    private readonly double ratePerSpeed = Math.Tau * DriftBank.UnitSeconds / plan.System.WavelengthMetres;

    /// <summary>The carrier's phase for one radian of delay across the band.</summary>
    private readonly double phasePerDelay =
        plan.SeesDelay ? -Math.Tau * plan.System.CarrierHz / (plan.RadiansPerDelay * plan.System.PilotSpacingHz) : 0;

    /// <summary>The sender's timing in the latest frame, as such a phase.</summary>
    private double commonRange;

    /// <summary>The phase's rate for one radian of Doppler shift within a frame; zero if the system cannot see one.</summary>
    public double RatePerShift { get; } = RateOfShift(plan);

    /// <inheritdoc cref="RatePerShift"/>
    public static double RateOfShift(EstimatorPlan plan) =>
        plan.SeesMotion && plan.System.Timing.PeriodSeconds is { } period
            ? Math.Tau * DriftBank.UnitSeconds / (plan.RadiansPerShift * period)
            : 0;

    /// <summary>
    /// Starts on a new path, and returns what is known of its phase's rate. It is counted from the strongest of
    /// <paramref name="others"/>.
    /// </summary>
    public Normal Start(PathTrack[] tracks, int at, ReadOnlySpan<int> others, bool isTimeKnown)
    {
        ref PathTrack track = ref tracks[at];
        ref PathTrack reference = ref tracks[Strongest(tracks, others)];
        (double phaseRate, double rangeRate) = reference.Sightings > 0
            ? (reference.Filters[PathValue.Phase].Rate, reference.Range.Rate)
            : (0, 0);
        track.Range = new Drift(RangeOf(track), new Normal(rangeRate, (UsualSpeed * ratePerSpeed).Squared()), bendVariance: 0);
        if (isTimeKnown && track.Shift.Variance + reference.Shift.Variance is < double.PositiveInfinity and var variance)
        {
            track.Range.ObserveRate(new Normal(rangeRate + track.Shift.Mean - reference.Shift.Mean, variance));
        }

        track.TurnDoubt = 0;
        return new Normal(phaseRate + track.Range.Rate - rangeRate, track.Range.RateVariance);
    }

    /// <summary>Takes in a frame's signs of the paths that were known before it, and puts their phases' rates right.</summary>
    public void Observe(PathTrack[] tracks, ReadOnlySpan<int> known, double step, bool isTimeKnown)
    {
        if (known.IsEmpty || !isTimeKnown)
        {
            return;
        }

        Span<Normal> misses = stackalloc Normal[known.Length];
        (int count, int surprises) = (0, 0);
        foreach (int at in known)
        {
            surprises += tracks[at].Outcome == PhaseOutcome.Surprise ? 1 : 0;
        }

        foreach (int at in known)
        {
            // If most paths are surprised the sender has swerved, and the rest may have changed by whole turns.
            tracks[at].Outcome = 2 * surprises >= known.Length ? PhaseOutcome.Surprise : tracks[at].Outcome;
            Advance(ref tracks[at]);
            misses[count] = new Normal(
                tracks[at].Shift.Mean - tracks[at].Range.Rate, tracks[at].Shift.Variance + tracks[at].Range.RateVariance);
            count += double.IsFinite(misses[count].Variance) ? 1 : 0;
        }

        double commonShift = CommonPart.Of(misses[..count], isPhase: false);
        for (int at = 0; at < known.Length && plan.SeesDelay; at++)
        {
            (Normal measured, Drift range) = (RangeOf(tracks[known[at]]), tracks[known[at]].Range);
            misses[at] = new Normal(measured.Mean - range.Value, measured.Variance + range.Variance);
        }

        commonRange += plan.SeesDelay ? CommonPart.Of(misses, isPhase: false) : 0;
        foreach (int at in known)
        {
            Observe(ref tracks[at].Range, RangeOf(tracks[at]),
                tracks[at].Shift with { Mean = tracks[at].Shift.Mean - commonShift }, step);
        }

        ref PathTrack reference = ref tracks[Strongest(tracks, known)];
        double gap = reference.Range.Rate - reference.Filters[PathValue.Phase].Rate;
        foreach (int at in known)
        {
            Settle(ref tracks[at], gap, reference.Range.RateVariance, step);
        }
    }

    private static int Strongest(PathTrack[] tracks, ReadOnlySpan<int> places)
    {
        int strongest = places[0];
        foreach (int at in places)
        {
            strongest = tracks[at].Strength > tracks[strongest].Strength ? at : strongest;
        }

        return strongest;
    }

    private static void Settle(ref PathTrack track, double gap, double gapVariance, double step)
    {
        double off = (track.Range.Rate - gap - track.Filters[PathValue.Phase].Rate) * step, left = CommonPart.Wrap(off);
        double variance = (track.Range.RateVariance + gapVariance) * step * step;
        if (off * off - left * left > 2 * ClearOdds * variance)
        {
            track.Filters[PathValue.Phase].AddRate((off - left) / step);
            off = left;
        }

        // While the signs are sharp only the nearest other count is in question. Once they span several, all are.
        double odds = Math.Exp(Math.Min(Math.Tau * (Math.Abs(off) - Math.PI) / variance, ClearOdds));
        track.TurnDoubt = variance < Math.PI * Math.PI ? odds / (1 + odds) : (variance + off * off) / (Math.Tau * Math.Tau);
    }

    /// <summary>
    /// While a phase goes as foreseen it tells how the path has sped up, and the coarse signs can add up for long. That fails if
    /// frames are so far apart that speeding up could hide a whole turn. After a surprise, the speed may be anything.
    /// </summary>
    private void Advance(ref PathTrack track)
    {
        double time = track.MissedSeconds / DriftBank.UnitSeconds;
        double wander = SpeedWander * DriftBank.UnitSeconds * ratePerSpeed.Squared();
        double hiddenTurns = UsualAcceleration * track.MissedSeconds.Squared() / plan.System.WavelengthMetres;
        double share = track.Outcome == PhaseOutcome.Foreseen ? Math.Clamp(hiddenTurns.Squared().Squared(), LockedShare, 1) : 1;
        track.Range.Widen(0, track.Outcome == PhaseOutcome.Surprise ? (UsualSpeed * ratePerSpeed).Squared() : 0, 0);
        track.Range.Advance(time, new Wander(Rate: share * wander));
        if (share < 1)
        {
            ref DriftBank phase = ref track.Filters[PathValue.Phase];
            track.Range.Value += phase.Now.Mean - track.Earlier.Phase - track.Earlier.Rate * time;
            track.Range.Rate += phase.Rate - track.Earlier.Rate;
        }
    }

    private void Observe(ref Drift range, Normal measured, Normal shift, double step)
    {
        if (double.IsFinite(shift.Variance))
        {
            double miss = (shift.Mean - range.Rate).Squared();
            range.Widen(0, miss > DriftBank.Surprise * (shift.Variance + range.RateVariance) ? miss : 0, 0);
            range.ObserveRate(shift);
        }

        if (plan.SeesDelay)
        {
            double miss = (measured.Mean - range.Value).Squared();
            miss = miss > DriftBank.Surprise * (measured.Variance + range.Variance) ? miss : 0;
            range.Widen(miss, Math.Min(miss / (step * step), (UsualSpeed * ratePerSpeed).Squared()), 0);
            range.Observe(measured);
        }
    }

    private Normal RangeOf(in PathTrack track) => new(
        phasePerDelay * track.Measured[PathValue.Delay].Mean - commonRange,
        phasePerDelay.Squared() * track.Measured[PathValue.Delay].Variance);
}
