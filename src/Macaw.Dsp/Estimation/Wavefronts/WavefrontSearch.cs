using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>The searches that follow an unconvincing glance, in their order.</summary>
internal enum SearchStep
{
    /// <summary>The bank's best curvature for the directions near the first guess.</summary>
    BankNearGuess,

    /// <summary>The bank's best curvature over all directions.</summary>
    BankAnywhere,

    /// <summary>The next best of those.</summary>
    BankNext,

    /// <summary>A scan for a faint path that is far away.</summary>
    MildScan,

    /// <summary>A scan for a faint path of moderate curvature.</summary>
    WideScan,

    /// <summary>A scan around the bank's sharpest curvature.</summary>
    BankScan,
}

/// <summary>Guesses the direction and curvature of the strongest path in one snapshot. Each thread has its own.</summary>
internal abstract class WavefrontSearch
{
    public static WavefrontSearch For(RadioSystem system, ArrayScratch scratch) =>
        Math.Min(system.AntennasY, system.AntennasZ) == 1 ? new LineSearch(system, scratch) : new PlaneSearch(system, scratch);

    /// <summary>The quickest search.</summary>
    public abstract Focus Glance(ComplexRow snapshot);

    /// <summary>Keeps the snapshot of the last glance for <see cref="Try"/>. Further glances do not disturb it.</summary>
    public virtual void Hold(ComplexRow snapshot)
    {
    }

    /// <summary>The best guess at the snapshot that is held near a known wavefront. It has no power if a glance would have found it.</summary>
    public virtual Focus Around(Focus known) => default;

    /// <summary>Another guess at the snapshot that is held, given the best so far. It has no power if this search has no such step.</summary>
    public virtual Focus Try(SearchStep step, Focus best, Conviction conviction) => default;
}
