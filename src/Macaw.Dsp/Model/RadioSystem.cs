using System.Numerics;

namespace Macaw.Dsp;

/// <summary>A checked system description: array, pilot grid and combiner. Immutable, and safe to share between threads.</summary>
public sealed class RadioSystem
{
    internal const double SpeedOfLight = 299_792_458.0;

    private readonly bool[] nulls;
    private readonly IReadOnlyList<Complex>? pilots;
    private readonly SystemDescription half;
    private readonly Lazy<RadioSystem[]> halves;

    /// <summary>Checks <paramref name="description"/> and fills in its defaults.</summary>
    /// <exception cref="InputException">A value is impossible or past a limit; the message names its key.</exception>
    public RadioSystem(SystemDescription description)
    {
        ArgumentNullException.ThrowIfNull(description);
        Description = Snapshot(description);
        SystemLimits.Check(Description);
        Ofdm = Description.Ofdm is null ? null : new OfdmLayout(Description);
        Description = Ofdm?.WithTimes(Description) ?? Description;
        (half, Timing) = (Description.Half, new SymbolTiming(Description));
        Combiner = Description.Combiner.Expand(half);
        halves = new(() => Polarisations == 1 ? [this] : [HalfOf(0), HalfOf(1)]);
        pilots = Description.NrSrsSequenceId is { } sequenceId ? NrSounding.Sequence(Subcarriers, sequenceId) : Description.Pilots;
        nulls = new bool[Subcarriers];
        foreach (int subcarrier in Description.NullSubcarriers)
        {
            nulls[subcarrier] = true;
        }
    }

    /// <summary>The values that this system was made from.</summary>
    public SystemDescription Description { get; }

    /// <summary>Complex samples in a frame, in the order <c>[symbol][subcarrier][chain]</c>.</summary>
    public int SamplesPerFrame => Symbols * SamplesPerSymbol;

    /// <summary>Antennas in the array: the weights in a beam.</summary>
    public int Antennas => AntennasY * AntennasZ;

    /// <summary>Antennas times polarisations: the complex values in one subcarrier of the channel.</summary>
    public int Elements => Polarisations * Antennas;

    /// <summary>The users who share each frame, and so the estimates that it gives.</summary>
    public int Users => Description.UserShifts?.Count ?? 1;

    /// <summary>The paper's system: 128 x 128 antennas, 15 GHz, 128 pilots over 100 MHz, 16 chains, 16 symbols.</summary>
    internal static RadioSystem Reference { get; } =
        new(new SystemDescription { SymbolPeriodSeconds = 8.92e-6, Combiner = CombinerDescription.SeededSrft(7) });

    /// <summary>The description's combiner, with an SRFT's seed expanded to a <see cref="SrftDescription"/>.</summary>
    internal CombinerDescription Combiner { get; }

    internal int AntennasY => Description.AntennasY;

    internal int AntennasZ => Description.AntennasZ;

    internal int Subcarriers => Description.Subcarriers;

    internal int RfChains => Description.RfChains;

    internal int Symbols => Description.Symbols;

    internal int Polarisations => Description.Polarisations;

    /// <summary>The chains of one polarisation.</summary>
    internal int HalfChains => half.RfChains;

    /// <summary>Whether the calibration gives each polarisation's antennas factors of their own.</summary>
    internal bool HalvesDiffer => Description.Calibration?.Antennas?.Count > Antennas;

    internal SymbolTiming Timing { get; }

    /// <summary>Null unless captures and raw streams hold time-domain samples.</summary>
    internal OfdmLayout? Ofdm { get; }

    internal int Observations => Symbols * RfChains;

    internal int SamplesPerSymbol => Subcarriers * RfChains;

    /// <summary>Whether the description lists its users, so that records name them.</summary>
    internal bool HasUsers => Description.UserShifts is not null;

    /// <summary>Subarrays along y; 1 for any other combiner.</summary>
    internal int TilesY => Combiner.TilesY;

    internal int TilesZ => Combiner.TilesZ;

    /// <summary>
    /// The outputs that a radio stack sees: each tile's behind its beam, or each antenna's if there are no shifters.
    /// </summary>
    internal int Ports => Polarisations * (Combiner.ChainsAreAntennas ? Antennas : TilesY * TilesZ);

    internal bool Conjugate => Description.Conjugate;

    internal double CarrierHz => Description.CarrierHz;

    internal double PilotSpacingHz => Description.PilotSpacingHz;

    internal double BandwidthHz => Subcarriers * PilotSpacingHz;

    internal double? SymbolPeriodSeconds => Timing.PeriodSeconds;

    internal double WavelengthMetres => SpeedOfLight / CarrierHz;

    internal double SpacingYMetres => Description.AntennaSpacingMetres ?? WavelengthMetres / 2;

    internal double SpacingZMetres => Description.AntennaSpacingZMetres ?? SpacingYMetres;

    internal double DiagonalMetres => double.Hypot(SpacingYMetres * AntennasY, SpacingZMetres * AntennasZ);

    internal double MinRangeMetres => Description.MinRangeMetres ?? 0.1 * Math.Sqrt(Math.Pow(DiagonalMetres, 3) / WavelengthMetres);

    /// <summary>An index measured from the middle of its range.</summary>
    internal static double Centred(int index, int count) => index - (count - 1) / 2.0;

