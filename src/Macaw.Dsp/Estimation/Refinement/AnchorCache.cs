using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Saves a tracked path's transforms from one frame to the next. Each path is anchored at the nearest point of a fixed grid, so its
/// moments depend on that point alone, and a result is the same to the bit whether they were remembered or taken afresh.
/// </summary>
internal sealed class AnchorCache(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch) : IParallelJob
{
    /// <summary>
    /// The grid's steps in radians, for direction, curvature and the shape terms. The expansion then misses about -50 dB of a path,
    /// and a path that turns by a hundredth of a beam a frame keeps its anchor for ten frames.
    /// </summary>
    private const double DirectionStep = 0.25, CurvatureStep = 0.1, ShapeStep = 0.02;

    /// <summary>Room for several streams' paths, beyond one frame's.</summary>
    private const int SpareEntries = 32;

    private readonly Entry[] entries = [.. Enumerable.Range(0, plan.Capacity + SpareEntries).Select(_ => new Entry(plan.System.Observations))];
    private readonly Entry[] chosen = new Entry[plan.Capacity];
    private PathSet? job;
    private long frame;

    /// <summary>Gives every path in hand its anchor and moments.</summary>
    public void Anchor(PathSet paths)
    {
        (job, frame) = (paths, frame + 1);
        for (int at = 0; at < paths.Count; at++)
        {
            PathModel path = paths[at];
            (path.Anchor, path.Moments) = (OnGrid(path.Now), MomentKind.AtCarrier);
            chosen[at] = Find(path.Anchor);
        }

        team.Run(this, paths.Count);
    }

    void IParallelJob.Run(int part, int thread)
    {
        Entry entry = chosen[part];
        if (!entry.IsFilled)
        {
            entry.Anchor.TakeMoments(plan.Combiner, scratch[thread], relativeFrequency: 1, entry.Moments);
            entry.IsFilled = true;
        }

        for (int term = 0; term < Polynomial.CubicTerms; term++)
        {
            entry.Moments[term].CopyTo(job![part].MomentRows[term]);
        }
    }

    private static PathParameters OnGrid(in PathParameters path)
    {
        static double Snap(double value, double step) => Math.Round(value / step) * step + 0.0;
        PathParameters anchor = new() { TiltY = Snap(path.TiltY, ShapeStep), TiltZ = Snap(path.TiltZ, ShapeStep) };
        for (int term = 1; term < Polynomial.CubicTerms; term++)
        {
            anchor.Phase[term] = Snap(path.Phase[term], term <= Polynomial.Z ? DirectionStep : term <= Polynomial.ZZ ? CurvatureStep : ShapeStep);
        }

        return anchor;
    }

    /// <summary>The entry that holds an anchor, or else the one longest unused, emptied for it.</summary>
    private Entry Find(in PathParameters anchor)
    {
        Entry oldest = entries[0];
        foreach (Entry entry in entries)
        {
            if (entry.IsFilled && (entry.Anchor.TiltY, entry.Anchor.TiltZ) == (anchor.TiltY, anchor.TiltZ) && entry.Anchor.PhaseDistance(anchor.Phase) == 0)
            {
                entry.LastUsed = frame;
                return entry;
            }

            oldest = entry.LastUsed < oldest.LastUsed ? entry : oldest;
        }

        (oldest.Anchor, oldest.IsFilled, oldest.LastUsed) = (anchor, false, frame);
        return oldest;
    }

    private sealed class Entry(int observations)
    {
        public PathParameters Anchor { get; set; }

        public ComplexMatrix Moments { get; } = new(Polynomial.CubicTerms, observations);

        public bool IsFilled { get; set; }

        public long LastUsed { get; set; }
    }
}
