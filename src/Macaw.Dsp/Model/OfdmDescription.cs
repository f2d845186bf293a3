namespace Macaw.Dsp;

/// <summary>
/// Where the pilots lie in time-domain samples, unchecked. The sample rate is <see cref="FftSize"/> times the pilots' spacing
/// over
/// <see cref="PilotStep"/>, and every length is in samples of one chain.
/// </summary>
public sealed record OfdmDescription
{
    /// <summary>The length of a symbol without its prefix: 4 to 32768.</summary>
    public required int FftSize { get; init; }

    /// <summary>The prefix's length: one for all symbols, or one for each.</summary>
    public required IReadOnlyList<int> CyclicPrefix { get; init; }

    /// <summary>The bin of pilot 0, counted from the tuned frequency and negative below it.</summary>
    public required int FirstPilot { get; init; }

    /// <summary>Bins from one pilot to the next.</summary>
    public int PilotStep { get; init; } = 1;

    /// <summary>Where each symbol's prefix starts in its frame. The symbols follow each other when null.</summary>
    public IReadOnlyList<long>? SymbolStarts { get; init; }

    /// <summary>From one frame's start to the next. The samples hold one frame when null.</summary>
    public long? FrameSamples { get; init; }

    /// <summary>
    /// The first frame's first sample. Frames are found by their pilots, and followed as they drift, when null.
    /// </summary>
    public long? Start { get; init; }

    internal int PrefixOf(int symbol) => CyclicPrefix[CyclicPrefix.Count == 1 ? 0 : symbol];
}