    internal bool IsNull(int subcarrier) => nulls[subcarrier];

    /// <summary>What was sent, before any user's cyclic shift.</summary>
    internal Complex Pilot(int symbol, int subcarrier) => (Description.SymbolPilots?[symbol] ?? pilots)?[subcarrier] ?? Complex.One;

    /// <summary>Where an ascending subcarrier lies in a symbol's samples.</summary>
    internal int WireIndex(int subcarrier) =>
        Description.SubcarrierOrder == SubcarrierOrder.Fft ? (subcarrier + (Subcarriers + 1) / 2) % Subcarriers : subcarrier;

    /// <summary>Where a chain lies among one subcarrier's samples.</summary>
    internal int WireChain(int chain) => Description.ChainOrder?[chain] ?? chain;

    /// <summary>One polarisation's chains as a system of their own, with their part of the calibration.</summary>
    internal RadioSystem Half(int polarisation) => halves.Value[polarisation];

    /// <summary>A pilot's distance from the carrier.</summary>
    internal double OffsetHz(int subcarrier) => Centred(subcarrier, Subcarriers) * PilotSpacingHz;

    /// <summary>In turns per subcarrier, from 0 up to 1.</summary>
    internal double UserShift(int user) => Description.UserShifts?[user] is not { } shift ? 0 : shift < 0 ? (shift + 1) % 1 : shift;

    /// <summary>All that the calibration says multiplies a chain's output, with what is common to all chains.</summary>
    internal Complex ChainResponse(int subcarrier, int chain) =>
        CommonResponse(subcarrier) * (Description.Calibration?.Chains?[subcarrier * RfChains + chain].ToComplex() ?? Complex.One);

    internal Complex CommonResponse(int subcarrier) => Description.Calibration?.Response?[subcarrier].ToComplex() ?? Complex.One;

    internal Complex AntennaResponse(int z, int y, int polarisation = 0) => Description.Calibration?.Antennas is { } factors
        ? factors[(polarisation * Antennas + z * AntennasY + y) % factors.Count].ToComplex()
        : Complex.One;

    /// <summary>The antennas that a chain is wired to: all of them, its subarray, or its one antenna.</summary>
    internal Tile ChainTile(int chain) => Combiner.ChainTile(half, chain % HalfChains);

    /// <summary>
    /// One entry of W as the description states it, without the calibration. The antenna is of the chain's polarisation.
    /// </summary>
    internal Complex Weight(int observation, int z, int y) =>
        ChainTile(observation % RfChains).Holds(z, y) ? Combiner.Weight(half, InHalf(observation), z, y) : Complex.Zero;

    /// <summary>One row of <see cref="Weight"/>, as [z, y].</summary>
    internal void WeightRow(int observation, Span<Complex> destination)
    {
        destination[..Antennas].Clear();
        Tile tile = ChainTile(observation % RfChains);
        for (int z = tile.FirstZ; z < tile.FirstZ + tile.Height; z++)
        {
            for (int y = tile.FirstY; y < tile.FirstY + tile.Width; y++)
            {
                destination[z * AntennasY + y] = Combiner.Weight(half, InHalf(observation), z, y);
            }
        }
    }

    /// <summary>
    /// Checks that <paramref name="destination"/> holds whole subcarriers of H within the band, and returns how many.
    /// </summary>
    internal int SubcarriersIn(int firstSubcarrier, ReadOnlySpan<ComplexSingle> destination)
    {
        (int subcarriers, int rest) = Math.DivRem(destination.Length, Elements);
        ArgumentOutOfRangeException.ThrowIfNegative(firstSubcarrier);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(firstSubcarrier, Subcarriers - subcarriers);
        return rest == 0 ? subcarriers
            : throw new ArgumentException($"The length must be a multiple of the {Elements} elements.", nameof(destination));
    }

    /// <summary>A copy that later changes to the caller's lists cannot reach.</summary>
    private static SystemDescription Snapshot(SystemDescription description) => description with
    {
        NullSubcarriers = [.. description.NullSubcarriers],
        Pilots = description.Pilots?.ToArray(),
        SymbolPilots = description.SymbolPilots?.Select(list => list.ToArray()).ToArray(),
        UserShifts = description.UserShifts?.ToArray(),
        SymbolTimesSeconds = description.SymbolTimesSeconds?.ToArray(),
        ChainOrder = description.ChainOrder?.ToArray(),
        Ofdm = description.Ofdm is { } ofdm
            ? ofdm with { CyclicPrefix = [.. ofdm.CyclicPrefix], SymbolStarts = ofdm.SymbolStarts?.ToArray() }
            : null,
        Calibration = description.Calibration is { } known
            ? new()
            {
                Antennas = known.Antennas?.ToArray(),
                Chains = known.Chains?.ToArray(),
                Response = known.Response?.ToArray()
            }
            : null,
    };

    private int InHalf(int observation) => observation / RfChains * HalfChains + observation % HalfChains;

    private RadioSystem HalfOf(int polarisation) => new(half with
    {
        Calibration = Description.Calibration is not { } known ? null : known with
        {
            Antennas = known.Antennas?.Skip(HalvesDiffer ? polarisation * Antennas : 0).Take(Antennas).ToArray(),
            Chains = known.Chains?.Where((_, at) => at % RfChains / HalfChains == polarisation).ToArray(),
        },
    });
}
