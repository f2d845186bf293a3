using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>How hard a delay is searched.</summary>
internal enum Effort
{
    /// <summary>The paper's search, whose result becomes a path whatever it explains.</summary>
    Forced,

    /// <summary>The delay waits for a later round.</summary>
    None,

    /// <summary>The paper's search. If that is not convincing, the delay waits for a cleaner residual.</summary>
    Glance,

    /// <summary>The same for what the radio's flaws explain, which counts only if one path explains most of it.</summary>
    Rival,

    /// <summary>Also the scan for a faint path that is far away: enough for a delay that hardly stands out at all.</summary>
    Slight,

    /// <summary>Also the scan for moderate curvatures.</summary>
    Faint,

    /// <summary>Also the bank of curvatures, but no scans: enough for what may be a known path's misfit.</summary>
    Near,

    /// <summary>Every search.</summary>
    Full,
}

/// <summary>A delay that may hold a path. Delays are in cycles per subcarrier.</summary>
internal struct Candidate
{
    public double Delay;

    /// <summary>The energy of its snapshot.</summary>
    public double Energy;

    // As RELAX first found it, before later components moved it: that is how a later round would meet it again.
    public double FirstDelay;
    public double FirstEnergy;

    /// <summary>The energy above the noise as a share of the known paths' at this delay; infinite if there are none, or it is too faint to say.</summary>
    public double ShareOfKnown;

    /// <summary>The phase of the strongest path at this delay, if that path has needed its shape terms. What it leaves is most likely in its own beam.</summary>
    public Polynomial? Misshapen;

    public Effort Effort;

    /// <summary>Whether the delay may hold only its known paths' misfit.</summary>
    public readonly bool MayBeMisfit => ShareOfKnown < Thresholds.LeakedShare;
}

/// <summary>One round's delays, strongest first, each with its snapshot: the observations at that delay, with the noise variance of one sample.</summary>
internal sealed class Candidates(EstimatorPlan plan)
{
    private readonly Candidate[] list = new Candidate[plan.Capacity];

    public int Count { get; private set; }

    public ComplexMatrix Snapshots { get; } = new(plan.Capacity, plan.System.Observations);

    public ref Candidate this[int index] => ref list[index];

    public void Clear() => Count = 0;

    public void Add(in Candidate candidate) => list[Count++] = candidate;
}
