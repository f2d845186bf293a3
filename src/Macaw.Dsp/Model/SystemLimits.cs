using System.Numerics;

namespace Macaw.Dsp;

/// <summary>What a system description may hold. Messages name the JSON key at fault.</summary>
internal static class SystemLimits
{
    public const int MinAntennas = 8;
    public const int MaxAntennas = 512;
    public const int MinSubcarriers = 8;
    public const int MaxSubcarriers = 4096;
    public const int MaxRfChains = 1024;
    public const int MaxSymbols = 1024;

    /// <summary>A path has seven real spatial unknowns; fewer observations than this cannot tell one from noise.</summary>
    public const int MinObservations = 8;

    public const int MaxObservations = 8192;

    /// <summary>32 MiB as single-precision complex values.</summary>
    public const int MaxSamplesPerFrame = 1 << 22;

    /// <summary>512 MiB as single-precision complex values: 256 observations of the largest array.</summary>
    public const int MaxDenseWeights = 1 << 26;

    /// <summary>Each wavelength of spacing adds aliases of a direction that have to be told apart.</summary>
    public const double MaxSpacingWavelengths = 4;

    private const int MinActiveSubcarriers = 4;

    /// <summary>Checks the counts alone, so that a reader can do so before it allocates a combiner or a frame.</summary>
    public static void CheckSizes(int antennasY, int antennasZ, int subcarriers, int rfChains, int symbols)
    {
        CheckCount("antennas_y", antennasY, MinAntennas, MaxAntennas);
        CheckCount("antennas_z", antennasZ, MinAntennas, MaxAntennas);
        CheckCount("subcarriers", subcarriers, MinSubcarriers, MaxSubcarriers);
        CheckCount("rf_chains", rfChains, 1, MaxRfChains);
        CheckCount("symbols", symbols, 1, MaxSymbols);
        CheckCount("rf_chains x symbols", rfChains * symbols, MinObservations, Math.Min(MaxObservations, antennasY * antennasZ));
        CheckCount("rf_chains x symbols x subcarriers", rfChains * symbols * subcarriers, 1, MaxSamplesPerFrame);
    }

    public static void CheckDenseSize(long weights) =>
        Require(weights <= MaxDenseWeights, $"combiner: {weights} dense weights are past the limit of {MaxDenseWeights}");

    public static void Check(SystemDescription system)
    {
        CheckSizes(system.AntennasY, system.AntennasZ, system.Subcarriers, system.RfChains, system.Symbols);
        CheckRange("carrier_hz", system.CarrierHz, 1e3, 1e15);
        CheckRange("pilot_spacing_hz", system.PilotSpacingHz, 1e-3, 1e15);
        Require(system.Subcarriers * system.PilotSpacingHz <= system.CarrierHz,
            $"pilot_spacing_hz: {system.Subcarriers} pilots {system.PilotSpacingHz} Hz apart span more than carrier_hz, {system.CarrierHz} Hz");
        double wavelength = RadioSystem.SpeedOfLight / system.CarrierHz;
        CheckRange("antenna_spacing_m", system.AntennaSpacingMetres, wavelength / 100, wavelength * MaxSpacingWavelengths);
        CheckRange("symbol_period_s", system.SymbolPeriodSeconds, 1e-12, 1e3);
        CheckRange("min_range_m", system.MinRangeMetres, 1e-6, 1e12);
        CheckPilots(system);

        int antennas = system.AntennasY * system.AntennasZ;
        int observations = system.RfChains * system.Symbols;
        switch (system.Combiner)
        {
            case SrftDescription srft:
                CheckSrft(srft, antennas, observations);
                break;
            case DenseDescription dense:
                CheckDense(dense.Weights, antennas, observations);
                break;
            case null:
                throw new InputException("combiner: is missing");
        }
    }

    private static void CheckPilots(SystemDescription system)
    {
        HashSet<int> nulls = [];
        for (int at = 0; at < system.NullSubcarriers.Count; at++)
        {
            CheckCount($"null_subcarriers[{at}]", system.NullSubcarriers[at], 0, system.Subcarriers - 1);
            nulls.Add(system.NullSubcarriers[at]);
        }

        Require(system.Subcarriers - nulls.Count >= MinActiveSubcarriers,
            $"null_subcarriers: leaves {system.Subcarriers - nulls.Count} subcarriers; at least {MinActiveSubcarriers} must carry pilots");
        if (system.Pilots is not { } pilots)
        {
            return;
        }

        Require(pilots.Count == system.Subcarriers, $"pilots: has {pilots.Count} entries, but subcarriers is {system.Subcarriers}");
        for (int at = 0; at < pilots.Count; at++)
        {
            Require(Complex.IsFinite(pilots[at]), $"pilots[{at}]: is not finite");
            Require(nulls.Contains(at) || pilots[at].Magnitude is >= 1e-9 and <= 1e9,
                $"pilots[{at}]: its magnitude must be 1e-9 to 1e9; list a subcarrier without a pilot in null_subcarriers");
        }
    }

    private static void CheckSrft(SrftDescription srft, int antennas, int observations)
    {
        Require(srft.Rows.Length == observations, $"combiner.rows: has {srft.Rows.Length} entries, but rf_chains x symbols is {observations}");
        Require(srft.PhaseTurns.Length == antennas,
            $"combiner.phase_turns: has {srft.PhaseTurns.Length} entries, but antennas_y x antennas_z is {antennas}");
        Dictionary<int, int> seen = [];
        for (int at = 0; at < observations; at++)
        {
            int row = srft.Rows[at];
            CheckCount($"combiner.rows[{at}]", row, 0, antennas - 1);
            if (!seen.TryAdd(row, at))
            {
                throw new InputException($"combiner.rows[{at}]: row {row} is repeated; it is also rows[{seen[row]}]");
            }
        }

        int bad = Array.FindIndex(srft.PhaseTurns, turns => !double.IsFinite(turns));
        Require(bad < 0, $"combiner.phase_turns[{bad}]: is not finite");
    }

    private static void CheckDense(ComplexSingle[] weights, int antennas, int observations)
    {
        CheckDenseSize((long)antennas * observations);
        Require(weights.Length == antennas * observations,
            $"combiner: has {weights.Length} weights, but observations x antennas is {observations} x {antennas}");
        int bad = Array.FindIndex(weights, weight => !float.IsFinite(weight.Real) || !float.IsFinite(weight.Imaginary));
        Require(bad < 0, $"combiner: the weight of observation {bad / antennas}, antenna {bad % antennas} is not finite");
        Require(Array.Exists(weights, weight => weight != default), $"combiner: every weight is zero");
    }

    private static void CheckCount(string key, int value, int least, int most) =>
        Require(value >= least && value <= most, $"{key}: {value} is out of range; it must be {least} to {most}");

    private static void CheckRange(string key, double? value, double least, double most) =>
        Require(value is null || (value >= least && value <= most), $"{key}: {value} is out of range; it must be {least:G4} to {most:G4}");

    private static void Require(bool condition, FormattableString cause)
    {
        if (!condition)
        {
            throw new InputException(FormattableString.Invariant(cause));
        }
    }
}
