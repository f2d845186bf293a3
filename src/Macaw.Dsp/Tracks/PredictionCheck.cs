using System.Numerics;
using Macaw.Dsp.Filtering;

namespace Macaw.Dsp.Tracks;

/// <summary>
/// Holds one sender's predictions against the frames that come later, to learn what error the filters do not own to: paths that
/// come and go, and phases that stray further than they should. One prediction at a time is set aside, until a frame at or after
/// its time arrives.
/// </summary>
internal sealed class PredictionCheck
{
    /// <summary>The median of so many outcomes counts, so one or two that nobody could foresee leave no mark.</summary>
    private const int Outcomes = 5;

    private readonly double[] excessRates = new double[Outcomes];
    private int next;
    private double waited;
    private bool isPending;

    /// <summary>
    /// The share of the channel by which predictions have been worse than they claimed, for each unit of time ahead.
    /// </summary>
    public double ExcessRate { get; private set; }

    public void Reset()
    {
        Array.Clear(excessRates);
        (isPending, ExcessRate) = (false, 0);
    }

    /// <summary>Looks at a frame that the filters have taken in. Times are in the filters' unit.</summary>
    public void Observe(PathTrack[] tracks, int user, double step, double horizon)
    {
        waited += step;
        if (isPending && waited + step / 2 < horizon)
        {
            return;
        }

        double strength = double.Epsilon;
        foreach (ref readonly PathTrack track in tracks.AsSpan())
        {
            strength += track.Id != 0 && track.User == user && track.IsSeen ? track.Strength : 0;
        }

        if (isPending)
        {
            (excessRates[next], next) = (Excess(tracks, user, strength) / waited, (next + 1) % Outcomes);
            Span<double> sorted = stackalloc double[Outcomes];
            excessRates.CopyTo(sorted);
            sorted.Sort();
            ExcessRate = Math.Max(sorted[Outcomes / 2], 0);
        }

        (isPending, waited) = (true, 0);
        foreach (ref PathTrack track in tracks.AsSpan())
        {
            if (track.Id != 0 && track.User == user)
            {
                (track.Promise, track.PromisedShare) =
                    (track.Filters[PathValue.Phase], track.IsSeen ? track.Strength / strength : 0);
            }
        }
    }

    /// <summary>The error that the prediction turned out to have, after the best common phase, less what it claimed.</summary>
    private double Excess(PathTrack[] tracks, int user, double strength)
    {
        (Complex match, double claimed, double strays) = (0, 0, 0);
        foreach (ref readonly PathTrack track in tracks.AsSpan())
        {
            if (track.Id == 0 || track.User != user)
            {
                continue;
            }

            double share = track.IsSeen ? track.Strength / strength : 0;
            if (share > 0 && track.PromisedShare > 0)
            {
                (Normal promised, Normal measured) = (track.Promise.After(waited), track.Measured[PathValue.Phase]);
                match += Complex.FromPolarCoordinates(share, measured.Mean - promised.Mean);
                claimed += share * Math.Exp(-(promised.Variance + measured.Variance) / 2);
            }
            else
            {
                strays += share + track.PromisedShare;
            }
        }

        return 2 * (claimed - match.Magnitude) is var missed && missed > 0 ? missed + strays : strays;
    }
}
