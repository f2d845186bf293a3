using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>Whether a delay holds a cluster, which a filter can take.</summary>
internal enum Cluster
{
    No,

    /// <summary>
    /// It is strong and shows no wavefront, as a path at another frequency offset does too. It counts beside a cluster.
    /// </summary>
    Perhaps,

    Yes,
}

/// <summary>
/// Tells a path from the peak of a cluster. One wave is equally strong at every antenna, while the sum of many from nearly one
/// direction fades across the array. Once a frame has shown a few clusters, a filter does the rest as well as further paths
/// would. Each thread has its own.
/// </summary>
internal sealed class Fading(EstimatorPlan plan)
{
    private readonly ComplexMatrix left = new(1, plan.System.Observations), column = new(1, plan.System.Observations);

    /// <summary>So many clusters, and those among some results.</summary>
    public static int Count(int clusters, ReadOnlySpan<SearchResult> results)
    {
        int doubtful = 0;
        foreach (ref readonly SearchResult result in results)
        {
            clusters += result.Cluster == Cluster.Yes ? 1 : 0;
            doubtful += result.Cluster == Cluster.Perhaps ? 1 : 0;
        }

        return clusters > 0 ? clusters + doubtful : 0;
    }

    /// <summary>
    /// A delay holds a cluster if its paths leave much of it, and less will do if the first one fades. Two paths in one beam fade
    /// too, but leave little. On a digital array a few paths fit any cluster, so there it is enough that the round has more
    /// delays than it could finish. A faint cluster looks like a path, and is taken for one unless clusters are expected.
    /// </summary>
    public static Cluster Judge(
        EstimatorPlan plan, Candidates delays, int delay, ReadOnlySpan<SearchResult> slots, ObservedFrame frame, bool isExpected)
    {
        double signal = delays[delay].Energy - frame.NoiseEnergy, left = signal;
        for (int slot = delay; slot < slots.Length; slot += delays.Count)
        {
            left -= slots[slot].Outcome == Outcome.Found ? slots[slot].Wavefront.Energy : 0;
        }

        bool isCrowded = plan.System.Combiner.ChainsAreAntennas && slots.Length < WavefrontStage.PathsAtDelay * delays.Count;
        bool fades = slots[delay].Fades && (isCrowded || left > 2 * Thresholds.LeakedShare * signal);
        bool isFaint = signal < plan.Thresholds.Faint * frame.Noise;
        bool leavesMuch = delays[delay].Effort == Effort.Full && 3 * left > signal
            && left + frame.NoiseEnergy > frame.Gate(Thresholds.Clear);
        return !plan.LeavesClustersToFilter ? Cluster.No
            : fades || (isFaint && isExpected) || (leavesMuch && left < signal) ? Cluster.Yes
            : leavesMuch ? Cluster.Perhaps : Cluster.No;
    }

    /// <summary>
    /// Removes the faint paths of a frame of clusters, which are only their peaks, but never the strongest. True if there were
    /// any. The residual is stale until the next fit.
    /// </summary>
    public static bool LeaveFaintPaths(EstimatorPlan plan, PathSet paths, ObservedFrame frame)
    {
        (int before, PathModel? strongest) = (paths.Count, paths.Strongest);
        for (int at = before - 1; at >= 0; at--)
        {
            if (paths[at] != strongest && paths[at].Energy < plan.Thresholds.Faint * frame.Noise)
            {
                paths.RemoveAt(at);
            }
        }

        return paths.Count < before;
    }

    /// <summary>
    /// On a digital array a cluster cannot be told from errors of the chains, and the filter puts either into H. So once a wave
    /// has faded, no such error that is not fitted yet may join the model.
    /// </summary>
    public static void HoldChainErrors(EstimatorPlan plan, ReadOnlySpan<SearchResult> results, RadioResponse radio)
    {
        foreach (ref readonly SearchResult result in plan.System.Combiner.ChainsAreAntennas ? results : [])
        {
            foreach (FlawBlock flaw in result.Fades ? radio.Flaws : [])
            {
                if (flaw is { Kind.Axis: Axis.Chain, IsFitted: false })
                {
                    flaw.Hold(level: 0);
                }
            }
        }
    }

    /// <summary>
    /// Whether a wave's amplitude varies across the array by more than a real reflector or the rest of its snapshot would make
    /// it.
    /// </summary>
    /// <param name="snapshot">The observations at the wave's delay.</param>
    /// <param name="moments">W applied to the wave times each term.</param>
    /// <param name="response">What multiplies those.</param>
    /// <param name="frame">For its noise.</param>
    public bool Shows(ComplexRow snapshot, ComplexMatrix moments, ComplexRow response, ObservedFrame frame)
    {
        Kernel kernel = plan.Kernel;
        kernel.Multiply(moments[Polynomial.Constant], response, column[0]);
        double unit = kernel.Energy(column[0]);
        Complex gain = kernel.Dot(column[0], snapshot) / unit;
        double rest = kernel.Blend([new(snapshot, 1), new(column[0], -gain)], left[0]), fading = 0, terms = 0;
        for (int term = Polynomial.Y; term < Polynomial.QuadraticTerms; term++)
        {
            kernel.Multiply(moments[term], response, column[0]);
            if (plan.Basis.Sees(term) && kernel.Energy(column[0]) is > 0 and var energy)
            {
                fading += (Complex.Conjugate(gain) * kernel.Dot(column[0], left[0])).Real.Squared() / (gain.Power() * energy);
                terms += 0.5;
            }
        }

        // A combiner with fewer observations than elements spreads the rest of the snapshot over all directions, as noise.
        double unseen = Math.Max(1 - (double)frame.Observations / plan.System.Elements, 0);
        double level = frame.Noise + unseen * Math.Max(rest / frame.Observations - frame.Noise, 0);
        return fading > Thresholds.ClusterFading * gain.Power() * unit
            && fading > level * terms * Thresholds.NoiseQuantile(terms, Thresholds.Likely);
    }
}
