using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Delays;

/// <summary>
/// Where one delay holds most of the signal, errors of the chains or the symbols can take up a second path at that delay, and
/// leave nothing for a search to find. So what they explain there is searched as if it were a snapshot. If that finds a path, the
/// fit weighs both accounts.
/// </summary>
internal sealed class Rivals(EstimatorPlan plan)
{
    private readonly ComplexMatrix changes = new(1, plan.System.Observations);

    /// <summary>Lists that snapshot, unless it is too weak for a path or has been tried. False if it does not.</summary>
    public bool List(ObservedFrame frame, PathSet paths, SearchHistory history, Candidates candidates)
    {
        if (paths.Strongest is not { } strongest || paths.Count >= plan.Capacity || !paths.AtStrongestDelay().HoldsHalf)
        {
            return false;
        }

        ComplexRow snapshot = candidates.Snapshots[0];
        frame.Radio.WriteChanges(RadioResponse.LikePaths, changes[0]);
        plan.Kernel.Scale(strongest.Model[0], strongest.Now.Gain, snapshot);
        plan.Kernel.Multiply(snapshot, changes[0], snapshot);

        (double delay, double energy) = (strongest.Now.Delay, plan.Kernel.Energy(snapshot) + frame.NoiseEnergy);
        if (energy - frame.NoiseEnergy < plan.Thresholds.Accept * frame.Noise || history.HasFailed(delay, energy))
        {
            return false;
        }

        candidates.Clear();
        candidates.Add(
            new Candidate { Delay = delay, FirstDelay = delay, Energy = energy, FirstEnergy = energy, Effort = Effort.Rival });
        return true;
    }
}
