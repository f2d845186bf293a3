using Macaw.Dsp.Estimation.Frames;

namespace Macaw.Dsp.Estimation.Wavefronts;

internal enum Outcome
{
    /// <summary>Not searched in full; a later round will meet it again.</summary>
    Deferred,
    Found,
    Failed,
}

/// <summary>What the search at one delay found.</summary>
internal struct SearchResult
{
    public Outcome Outcome;
    public Wavefront Wavefront;

    /// <summary>In cycles per subcarrier.</summary>
    public double Delay;

    /// <summary>The frequency offset beyond the frame's own, in cycles per symbol.</summary>
    public double Offset;

    public Polarisation Polarisation;

    /// <summary>The energy that a path had to explain.</summary>
    public double Needed;

    /// <summary>Whether the wavefront explains too much to be noise, as a path that was forced may not.</summary>
    public bool IsProven;

    /// <summary>
    /// Whether only a few symbols see the wave, so that an offset of zero may mean only that they could not tell.
    /// </summary>
    public bool IsBrief;

    public bool OffsetsFailed;

    /// <summary>Whether the wavefront's amplitude varies across the array.</summary>
    public bool Fades;

    public Cluster Cluster;
}

/// <summary>What a round's searches read.</summary>
internal readonly record struct SearchInput(
    ObservedFrame Frame, Residual Residual, DelayProfile Profile, FrameClock Clock, EstimatorTrace? Trace);

/// <summary>What a search does about a path that another frequency offset may hide.</summary>
internal enum OffsetTrials
{
    None,

    /// <summary>A strong delay that shows no wavefront waits for a later round, in which it may be tried.</summary>
    Later,

    /// <summary>A strong delay that shows no wavefront is tried at other offsets.</summary>
    IfStrong,

    /// <summary>The paths are known to differ in offset, so any delay is tried, before any costly search.</summary>
    AtOnce,
}

/// <summary>The part that a search plays in its round.</summary>
/// <param name="Trials">Whether other frequency offsets are tried.</param>
/// <param name="IsFirst">
/// Whether this is a sender's first path. It is searched whatever the time, and gives the sender's offset and its phases in the
/// bursts.
/// </param>
/// <param name="User">In whose window the delay lies.</param>
/// <param name="UserOffset">
/// That user's frequency offset beyond the frame's own, around which its further paths are looked for.
/// </param>
internal readonly record struct SearchRole(OffsetTrials Trials, bool IsFirst, int User, double UserOffset);
