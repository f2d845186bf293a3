using System.Numerics;

namespace Macaw.Dsp;

/// <summary>The values of a system description, unchecked. The defaults are the reference system; <see cref="RadioSystem"/> checks them.</summary>
public sealed record SystemDescription
{
    /// <summary>Antennas along the horizontal axis: 1 to 512, or up to 4096 on a line.</summary>
    public int AntennasY { get; init; } = 128;

    /// <summary>Antennas along the vertical axis: 1 to 512, or up to 4096 on a line.</summary>
    public int AntennasZ { get; init; } = 128;

    /// <summary>The distance between neighbouring antennas; half a wavelength when null.</summary>
    public double? AntennaSpacingMetres { get; init; }

    /// <summary>The distance between neighbours along z, if it differs from <see cref="AntennaSpacingMetres"/> along y.</summary>
    public double? AntennaSpacingZMetres { get; init; }

    /// <summary>The frequency at the middle of the pilot band.</summary>
    public double CarrierHz { get; init; } = 15e9;

    /// <summary>Pilot subcarriers, 1 to 4096.</summary>
    public int Subcarriers { get; init; } = 128;

    /// <summary>The distance between neighbouring pilots.</summary>
    public double PilotSpacingHz { get; init; } = 781250;

    /// <summary>Observations in each symbol.</summary>
    public int RfChains { get; init; } = 16;

    /// <summary>Symbols in a frame.</summary>
    public int Symbols { get; init; } = 16;

    /// <summary>The time from one symbol to the next. Without it, frequency offsets are known only in cycles per symbol.</summary>
    public double? SymbolPeriodSeconds { get; init; }

    /// <summary>
    /// When each symbol starts, increasing, from any origin; evenly spaced when null. A step of over 1.5 symbol periods starts a
    /// new burst, in which the sender's phase may be any. Without <see cref="SymbolPeriodSeconds"/>, the shortest step is the
    /// period.
    /// </summary>
    public IReadOnlyList<double>? SymbolTimesSeconds { get; init; }

    /// <summary>The time from one frame number to the next, for frames that carry no timestamp.</summary>
    public double? FramePeriodSeconds { get; init; }

    /// <summary>
    /// Elements at each antenna, 1 or 2. With 2, the first half of the chains has one polarisation and the second half the other,
    /// and <see cref="Combiner"/> describes one half.
    /// </summary>
    public int Polarisations { get; init; } = 1;

    /// <summary>
    /// For each chain as the combiner counts them, where it lies among the samples' chains. As numbered when null.
    /// </summary>
    public IReadOnlyList<int>? ChainOrder { get; init; }

    /// <summary>
    /// Where the pilots lie in time-domain samples, for an <see cref="OfdmFrontEnd"/>. A <see cref="RadioSystem"/> fills in the
    /// symbols' and frames' times from it.
    /// </summary>
    public OfdmDescription? Ofdm { get; init; }

    /// <summary>Subcarriers whose samples are ignored, whatever they hold.</summary>
    public IReadOnlyList<int> NullSubcarriers { get; init; } = [];

    /// <summary>The transmitted value on each subcarrier, divided out on arrival; all 1 when null.</summary>
    public IReadOnlyList<Complex>? Pilots { get; init; }

    /// <summary>In place of <see cref="Pilots"/>, a list of them for each symbol.</summary>
    public IReadOnlyList<IReadOnlyList<Complex>>? SymbolPilots { get; init; }

    /// <summary>In place of <see cref="Pilots"/>, the NR sounding sequence with this identity, without hopping. It needs 36 subcarriers or more.</summary>
    public int? NrSrsSequenceId { get; init; }

    /// <summary>The order of the subcarriers in the samples.</summary>
    public SubcarrierOrder SubcarrierOrder { get; init; }

    /// <summary>Whether the samples are the complex conjugate of the signal model's.</summary>
    public bool Conjugate { get; init; }

    /// <summary>The range of the nearest scatterer to search for; a tenth of sqrt(diagonal^3 / wavelength) when null.</summary>
    public double? MinRangeMetres { get; init; }

    /// <summary>How the antennas are combined into observations.</summary>
    public required CombinerDescription Combiner { get; init; }

    /// <summary>The known responses of the antennas and chains; ideal hardware when null.</summary>
    public CalibrationDescription? Calibration { get; init; }

    /// <summary>
    /// For up to 12 users who send at once, each one's cyclic shift: its pilot on subcarrier m is multiplied by
    /// <c>exp(j 2 pi shift m)</c>. One user without a shift when null.
    /// </summary>
    public IReadOnlyList<double>? UserShifts { get; init; }

    /// <summary>
    /// The delay at which each user's window opens. When null, it is a quarter of a window early with <see cref="UserShifts"/>,
    /// and 0 without.
    /// </summary>
    public double? EarliestDelaySeconds { get; init; }

    internal int Antennas => AntennasY * AntennasZ;

    internal int Observations => Symbols * RfChains;

    /// <summary>The sizes of one polarisation's chains, which are what the combiner describes. It has no calibration.</summary>
    internal SystemDescription Half =>
        this with { RfChains = RfChains / Polarisations, Polarisations = 1, ChainOrder = null, Calibration = null, Ofdm = null };
}
