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
    private readonly PathDeviations deviations = new(plan);
    private readonly Outlook[] outlooks = new Outlook[plan.Capacity];

    /// <summary>Replaces an estimate's paths. Returns the share of the channel that is expected to be wrong because time has passed.</summary>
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
        double lost = instant.AheadSeconds > 0 ? Shrink(seen) : 0;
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
                (Normal now, Normal later) = (track.Filters[value].Now, track.Filters[value].After(instant.AheadSeconds / DriftBank.UnitSeconds));
                outlook.Growth[value] = Math.Max(later.Variance - now.Variance, 0);
                outlook.Changes[value] = (later.Mean - now.Mean) / (value == PathValue.Phase ? 1 : 1 + outlook.Growth[value]);
                outlook.Blur += value == PathValue.Phase ? 0 : outlook.Growth[value];
            }
        }

        // A whole turn a frame matters only between frames. Nothing grows or fades by more than a neper on the strength of a trend.
        double between = instant.StepSeconds > 0 ? 2 * double.SinPi(instant.AheadSeconds / instant.StepSeconds) : 0;
        outlook.Growth[PathValue.Phase] += track.TurnDoubt * between * between;
        outlook.Changes[PathValue.Level] = Math.Clamp(outlook.Changes[PathValue.Level], -1, 1);
        return outlook;
    }

    /// <summary>
    /// Shrinks each gain to its mean over what may happen, and returns the error that is left. A common phase is no error, so phases count
    /// from the paths' mean, or from the surest path if that leaves less. A path that was seen once has shown no change, and is not shrunk.
    /// </summary>
    private double Shrink(Span<Outlook> seen)
    {
        (double total, int surest) = (double.Epsilon, 0);
        double Power(in Outlook outlook) => tracks[outlook.Place].Best.Power;
        double Sureness(in Outlook outlook) => Power(outlook) / (1 + outlook.Blur + outlook.Growth[PathValue.Phase]);
        for (int at = 0; at < seen.Length; at++)
        {
            (total, surest) = (total + Power(seen[at]), Sureness(seen[at]) > Sureness(seen[surest]) ? at : surest);
        }

        (double ofMean, double byMean, double bySurest, double lost) = (0, 0, 0, 0);
        foreach (ref readonly Outlook outlook in seen)
        {
            ofMean += (Power(outlook) / total).Squared() * outlook.Growth[PathValue.Phase];
        }

        Span<(double FromMean, double FromSurest)> variances = stackalloc (double, double)[seen.Length];
        for (int at = 0; at < seen.Length; at++)
        {
            (double share, double own) = (Power(seen[at]) / total, seen[at].Growth[PathValue.Phase]);
            variances[at] = (Math.Max(own * (1 - 2 * share) + ofMean, 0), at == surest ? 0 : own + seen[surest].Growth[PathValue.Phase]);
            (byMean, bySurest) = (byMean + share * Math.Min(variances[at].FromMean, 1), bySurest + share * Math.Min(variances[at].FromSurest, 1));
        }

        for (int at = 0; at < seen.Length; at++)
        {
            double variance = seen[at].Blur + (byMean < bySurest ? variances[at].FromMean : variances[at].FromSurest), kept = Math.Exp(-variance / 2);
            bool isShrunk = tracks[seen[at].Place].Sightings > 1;
            seen[at].Changes[PathValue.Level] -= isShrunk ? Math.Min(variance / 2, Outlook.DeepestShrink) : 0;
            lost += Power(seen[at]) / total * (isShrunk ? 1 - kept * kept : 2 - 2 * kept);
        }

        return lost;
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
            DopplerHz = instant.IsKnown && (track.Sightings > 1 || double.IsFinite(track.Shift.Variance)) ? rate / (Math.Tau * DriftBank.UnitSeconds) : null,
            Uncertainty = deviations.Of(track.Variances[PathValue.Delay] + outlook.Growth[PathValue.Delay], variances),
        };
    }

    /// <summary>How one path's values are expected to change, and how much their variances grow.</summary>
    private struct Outlook
    {
        /// <summary>In nepers. A gain stays above zero, so that the path is still listed and a beam can be formed.</summary>
        public const double DeepestShrink = 5;

        public int Place;
        public PathValues<double> Changes, Growth;

        /// <summary>The growth of all the values but the phase.</summary>
        public double Blur;
    }
}
