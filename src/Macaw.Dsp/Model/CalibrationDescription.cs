namespace Macaw.Dsp;

/// <summary>The known responses of a radio's hardware. Either part may be left out, and a response of zero marks a dead part.</summary>
public sealed record CalibrationDescription
{
    /// <summary>What multiplies each antenna's signal before the combiner, in the order <c>[z, y]</c>; all 1 when null.</summary>
    public IReadOnlyList<ComplexSingle>? Antennas { get; init; }

    /// <summary>What multiplies each chain's output, in the order <c>[subcarrier, chain]</c> with ascending subcarriers; all 1 when null.</summary>
    public IReadOnlyList<ComplexSingle>? Chains { get; init; }
}
