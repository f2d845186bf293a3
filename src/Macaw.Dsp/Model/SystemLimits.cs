using System.Numerics;

namespace Macaw.Dsp;

/// <summary>What a system description may hold. Messages name the JSON key at fault.</summary>
internal static class SystemLimits
{
    /// <summary>In the whole array.</summary>
    public const int MinAntennas = 4;

    /// <summary>Along a side of a plane.</summary>
    public const int MaxSide = 512;

    public const int MaxLine = 4096;
    public const int MaxSubcarriers = 4096;
    public const int MaxSymbols = 1024;

    /// <summary>A path's gain and direction are four real unknowns; fewer observations leave nothing to tell it from noise by.</summary>
    public const int MinObservations = 4;

    public const int MaxObservations = 16384;

    /// <summary>32 MiB as single-precision complex values.</summary>
    public const int MaxSamplesPerFrame = 1 << 22;

    /// <summary>512 MiB as single-precision complex values: 256 observations of the largest array.</summary>
    public const int MaxWeights = 1 << 26;

    /// <summary>So that a description with pilots for each symbol still fits in a file that can be read back.</summary>
    public const int MaxSymbolPilots = 1 << 17;

    /// <summary>The most cyclic shifts that NR puts on one comb.</summary>
    public const int MaxUsers = 12;

    /// <summary>Each wavelength of spacing adds aliases of a direction that have to be told apart.</summary>
    public const double MaxSpacingWavelengths = 4;

    /// <summary>Lets shifts that are typed to a few digits, such as 0.0833 for a twelfth, count as one delay bin apart.</summary>
    private const double ShiftSlack = 0.98;

    public static void Check(SystemDescription system)
    {
        CheckAllButArrays(system);
        (system.Combiner ?? throw new InputException("combiner: is missing")).Check(system.Half);
        OfdmLimits.CheckFindable(system);
        if (system.Calibration?.Antennas is { } antennas)
        {
            CheckArray("calibration.antennas", ArraySlot.AntennasAsGiven(system), [.. antennas]);
        }

        if (system.Calibration?.Chains is { } chains)
        {
            CheckArray("calibration.chains", ArraySlot.Chains(system), [.. chains]);
        }

        if (system.Calibration?.Response is { } response)
        {
            CheckArray("calibration.response", ArraySlot.Response(system), [.. response]);
        }
    }

    /// <summary>Leaves out the combiner and the calibration, so that a reader can check the sizes before it loads them.</summary>
    public static void CheckAllButArrays(SystemDescription system)
    {
        CheckSizes(system);
        CheckRange("carrier_hz", system.CarrierHz, 1e3, 1e15);
        CheckRange("pilot_spacing_hz", system.PilotSpacingHz, 1e-3, 1e15);
        Require(system.Subcarriers * system.PilotSpacingHz <= system.CarrierHz,
            $"pilot_spacing_hz: {system.Subcarriers} pilots {system.PilotSpacingHz} Hz apart span more than carrier_hz, {system.CarrierHz} Hz");
        double wavelength = RadioSystem.SpeedOfLight / system.CarrierHz;
        CheckRange("antenna_spacing_m", system.AntennaSpacingMetres, wavelength / 100, wavelength * MaxSpacingWavelengths);
        CheckRange("antenna_spacing_m[1]", system.AntennaSpacingZMetres, wavelength / 100, wavelength * MaxSpacingWavelengths);
        CheckRange("symbol_period_s", system.SymbolPeriodSeconds, 1e-12, 1e3);
        CheckRange("min_range_m", system.MinRangeMetres, 1e-6, 1e12);
        Require(Enum.IsDefined(system.SubcarrierOrder), $"subcarrier_order: {system.SubcarrierOrder} is not known");
        SamplingLimits.Check(system);
        CheckPilots(system);
        CheckUsers(system);
        OfdmLimits.Check(system);
    }

    public static void CheckArraySize(string key, ArraySlot slot) =>
        Require(slot.Count <= MaxWeights, $"{key}: {slot.ShapeText} makes {slot.Count} weights, which is past the limit of {MaxWeights}");

    public static void CheckArray(string key, ArraySlot slot, ComplexSingle[] values)
    {
        CheckArraySize(key, slot);
        Require(values.Length == slot.Count, $"{key}: has {values.Length} values, but the system needs {slot.ShapeText}");
        int bad = Array.FindIndex(values, value => !float.IsFinite(value.Real) || !float.IsFinite(value.Imaginary));
        Require(bad < 0, $"{key}: the value at {slot.Axes} = {slot.IndexText(bad)} is not finite");
        Require(Array.Exists(values, value => value != default), $"{key}: every value is zero");
    }

    public static void CheckCount(string key, int value, int least, int most) =>
        Require(value >= least && value <= most, $"{key}: {value} is out of range; it must be {least} to {most}");

    public static void Require(bool condition, FormattableString cause)
    {
        if (!condition)
        {
            throw new InputException(FormattableString.Invariant(cause));
        }
    }

