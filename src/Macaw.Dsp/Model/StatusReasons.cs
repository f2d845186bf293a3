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

    /// <summary>A signal stands out of the noise, but no wavefront fits it, as with an uncalibrated array.</summary>
    NoWavefront = 128,

    /// <summary>The estimate holds as many paths as it may, so the channel may have more.</summary>
    PathCapReached = 256,

    /// <summary>The combiner cannot see some directions, or cannot tell them apart, so the channel may be wrong however well the samples fit.</summary>
    BlindCombiner = 512,

    /// <summary>A dead or jammed chain, symbol or subcarrier was left out. <see cref="ChannelEstimate.Hardware"/> says which.</summary>
    SamplesLeftOut = 1024,

    /// <summary>A path lies near the edge of its user's window of delays, so it may be a neighbouring user's.</summary>
    NearWindowEdge = 2048,

    /// <summary>The channel breaks between two subcarriers, as when they come in the wrong order or part of the band has its sign flipped.</summary>
    BandBreaks = 4096,

    /// <summary>The frame fits better shifted by whole subcarriers, as when a raw stream has lost or gained samples.</summary>
    SamplesSlipped = 8192,

    /// <summary>The frame was recorded at another carrier than the system's.</summary>
    OtherCarrier = 16384,

    /// <summary>
    /// The radio's flaws or the user's motion could explain much of the signal as well as the paths do, so the angles are in
    /// doubt.
    /// </summary>
    FlawsLikePaths = 32768,

    /// <summary>One or two chains do not fit their places in the array, or all fit far better counted down the columns.</summary>
    ChainsOutOfOrder = 65536,

    /// <summary>Each subcarrier leaks into its neighbours, as when a carrier offset was left in before the transform.</summary>
    SubcarriersLeak = 131072,

    /// <summary>
    /// With <see cref="NearWindowEdge"/>: the path is where the user's window opens, so this user may be too early.
    /// </summary>
    NearEarlyEdge = 262144,

    /// <summary>
    /// With <see cref="NearWindowEdge"/>: the path is where the user's window closes, so this user may be too late.
    /// </summary>
    NearLateEdge = 524288,

    /// <summary>A prediction was asked for, but the frame has no timestamp and the system no frame period.</summary>
    TimeUnknown = 1 << 24,
}
