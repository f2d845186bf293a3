using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Groups the paths that pull on each other. Paths far apart in delay or direction hardly do, so the fit's matrix leaves out what lies between
/// two clusters. That changes only how quickly the fit converges, not where to, and it keeps the cost of a step about linear in the paths.
/// </summary>
internal sealed class PathClusters(EstimatorPlan plan)
{
    /// <summary>
    /// Two paths are joined if a step by one could leave this share of its energy as an error in the other, or its square in a
    /// slow fit.
    /// </summary>
    private const double UsualCoupling = 0.025;

    private readonly int[] labels = new int[plan.Capacity];
    private readonly int[] order = new int[plan.Capacity];
    private readonly int[] sizes = new int[plan.Capacity];
    private readonly double[] reaches = new double[plan.Capacity];
    private int count;

    /// <summary>The paths' indices, cluster after cluster.</summary>
    public ReadOnlySpan<int> Order => order.AsSpan(0, count);

    public bool Together(int path, int other) => labels[path] == labels[other];

    public bool IsAlone(int path) => sizes[labels[path]] == 1;

    public void Build(PathSet paths, ObservedFrame frame, bool careful)
    {
        count = paths.Count;
        for (int path = 0; path < count; path++)
        {
            (labels[path], sizes[path], reaches[path]) = (path, 0, paths[path].Now.SplitCells(plan.Frequencies) / 2);
            for (int other = 0; other < path; other++)
            {
                double cells = plan.CellsApart(paths[path].Now.Delay, paths[other].Now.Delay) - reaches[path] - reaches[other];
                if (!Together(path, other) && AreCoupled(paths[path].Now, paths[other].Now, cells, frame.Observations,
                    careful ? UsualCoupling * UsualCoupling : UsualCoupling))
                {
                    labels.AsSpan(0, path + 1).Replace(Math.Max(labels[path], labels[other]), Math.Min(labels[path], labels[other]));
                }
            }
        }

        for (int label = 0, placed = 0; label < count; label++)
        {
            for (int path = label; path < count && labels[label] == label; path++)
            {
                if (labels[path] == label)
                {
                    order[placed++] = path;
                    sizes[label]++;
                }
            }
        }
    }

    /// <summary>The coupling is a product of envelopes: the sidelobes in delay, and either those in direction or the leakage of so few observations.</summary>
    private bool AreCoupled(in PathParameters path, in PathParameters other, double cells, int observations, double limit)
    {
        const double DelaySidelobes = 0.5, BeamSidelobes = 3;
        double byDelay = cells > 0 ? Math.Min(DelaySidelobes / (cells * cells), 1) : 1;
        if (byDelay < limit)
        {
            return false;
        }

        Polynomial nearest = other.Phase;
        nearest[Polynomial.Y] = NearestAlias(path.Phase[Polynomial.Y], other.Phase[Polynomial.Y], plan.Basis.SlopeY);
        nearest[Polynomial.Z] = NearestAlias(path.Phase[Polynomial.Z], other.Phase[Polynomial.Z], plan.Basis.SlopeZ);
        return byDelay * Math.Max(
            (double)plan.Unknowns(hasShape: false) / observations, BeamSidelobes / path.PhaseDistance(nearest)) > limit;
    }

    private static double NearestAlias(double radians, double other, double slope) =>
        slope == 0 ? other : other + Math.Round((radians - other) * slope / Math.Tau) * Math.Tau / slope;
}
