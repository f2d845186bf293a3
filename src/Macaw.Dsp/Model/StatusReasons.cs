namespace Macaw.Dsp;

/// <summary>Why an estimate is not <see cref="EstimateStatus.Ok"/>. Later releases may add reasons.</summary>
[Flags]
public enum StatusReasons
{
    /// <summary>No reason is given.</summary>
    None = 0,

    /// <summary>Some of the frame's symbols did not arrive, but at least half did.</summary>
    SymbolsMissing = 1,

    /// <summary>The time budget ran out.</summary>
    BudgetSpent = 2,

    /// <summary>Much of the energy above the noise fits no path, as when the combiner does not match the samples.</summary>
    UnexplainedEnergy = 4,

    /// <summary>A sample is NaN or infinite.</summary>
    NotFinite = 8,

    /// <summary>Fewer than half of the frame's symbols arrived.</summary>
    TooFewSymbols = 16,

    /// <summary>Frames arrived faster than they could be estimated or published.</summary>
    Overload = 32,

    /// <summary>The samples look as if they were read with the wrong width or byte order.</summary>
    SuspectFormat = 64,
}
