using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>Where a frame's search came to nothing. A delay is not tried again until its energy has changed.</summary>
internal sealed class SearchHistory(EstimatorPlan plan)
{
    /// <summary>Searches that may come to nothing before a frame is given up.</summary>
    public const int MaxFailures = 6;

    /// <summary>A few paths at one delay can pass for a cluster, so it takes this many to leave the rest to the filter.</summary>
    public const int ClustersToEnd = 3;

    /// <summary>The same cause leaves other paths a misfit of up to this many times the share.</summary>
    private const double MisfitMargin = 2;

    private readonly List<Candidate> failed = new(MaxFailures + 2 * plan.Capacity);
    private readonly List<Candidate> pending = new(plan.Capacity);
    private int pathsBefore;

    public bool Exhausted => failed.Count >= MaxFailures;

    /// <summary>
    /// What lies at a path's delay and fits no wavefront is hardware, such as the antennas' errors, and every path has its share of it.
    /// No delay with less than this share of its known paths' energy is searched.
    /// </summary>
    public double MisfitShare { get; private set; }

    /// <summary>Whether a search over frequency offsets has found nothing, so that another is not worth its time.</summary>
    public bool OffsetsFailed { get; set; }

    /// <summary>How many delays have turned out to hold clusters. They are counted only if a filter follows.</summary>
    public int Clusters { get; set; }

    public bool EndsInClusters => Clusters >= ClustersToEnd;

    /// <summary>Whether the stream's last frame was one of clusters. A single one then ends the search.</summary>
    public bool ExpectsClusters { get; private set; }

    public bool IsScattered => EndsInClusters || ExpectsClusters;

    /// <summary>For a frame whose search has not begun. It holds through a restart.</summary>
    public void Expect(bool clusters) => (ExpectsClusters, Clusters) = (clusters, clusters ? ClustersToEnd - 1 : 0);

    public void Clear()
    {
        failed.Clear();
        pending.Clear();
        (MisfitShare, OffsetsFailed) = (0, false);
        Expect(ExpectsClusters);
    }

    /// <summary>Starts a round. If the joint fit kept none of what the last round found, those delays count as failures too.</summary>
    public void BeginRound(int paths)
    {
        for (int at = 0; at < pending.Count && paths <= pathsBefore && !Exhausted; at++)
        {
            failed.Add(pending[at]);
        }

        pending.Clear();
        pathsBefore = paths;
    }

    public void Add(in Candidate candidate, bool found)
    {
        (found ? pending : failed).Add(candidate);
        if (!found && candidate.MayBeMisfit && candidate.Effort is not (Effort.Glance or Effort.Rival))
        {
            MisfitShare = Math.Max(MisfitShare, MisfitMargin * candidate.ShareOfKnown);
        }
    }

    public bool HasFailed(double delay, double energy)
    {
        foreach (Candidate attempt in failed)
        {
            if (plan.CellsApart(delay, attempt.FirstDelay) <= 0.5 && Math.Abs(energy - attempt.FirstEnergy) < 0.1 * attempt.FirstEnergy)
            {
                return true;
            }
        }

        return false;
    }
}
