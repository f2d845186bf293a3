using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Removes paths, one at a time, since two that coincide each make the other look needless. Every method needs the paths' gains
/// to have been fitted, and leaves the residual current if it removes any.
/// </summary>
internal sealed class Pruning(EstimatorPlan plan, JointFit fit)
{
    private readonly bool[] dropped = new bool[plan.Capacity];

    /// <summary>
    /// Removes the paths that the others could stand in for at a loss of less than <paramref name="energy"/>. True if there were
    /// any.
    /// </summary>
    public bool RemoveBelow(in FitState state, double energy)
    {
        while (LeastNeeded(state, user: null) is var least && least.Energy < energy)
        {
            Drop(state, least.Index, least.Energy);
        }

        return RemoveDropped(state.Paths);
    }

    /// <summary>Removes one path, for which the rest of the model could stand in at a loss of <paramref name="need"/>.</summary>
    public void Remove(in FitState state, int index, double need)
    {
        Drop(state, index, need);
        RemoveDropped(state.Paths);
    }

    /// <summary>Removes each user's least needed paths, down to the most that an estimate may hold.</summary>
    public void Trim(in FitState state)
    {
        for (int user = 0; user < plan.Windows.Count; user++)
        {
            for (int excess = state.Paths.CountOf(user) - plan.MaxPaths; excess > 0; excess--)
            {
                (int index, double need) = LeastNeeded(state, user);
                Drop(state, index, need);
            }
        }

        RemoveDropped(state.Paths);
    }

    /// <summary>Removes the tracked paths whose first gain shows that they have faded or jumped.</summary>
    public void RemoveLost(in FitState state)
    {
        (PathSet paths, double total) = (state.Paths, 0);
        foreach (PathModel path in paths)
        {
            total += path.Energy;
        }

        for (int at = 0; at < paths.Count; at++)
        {
            dropped[at] = paths[at].Energy < paths[at].LostBelow * total;
            paths[at].LostBelow = 0;
        }

        RemoveDropped(paths);
    }

    private (int Index, double Energy) LeastNeeded(in FitState state, int? user)
    {
        PathSet paths = state.Paths;
        (int Index, double Energy) least = (0, double.PositiveInfinity);
        for (int at = 0; at < paths.Count; at++)
        {
            if (!dropped[at] && (user is null || PathConversion.User(paths[at].Now, plan) == user))
            {
                double worth = paths[at].Worth(fit.Gains.Need(paths, at), state.Frame.Noise);
                double need = double.IsFinite(worth) ? worth : 0;
                least = need < least.Energy ? (at, need) : least;
            }
        }

        return least;
    }

    /// <summary>The path keeps its rows, with no gain, so that the others' gains can follow with no pass over the frame.</summary>
    private void Drop(in FitState state, int index, double need)
    {
        PathModel path = state.Paths[index];
        double loss = need / state.Frame.Noise;
        state.Trace?.Note($"drop the path {PathConversion.Describe(path.Now, plan)}: the rest stand in for all but {loss:0}");
        (dropped[index], path.Now.Gain) = (true, 0);
        fit.Projections.Follow(state.Paths);
        fit.Gains.Fit(state.Paths, dropped);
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

        if (paths.Count < before)
        {
            fit.Subtract();
        }

        return paths.Count < before;
    }
}
