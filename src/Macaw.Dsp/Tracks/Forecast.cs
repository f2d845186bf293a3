using Macaw.Dsp.Estimation.Assessment;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Filtering;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Tracks;

/// <summary>The time that paths are wanted for.</summary>
/// <param name="AheadSeconds">From the latest frame.</param>
/// <param name="StepSeconds">From the frame before it to the latest; 0 if there was none.</param>
/// <param name="CarrierCycles">The latest frame's carrier offset, in cycles per symbol period.</param>
/// <param name="IsKnown">Whether the seconds are real ones.</param>
internal readonly record struct Instant(double AheadSeconds, double StepSeconds, double CarrierCycles, bool IsKnown);

/// <summary>Writes a sender's paths for the latest frame's time or a later one.</summary>
internal sealed class Forecast(EstimatorPlan plan, PathTrack[] tracks)
{
    /// <summary>In nepers. A gain stays above zero, so that the path is still listed and a beam can be formed.</summary>
    private const double DeepestShrink = 5;

    private readonly PathDeviations deviations = new(plan);
    private readonly Outlook[] outlooks = new Outlook[plan.Capacity];

    /// <summary>
    /// Replaces an estimate's paths. Returns the share of the channel that is expected to be wrong because time has passed.
    /// </summary>
    public double Write(UserTrack sender, in Instant instant, ChannelEstimate estimate)
    {
        int count = 0;
        for (int at = 0; at < tracks.Length && count < outlooks.Length; at++)
        {
            if (tracks[at].Id != 0 && tracks[at].IsSeen && tracks[at].User == estimate.User)
            {
                outlooks[count++] = Look(at, instant);
            }
        }

        Span<Outlook> seen = outlooks.AsSpan(0, count);
        double steps = instant.StepSeconds > 0 ? Math.Max(instant.AheadSeconds / instant.StepSeconds, 1) : 0;
        double lost = instant.AheadSeconds > 0 && count > 0 ? Shrink(seen, sender.Restlessness * steps * steps) : 0;
        Span<PropagationPath> paths = estimate.ResizePaths(count);
        for (int at = 0; at < count; at++)
        {
            paths[at] = Publish(seen[at], sender, instant);
        }

        EstimateWriter.Arrange(paths, plan, estimate);
        return Math.Min(lost + sender.Check.ExcessRate * instant.AheadSeconds / DriftBank.UnitSeconds, Math.Max(lost, 1));
    }

    private Outlook Look(int place, in Instant instant)
    {
        ref readonly PathTrack track = ref tracks[place];
        Outlook outlook = new() { Place = place };
        for (int value = 0; value < PathValue.Count && instant.AheadSeconds > 0; value++)
        {
            if (PathValue.IsSeen(value, plan))
            {
                (Normal now, Normal later) =
                    (track.Filters[value].Now, track.Filters[value].After(instant.AheadSeconds / DriftBank.UnitSeconds));
                outlook.Growth[value] = Math.Max(later.Variance - now.Variance, 0);

                // A change that hardly stands out of its own doubt is left out, since many paths do not move at all.
                double change = later.Mean - now.Mean, hint = track.Sightings > 2 ? Thresholds.Hint : Thresholds.Likely;
                outlook.Changes[value] =
                    change / (1 + (hint * hint * outlook.Growth[value] / (change * change + 1e-30)).Squared());
                outlook.Changes[value] /= value == PathValue.Phase ? 1 : 1 + outlook.Growth[value];
                outlook.Variance += value == PathValue.Phase ? 0 : outlook.Growth[value];
            }
        }

        // A whole turn a frame matters only between frames. Nothing grows or fades by more than a neper on the strength of a
        // trend.
        double between = instant.StepSeconds > 0 ? 2 * double.SinPi(instant.AheadSeconds / instant.StepSeconds) : 0;
        outlook.Growth[PathValue.Phase] += track.TurnDoubt * between * between;
        outlook.Changes[PathValue.Level] = Math.Clamp(outlook.Changes[PathValue.Level], -1, 1);
        return outlook;
    }

    /// <summary>
    /// Shrinks each gain to its mean over what may happen, and returns the error that is left. A scene may be still, so no path
    /// is shrunk by more than the variance of the changes that frames have shown.
    /// </summary>
    private double Shrink(Span<Outlook> seen, double shown)
    {
        CountPhasesFromCommon(seen);
        (double total, double lost) = (double.Epsilon, 0);
        foreach (ref Outlook outlook in seen)
        {
            (double crowding, double nearVariance) = Crowding(outlook, seen);
            double variance = outlook.Variance + (crowding - 1) * nearVariance;
            double energy = tracks[outlook.Place].Strength / crowding;
            double shrink = Math.Min(Math.Min(variance, crowding * shown) / 2, DeepestShrink);
            outlook.Changes[PathValue.Level] -= shrink;
            (total, lost) = (total + energy, lost + energy * (1 + Math.Exp(-2 * shrink) - 2 * Math.Exp(-shrink - variance / 2)));
        }

        return lost / total;
    }

