using System.Numerics;
using Macaw.Dsp.Estimation.Assessment;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Filtering;

namespace Macaw.Dsp.Tracks;

/// <summary>A stream's paths by name. It gives them to each frame, and says which of the frame's paths is which.</summary>
internal sealed class PathRegister(EstimatorPlan plan)
{
    /// <summary>Places for paths that are out of sight, beyond those for a frame's.</summary>
    private const int SparePlaces = 8;

    /// <summary>A path that is out of sight keeps its name until both so many frames and so many seconds have passed.</summary>
    private const int LongestMisses = 8;

    private const double LongestMissedSeconds = 0.5;

    /// <summary>
    /// A path that is found within this variance of phase from a track's, which is three quarters of a beam or a cell, is that
    /// path.
    /// </summary>
    private const double SameDistance = 2;

    private readonly double ratePerShift = WholeTurns.RateOfShift(plan);
    private long lastId;
    private int used;

    public PathTrack[] Tracks { get; } = new PathTrack[plan.Capacity + SparePlaces];

    private Span<PathTrack> Used => Tracks.AsSpan(0, used);

    public void Clear()
    {
        foreach (ref PathTrack track in Used)
        {
            track.Id = 0;
        }
    }

    /// <summary>Moves every path on to a frame's time. A change that is in doubt is made only in part.</summary>
    public void Advance(double seconds)
    {
        double step = seconds / DriftBank.UnitSeconds;
        foreach (ref PathTrack track in Used)
        {
            if (track.Id == 0)
            {
                continue;
            }

            PathValues<double> changes = default;
            for (int value = 0; value < PathValue.Count; value++)
            {
                if (PathValue.IsSeen(value, plan))
                {
                    double before = track.Filters[value].Now.Mean;
                    track.Filters[value].Advance(step);
                    changes[value] = value < PathValue.Delay ? 0
                        : (track.Filters[value].Now.Mean - before) / (1 + track.Filters[value].Now.Variance);
                }
            }

            PathValue.Add(ref track.Best, changes, plan);
            track.MissedSeconds += seconds;
        }
    }

    /// <summary>
    /// Gives a frame the paths that the last one showed. Those that are out of sight are left for the search to find.
    /// </summary>
    public void Offer(UserTrack[] users, PathSet paths)
    {
        foreach (ref readonly PathTrack track in Used)
        {
            if (track.Id != 0 && track.IsSeen && paths.Count < plan.Capacity && PathConversion.IsMild(track.Best))
            {
                PathModel path = paths.Add(track.Best, track.Strength);
                (path.Doubt, path.Looseness, path.AliasesTried) = (track.Fit.Doubt, track.Fit.Looseness, track.Sightings > 1);
                path.Lineage = new Lineage(track.Id, track.Fit.Credit, users[track.User].Jitter);
                path.Shape.Admit(track.Fit.ShapeSpread);
            }
        }
    }

    /// <summary>Gives each of a user's paths in a frame its track, old or new, with what the frame says of it.</summary>
    /// <param name="user">Whose paths.</param>
    /// <param name="sender">That user's filters.</param>
    /// <param name="fit">The frame.</param>
    /// <param name="most">How many paths its estimate has. The strongest are taken.</param>
    /// <param name="places">Receives the tracks' places, and the count is returned.</param>
    public int Identify(int user, UserTrack sender, in FittedFrame fit, int most, Span<int> places)
    {
        Span<int> models = stackalloc int[plan.Capacity];
        models = models[..Math.Min(ByStrength(user, fit.Paths, models), most)];
        foreach (ref PathTrack track in Used)
        {
            track.IsSeen &= track.User != user;
        }

        // Paths that were followed come first, so that a new one cannot take a name that is in use.
        double? shift = null;
        for (int at = 0; at < models.Length; at++)
        {
            PathModel path = fit.Paths[models[at]];
            places[at] = Claim(Named(path.Lineage.Id, user), path, ref shift);
        }

        for (int at = 0; at < models.Length; at++)
        {
            PathModel path = fit.Paths[models[at]];
            places[at] = places[at] >= 0 ? places[at] : Claim(Nearest(path.Now, user, shift), path, ref shift);
        }

        for (int at = 0; at < models.Length; at++)
        {
            places[at] = places[at] >= 0 ? places[at] : Open(user);
            Measure(ref Tracks[places[at]], fit.Paths[models[at]], sender, shift ?? 0, fit);
        }

        foreach (ref PathTrack track in Used)
        {
            track.Best.Delay += track.User == user && !track.IsSeen ? shift ?? 0 : 0;
        }

        return models.Length;
    }

    /// <summary>
    /// Ends a frame for a user, and lets go of the paths that have been out of sight for long, or were seen only once.
    /// </summary>
    public void Settle(int user)
    {
        foreach (ref PathTrack track in Used)
        {
            if (track.User == user && track.IsSeen)
            {
                ref DriftBank phase = ref track.Filters[PathValue.Phase];
                track.Earlier = (track.Measured[PathValue.Phase].Mean, phase.Now.Mean, phase.Rate);
                (track.Sightings, track.Misses, track.MissedSeconds) = (Math.Min(track.Sightings + 1, int.MaxValue - 1), 0, 0);
            }
            else if (track.User == user && track.Id != 0 && ++track.Misses > LongestMisses)
            {
                track.Id = track.MissedSeconds > LongestMissedSeconds || track.Sightings == 1 ? 0 : track.Id;
            }
        }
    }

