namespace Macaw.Dsp;

/// <summary>
/// The known responses of a radio's hardware. Any part may be left out, and a response of zero marks a dead part.
/// </summary>
public sealed record CalibrationDescription
{
    /// <summary>
    /// What multiplies each antenna's signal before the combiner, in the order <c>[z, y]</c>; all 1 when null. With two
    /// polarisations it may be <c>[polarisation, z, y]</c>.
    /// </summary>
    public IReadOnlyList<ComplexSingle>? Antennas { get; init; }

    /// <summary>What multiplies each chain's output, in the order <c>[subcarrier, chain]</c> with ascending subcarriers; all 1 when null.</summary>
    public IReadOnlyList<ComplexSingle>? Chains { get; init; }

    /// <summary>
    /// What multiplies every chain's output on each ascending subcarrier, such as a receive filter; all 1 when null.
    /// Unlike <see cref="Chains"/>, it is part of the channel H.
    /// </summary>
    public IReadOnlyList<ComplexSingle>? Response { get; init; }
}