    /// <summary>
    /// A common phase is no error, so phases count from the paths' mean, or from the surest path if that leaves less.
    /// </summary>
    private void CountPhasesFromCommon(Span<Outlook> seen)
    {
        (double total, Outlook surest, double ofMean, double gain) = (double.Epsilon, seen[0], 0, 0);
        double Sureness(in Outlook outlook) => tracks[outlook.Place].Strength / (1 + outlook.Variance + outlook.OfPhase);
        foreach (ref readonly Outlook outlook in seen)
        {
            (total, ofMean) =
                (total + tracks[outlook.Place].Strength, ofMean + tracks[outlook.Place].Strength.Squared() * outlook.OfPhase);
            surest = Sureness(outlook) > Sureness(surest) ? outlook : surest;
        }

        double FromMean(in Outlook outlook) =>
            Math.Max(outlook.OfPhase * (1 - 2 * tracks[outlook.Place].Strength / total) + ofMean / total / total, 0);
        double FromSurest(in Outlook outlook) => outlook.Place == surest.Place ? 0 : outlook.OfPhase + surest.OfPhase;
        foreach (ref readonly Outlook outlook in seen)
        {
            gain += tracks[outlook.Place].Strength * (Math.Min(FromSurest(outlook), 1) - Math.Min(FromMean(outlook), 1));
        }

        foreach (ref Outlook outlook in seen)
        {
            outlook.Variance += gain > 0 ? FromMean(outlook) : FromSurest(outlook);
        }
    }

    /// <summary>
    /// Paths that overlap may largely cancel, and an error in one of them then counts many times. Returns how many times, with
    /// the mean variance of the paths concerned.
    /// </summary>
    private (double Times, double Variance) Crowding(in Outlook outlook, ReadOnlySpan<Outlook> seen)
    {
        ref readonly PathParameters own = ref tracks[outlook.Place].Best;
        (double apart, double together, double variance) = (double.Epsilon, 0, 0);
        foreach (ref readonly Outlook other in seen)
        {
            ref readonly PathTrack track = ref tracks[other.Place];
            double cycles = own.Delay - track.Best.Delay - Math.Round(own.Delay - track.Best.Delay);
            double distance = own.PhaseDistance(track.Best.Phase) + (cycles * plan.RadiansPerDelay).Squared();
            double overlap = 1 / (1 + distance / 4).Squared().Squared();
            (apart, together) = (apart + overlap * track.Strength, together + overlap * track.Contribution);
            variance += overlap * track.Strength * other.Variance;
        }

        return (Math.Max(apart / Math.Max(together, apart * Math.Exp(-DeepestShrink)), 1), variance / apart);
    }

    private PropagationPath Publish(in Outlook outlook, UserTrack sender, in Instant instant)
    {
        ref readonly PathTrack track = ref tracks[outlook.Place];
        (PathParameters path, Polynomial variances) = (track.Best, track.ShapeVariances);
        PathValue.Add(ref path, outlook.Changes, plan);
        for (int value = PathValue.Wavefront; value < PathValue.Count; value++)
        {
            variances[PathValue.Term(value)] = track.Variances[value] + outlook.Growth[value];
        }

        double rate = track.Filters[PathValue.Phase].Rate + sender.RateOffset;
        return PathConversion.Publish(path, track.User, plan, scale: 1, instant.CarrierCycles) with
        {
            Id = track.Id,
            DopplerHz = instant.IsKnown && (track.Sightings > 1 || double.IsFinite(track.Shift.Variance))
                ? rate / (Math.Tau * DriftBank.UnitSeconds)
                : null,
            Uncertainty = deviations.Of(track.Variances[PathValue.Delay] + outlook.Growth[PathValue.Delay], variances),
        };
    }

    /// <summary>How one path's values are expected to change, and how much their variances grow.</summary>
    private struct Outlook
    {
        public int Place;
        public PathValues<double> Changes, Growth;

        /// <summary>
        /// The growth of all the values together. The phase's is added last, when it is known what it counts from.
        /// </summary>
        public double Variance;

        public readonly double OfPhase => Growth[PathValue.Phase];
    }
}
