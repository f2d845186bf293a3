using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// Tells a path from the peak of a cluster. One wave is equally strong at every antenna, while the sum of many from nearly one direction fades
/// across the array. Once a frame has shown a few such peaks, a filter does the rest as well as further paths would. Each thread has its own.
/// </summary>
internal sealed class Fading(EstimatorPlan plan)
{
    /// <summary>A few paths at one delay can pass for a cluster, so it takes this many to end a search.</summary>
    private const int ClustersToEnd = 3;

    private readonly ComplexMatrix left = new(1, plan.System.Observations), column = new(1, plan.System.Observations);

    /// <summary>Whether so many clusters, and those among some results, leave the rest of a frame to the filter.</summary>
    public static bool Ends(int clusters, ReadOnlySpan<SearchResult> results = default) => clusters + Count(results) >= ClustersToEnd;

    public static int Count(ReadOnlySpan<SearchResult> results)
    {
        int count = 0;
        foreach (ref readonly SearchResult result in results)
        {
            count += result.IsCluster ? 1 : 0;
        }

        return count;
    }

    /// <summary>
    /// Whether a delay's first path fades, and all its paths leave much of it. Two paths in one beam fade too, but leave little. On a digital
    /// array a few paths fit any cluster, so there it is enough that the round has more delays than it could finish.
    /// </summary>
    public static bool IsCluster(EstimatorPlan plan, Candidates delays, int delay, ReadOnlySpan<SearchResult> slots, ObservedFrame frame)
    {
        double signal = delays[delay].Energy - frame.NoiseEnergy, left = signal;
        for (int slot = delay; slot < slots.Length; slot += delays.Count)
        {
            left -= slots[slot].Outcome == Outcome.Found ? slots[slot].Wavefront.Energy : 0;
        }

        bool isCrowded = plan.System.Combiner.ChainsAreAntennas && slots.Length < WavefrontStage.PathsAtDelay * delays.Count;
        return slots[delay].Fades && (isCrowded || left > 2 * Thresholds.LeakedShare * signal);
    }

    /// <summary>
    /// On a digital array a cluster cannot be told from errors of the chains, and the filter puts either into H. So once a wave has faded,
    /// no such error that is not fitted yet may join the model.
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

    /// <summary>Whether a wave's amplitude varies across the array by more than a real reflector or the rest of its snapshot would make it.</summary>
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