    private static void CheckSizes(SystemDescription system)
    {
        CheckSide("antennas_y", system.AntennasY, system.AntennasZ);
        CheckSide("antennas_z", system.AntennasZ, system.AntennasY);
        Require(system.Antennas >= MinAntennas,
            $"antennas_y x antennas_z: {system.Antennas} is out of range; an array needs {MinAntennas} antennas or more");
        CheckCount("subcarriers", system.Subcarriers, 1, MaxSubcarriers);
        CheckCount("rf_chains", system.RfChains, 1, MaxObservations);
        CheckCount("symbols", system.Symbols, 1, MaxSymbols);
        CheckCount("rf_chains x symbols", system.Observations, MinObservations, MaxObservations);
        CheckCount("rf_chains x symbols x subcarriers", system.Observations * system.Subcarriers, 1, MaxSamplesPerFrame);
    }

    private static void CheckSide(string key, int side, int otherSide) => Require(side >= 1 && side <= (otherSide == 1 ? MaxLine : MaxSide),
        $"{key}: {side} is out of range; it must be 1 to {MaxSide}, or up to {MaxLine} if the other side is 1");

    private static void CheckPilots(SystemDescription system)
    {
        HashSet<int> nulls = [];
        for (int at = 0; at < system.NullSubcarriers.Count; at++)
        {
            CheckCount($"null_subcarriers[{at}]", system.NullSubcarriers[at], 0, system.Subcarriers - 1);
            nulls.Add(system.NullSubcarriers[at]);
        }

        Require(nulls.Count < system.Subcarriers, $"null_subcarriers: leaves no subcarrier to carry a pilot");
        object?[] forms = [system.Pilots, system.SymbolPilots, system.NrSrsSequenceId];
        Require(forms.Count(form => form is not null) <= 1, $"pilots: give only one of Pilots, SymbolPilots and NrSrsSequenceId");
        if (system.Pilots is { } pilots)
        {
            CheckPilotList("pilots", pilots, system.Subcarriers, nulls);
        }

        if (system.SymbolPilots is { } lists)
        {
            Require(lists.Count == system.Symbols, $"pilots: has lists for {lists.Count} symbols, but symbols is {system.Symbols}");
            Require(system.Symbols * system.Subcarriers <= MaxSymbolPilots,
                $"pilots: symbols x subcarriers is {system.Symbols * system.Subcarriers}, past the limit of {MaxSymbolPilots} for a list for each symbol");
            for (int symbol = 0; symbol < lists.Count; symbol++)
            {
                CheckPilotList($"pilots[{symbol}]", lists[symbol], system.Subcarriers, nulls);
            }
        }

        if (system.NrSrsSequenceId is { } sequenceId)
        {
            CheckCount("pilots.sequence_id", sequenceId, 0, NrSounding.MaxSequenceId);
            Require(system.Subcarriers >= NrSounding.MinLength,
                $"pilots: nr-srs needs {NrSounding.MinLength} subcarriers or more, not {system.Subcarriers}; list a shorter sequence as [re, im] pairs");
        }
    }

    private static void CheckPilotList(string key, IReadOnlyList<Complex> pilots, int subcarriers, HashSet<int> nulls)
    {
        Require(pilots.Count == subcarriers, $"{key}: has {pilots.Count} entries, but subcarriers is {subcarriers}");
        for (int at = 0; at < pilots.Count; at++)
        {
            Require(Complex.IsFinite(pilots[at]), $"{key}[{at}]: is not finite");
            Require(nulls.Contains(at) || pilots[at].Magnitude is >= 1e-9 and <= 1e9,
                $"{key}[{at}]: its magnitude must be 1e-9 to 1e9; list a subcarrier without a pilot in null_subcarriers");
        }
    }

    private static void CheckUsers(SystemDescription system)
    {
        if (system.UserShifts is not { } shifts)
        {
            return;
        }

        Require(shifts.Count is >= 1 and <= MaxUsers, $"users: has {shifts.Count} entries; it must have 1 to {MaxUsers}");
        for (int user = 0; user < shifts.Count; user++)
        {
            string key = $"users[{user}].cyclic_shift";
            Require(Math.Abs(shifts[user]) < 1,
                $"{key}: {shifts[user]} is out of range; it is a fraction of a turn between -1 and 1, so NR's shift 3 of 12 is 0.25");
            for (int other = 0; other < user; other++)
            {
                double gap = Math.Abs(Math.IEEERemainder(shifts[user] - shifts[other], 1));
                Require(gap > 1e-9, $"{key}: {shifts[user]} is repeated; it is also the shift of users[{other}]");
                Require(gap * system.Subcarriers >= ShiftSlack,
                    $"{key}: {shifts[user]} is within 1 / subcarriers of the shift of users[{other}], so the two cannot be told apart");
            }
        }
    }

    public static void CheckRange(string key, double? value, double least, double most) =>
        Require(value is null || (value >= least && value <= most), $"{key}: {value} is out of range; it must be {least:G4} to {most:G4}");
}
