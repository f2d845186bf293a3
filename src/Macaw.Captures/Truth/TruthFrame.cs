using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>One line of a truth file: the true paths of one user in one frame.</summary>
internal sealed record TruthFrame(uint Stream, ulong Frame, PropagationPath[] Paths)
{
    /// <summary>Null on a system that lists no users.</summary>
    public int? User { get; init; }

    /// <summary>The gains that each path has.</summary>
    public int Polarisations { get; init; } = 1;

    /// <summary>
    /// On a walk, the time to the next frame, which lists the same paths as their Doppler shifts have moved them. Else null.
    /// </summary>
    public double? PeriodSeconds { get; init; }

    /// <summary>For each path, the three coefficients of its shadow, or null if it lights the whole array. Empty if all do.</summary>
    public double[]?[] Shadows { get; init; } = [];

    /// <summary>Null unless the radio is flawed or calibrated.</summary>
    public TrueRadio? Radio { get; init; }
}

/// <summary>What scoring must know of a simulated radio.</summary>
/// <param name="Aligned">Whether its flaws leave H known only up to a factor for each subcarrier and subarray.</param>
/// <param name="Antennas">The file of its antennas' factors, in the truth file's folder. They are all 1 when null.</param>
/// <param name="Response">The same for the response that all chains share.</param>
internal sealed record TrueRadio(bool Aligned, string? Antennas, string? Response = null);
