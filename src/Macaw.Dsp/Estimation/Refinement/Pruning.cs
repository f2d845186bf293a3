using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Removes paths, one at a time, since two that coincide each make the other look needless. Every method follows <see cref="FitGains"/> on the same
/// paths. After a removal the residual is stale.
/// </summary>
internal sealed class Pruning(EstimatorPlan plan, PathClusters clusters, Projections projections)
{
    private readonly GainFit gains = new(plan);
    private readonly bool[] dropped = new bool[plan.Capacity];

    /// <summary>Fits the gains of all paths, whose projections and clusters must be current.</summary>
    public void FitGains(PathSet paths) => gains.Fit(paths, clusters, dropped, projections);

    /// <summary>Whether the others could stand in for some path at a loss of less than <paramref name="energy"/>.</summary>
    public bool AnyBelow(PathSet paths, double energy) => LeastNeeded(paths, user: null).Energy < energy;

    /// <summary>Removes such paths. True if there were any.</summary>
    public bool RemoveBelow(PathSet paths, double energy)
    {
        while (LeastNeeded(paths, user: null) is var least && least.Energy < energy)
        {
            Drop(paths, least.Index);
        }

        return RemoveDropped(paths);
    }

    /// <summary>Removes each user's least needed paths, down to the most that an estimate may hold.</summary>
    public void Trim(PathSet paths)
    {
        for (int user = 0; user < plan.Windows.Count; user++)
        {
            for (int excess = paths.CountOf(user) - plan.MaxPaths; excess > 0; excess--)
            {
                Drop(paths, LeastNeeded(paths, user).Index);
            }
        }

        RemoveDropped(paths);
    }

    /// <summary>Removes the tracked paths whose first gain shows that they have faded or jumped. True if there were any.</summary>
    public bool RemoveLost(PathSet paths)
    {
        double total = 0;
        foreach (PathModel path in paths)
        {
            total += path.Energy;
        }

        for (int at = 0; at < paths.Count; at++)
        {
            dropped[at] = paths[at].Energy < paths[at].LostBelow * total;
            paths[at].LostBelow = 0;
        }

        return RemoveDropped(paths);
    }

    private (int Index, double Energy) LeastNeeded(PathSet paths, int? user)
    {
        (int Index, double Energy) least = (0, double.PositiveInfinity);
        for (int at = 0; at < paths.Count; at++)
        {
            if (!dropped[at] && (user is null || PathConversion.User(paths[at].Now, plan) == user))
            {
                double need = gains.Need(paths, at, clusters) is var energy && double.IsFinite(energy) ? energy : 0;
                least = need < least.Energy ? (at, need) : least;
            }
        }

        return least;
    }

    /// <summary>The path keeps its rows, with no gain, so that the others' gains can follow with no pass over the frame.</summary>
    private void Drop(PathSet paths, int index)
    {
        (dropped[index], paths[index].Now.Gain) = (true, 0);
        projections.Follow(paths);
        FitGains(paths);
    }

    private bool RemoveDropped(PathSet paths)
    {
        int before = paths.Count;
        for (int at = before - 1; at >= 0; at--)
        {
            if (dropped[at])
            {
                paths.RemoveAt(at);
                dropped[at] = false;
            }
        }

        return paths.Count < before;
    }
}
