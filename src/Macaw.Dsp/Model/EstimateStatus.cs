namespace Macaw.Dsp;

/// <summary>How far an estimate can be trusted.</summary>
public enum EstimateStatus
{
    /// <summary>No path stands out of the noise.</summary>
    NoSignal = 0,

    /// <summary>An estimate from a whole frame.</summary>
    Ok = 1,

    /// <summary>An estimate, with reasons to trust it less.</summary>
    Degraded = 2,

    /// <summary>The input was unusable.</summary>
    Invalid = 3,

    /// <summary>The frame was shed under overload.</summary>
    Dropped = 4,
}