    private int ByStrength(int user, PathSet paths, Span<int> order)
    {
        int count = 0;
        for (int at = 0; at < paths.Count; at++)
        {
            if (PathConversion.User(paths[at].Now, plan) == user)
            {
                int place = count++;
                for (; place > 0 && paths[order[place - 1]].Now.Power < paths[at].Now.Power; place--)
                {
                    order[place] = order[place - 1];
                }

                order[place] = at;
            }
        }

        return count;
    }

    private int Named(long id, int user)
    {
        int place = used - 1;
        while (place >= 0 && !(id != 0 && Tracks[place].Id == id && Tracks[place].User == user))
        {
            place--;
        }

        return place;
    }

    /// <summary>
    /// The strongest path that has a track shows how far the sender's timing has moved. Until then a delay only breaks ties.
    /// </summary>
    private int Nearest(in PathParameters path, int user, double? shift)
    {
        (int nearest, double least) = (-1, SameDistance);
        for (int at = 0; at < used; at++)
        {
            ref readonly PathTrack track = ref Tracks[at];
            if (track.Id != 0 && track.User == user && !track.IsSeen)
            {
                double byDelay =
                    (Math.IEEERemainder(path.Delay - track.Best.Delay - (shift ?? 0), 1) * plan.RadiansPerDelay).Squared();
                double distance = path.PhaseDistance(track.Best.Phase) + (shift is null ? byDelay / (1 + byDelay) : byDelay);
                (nearest, least) = distance < least ? (at, distance) : (nearest, least);
            }
        }

        return nearest;
    }

    private int Claim(int place, PathModel path, ref double? shift)
    {
        if (place >= 0)
        {
            Tracks[place].IsSeen = true;
            shift ??= Math.IEEERemainder(path.Now.Delay - Tracks[place].Best.Delay, 1);
        }

        return place;
    }

    /// <summary>Takes a free place, or else that of the path longest out of sight; the weakest goes first.</summary>
    private int Open(int user)
    {
        static double Staleness(in PathTrack track) =>
            track.Id == 0 ? double.PositiveInfinity : (track.IsSeen ? -1 : track.Misses) + 1 / (2 + track.Strength);

        int place = 0;
        for (int at = 1; at < Math.Min(used + 1, Tracks.Length); at++)
        {
            place = Staleness(Tracks[at]) > Staleness(Tracks[place]) ? at : place;
        }

        ref PathTrack track = ref Tracks[place];
        (track.Id, track.User, track.IsSeen, track.Sightings, track.PromisedShare, track.Fit) =
            (++lastId, user, true, 0, 0, default);
        used = Math.Max(used, place + 1);
        return place;
    }

    private void Measure(ref PathTrack track, PathModel path, UserTrack sender, double shift, in FittedFrame fit)
    {
        (PathParameters now, double level) = (path.Now, Assessor.LevelAt(path, fit));
        now.Gain /= fit.Frame.Scale;
        if (track.Sightings > 0)
        {
            sender.Unwrap(ref now, track.Best.Delay + shift);

            // A phase can lie in the gain or in the polarisation, and only the gain's is followed.
            Complex turn = Complex.FromPolarCoordinates(1, track.Best.Polarisation.ShareOf(now.Polarisation).Phase);
            (now.Gain, now.Polarisation) =
                (now.Gain * turn, new Polarisation(now.Polarisation.First / turn, now.Polarisation.Second / turn));
        }

        for (int value = 0; value < PathValue.Count; value++)
        {
            track.Variances[value] = path.Variance(PathValue.Column(value), level);
            track.Measured[value] = new Normal(PathValue.Of(now, value, plan), track.Variances[value]);
        }

        (track.Best, track.Strength, track.ShapeVariances) =
            (now, path.Energy / fit.Frame.Noise, PathDeviations.PhaseVariances(path, level));
        (track.Shift, track.Contribution) = (ShiftOf(path, level, fit), path.Contribution / fit.Frame.Noise);

        // Noise gives a path half a variance for each unknown. What it has beyond twice that counts in its favour, for a few
        // frames.
        double credit = track.Fit.Credit + track.Strength - plan.Unknowns(path.Shape.IsFitted);
        track.Fit = (path.Doubt, path.Looseness, path.Shape.Spread, Math.Clamp(credit, 0, 2 * plan.Thresholds.Accept));
    }

    /// <summary>
    /// A path's frequency offset without the pull of its prior. Shifts that one frame cannot prove still add up over several.
    /// </summary>
    private Normal ShiftOf(PathModel path, double level, in FittedFrame fit)
    {
        if (ratePerShift == 0)
        {
            return new Normal(0, double.PositiveInfinity);
        }

        double alone = level / (2 * path.Energy + double.Epsilon);
        double carrier = fit.Frame.Radio.CyclesPerSymbol * plan.RadiansPerShift;
        Normal own = new(path.ShiftPull, 2 * alone);
        if (fit.Paths.Motion.IsFitted)
        {
            // What the shifts share with the carrier offset is in doubt for all alike, and the strongest path's doubt is little
            // else.
            PathModel strongest = fit.Paths.Strongest!;
            double freed = 1 + alone / fit.Paths.Motion.Spread.Squared();
            double shared = strongest.Variance(PathUnknowns.ByShift, level);
            double further = Math.Max(path.Variance(PathUnknowns.ByShift, level) - shared, 0);
            own = new(freed * path.Now.CyclesPerSymbol * plan.RadiansPerShift, alone + freed * further);
        }

        return new Normal(ratePerShift * (own.Mean + carrier), ratePerShift.Squared() * own.Variance);
    }
}
