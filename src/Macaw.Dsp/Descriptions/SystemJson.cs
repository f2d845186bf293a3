using System.Numerics;
using System.Text.Json;

namespace Macaw.Dsp.Descriptions;

/// <summary>Fetches the values of <paramref name="slot"/>, last axis fastest, from the file that a description names.</summary>
internal delegate ComplexSingle[] ArrayLoader(string file, ArraySlot slot);

/// <summary>The JSON form of a system description.</summary>
internal static partial class SystemJson
{
    /// <summary>Reads and checks a description.</summary>
    /// <param name="json">The text, in any form that <see cref="TypedJson"/> reads.</param>
    /// <param name="source">What to call it in messages.</param>
    /// <param name="load">Without it, a description that names a file is refused.</param>
    public static SystemDescription Parse(ReadOnlySpan<byte> json, string source, ArrayLoader? load = null) =>
        Read(TypedJson.Parse(json, source), load);

    /// <summary>Reads and checks a description. No size or frequency has a default, since a wrong one would give wrong estimates unnoticed.</summary>
    public static SystemDescription Read(JsonField system, ArrayLoader? load)
    {
        system.AllowOnly(
            "antennas_y", "antennas_z", "antenna_spacing_m", "carrier_hz", "subcarriers", "pilot_spacing_hz", "rf_chains", "symbols",
            "symbol_period_s", "null_subcarriers", "pilots", "subcarrier_order", "conjugate", "min_range_m", "combiner",
            "calibration", "users",
            "symbol_times_s", "frame_period_s", "polarisations", "chain_order", "earliest_delay_s", "ofdm");
        (double? spacingY, double? spacingZ) = ReadSpacing(system.Optional("antenna_spacing_m"));
        bool fftOrder = system.Optional("subcarrier_order")?.AsChoice("ascending", "fft") == "fft";
        SystemDescription description = new()
        {
            AntennasY = system.Required("antennas_y").AsInteger<int>(),
            AntennasZ = system.Required("antennas_z").AsInteger<int>(),
            AntennaSpacingMetres = spacingY,
            AntennaSpacingZMetres = spacingZ,
            CarrierHz = system.Required("carrier_hz").AsDouble(),
            Subcarriers = system.Required("subcarriers").AsInteger<int>(),
            PilotSpacingHz = system.Required("pilot_spacing_hz").AsDouble(),
            RfChains = system.Required("rf_chains").AsInteger<int>(),
            Symbols = system.Required("symbols").AsInteger<int>(),
            SymbolPeriodSeconds = system.Optional("symbol_period_s")?.AsDouble(),
            SymbolTimesSeconds = system.Optional("symbol_times_s")?.Items.Select(item => item.AsDouble()).ToArray(),
            FramePeriodSeconds = system.Optional("frame_period_s")?.AsDouble(),
            Polarisations = system.Optional("polarisations")?.AsInteger<int>() ?? 1,
            ChainOrder = system.Optional("chain_order")?.Items.Select(item => item.AsInteger<int>()).ToArray(),
            EarliestDelaySeconds = system.Optional("earliest_delay_s")?.AsDouble(),
            Ofdm = system.Optional("ofdm") is { } ofdm ? ReadOfdm(ofdm) : null,
            NullSubcarriers = system.Optional("null_subcarriers")?.Items.Select(item => item.AsInteger<int>()).ToArray() ?? [],
            SubcarrierOrder = fftOrder ? SubcarrierOrder.Fft : SubcarrierOrder.Ascending,
            Conjugate = system.Optional("conjugate")?.AsBoolean() ?? false,
            MinRangeMetres = system.Optional("min_range_m")?.AsDouble(),
            UserShifts = system.Optional("users")?.Items.Select(ReadShift).ToArray(),
            Combiner = CombinerDescription.Digital(),
        };
        description = WithPilots(description, system.Optional("pilots"));

        // Everything else is checked first, so that no array is loaded for sizes past the limits.
        Check(system, () => SystemLimits.CheckAllButArrays(description));
        description = description with
        {
            Combiner = ReadCombiner(system, description.Half, load),
            Calibration = system.Optional("calibration") is { } calibration ? ReadCalibration(calibration, description, load) : null,
        };
        Check(system, () => SystemLimits.Check(description));
        return description;
    }

    private static (double? Y, double? Z) ReadSpacing(JsonField? spacing) =>
        spacing?.Kind == JsonTokenType.StartArray && spacing.AsDoubles(2) is [var y, var z] ? (y, z) : (spacing?.AsDouble(), null);

    private static OfdmDescription ReadOfdm(JsonField ofdm)
    {
        ofdm.AllowOnly("fft_size", "cyclic_prefix", "first_pilot", "pilot_step", "symbol_starts", "frame_samples", "start");
        return new OfdmDescription
        {
            FftSize = ofdm.Required("fft_size").AsInteger<int>(),
            CyclicPrefix = [.. ofdm.Required("cyclic_prefix").Items.Select(item => item.AsInteger<int>())],
            FirstPilot = ofdm.Required("first_pilot").AsInteger<int>(),
            PilotStep = ofdm.Optional("pilot_step")?.AsInteger<int>() ?? 1,
            SymbolStarts = ofdm.Optional("symbol_starts")?.Items.Select(item => item.AsInteger<long>()).ToArray(),
            FrameSamples = ofdm.Optional("frame_samples")?.AsInteger<long>(),
            Start = ofdm.Optional("start")?.AsInteger<long>(),
        };
    }

    private static double ReadShift(JsonField user)
    {
        user.AllowOnly("cyclic_shift");
        return user.Required("cyclic_shift").AsDouble();
    }

    private static SystemDescription WithPilots(SystemDescription description, JsonField? pilots)
    {
        static Complex[] Pairs(JsonField list) => list.AsComplexes();

        if (pilots?.Kind == JsonTokenType.StartObject)
        {
            pilots.AllowOnly("kind", "sequence_id");
            pilots.Required("kind").AsChoice("nr-srs");
            return description with { NrSrsSequenceId = pilots.Required("sequence_id").AsInteger<int>() };
        }

        return pilots?.Items switch
        {
            null => description,
            [{ Kind: JsonTokenType.StartArray, Items: [{ Kind: JsonTokenType.StartArray }, ..] }, ..] lists =>
                description with { SymbolPilots = [.. lists.Select(Pairs)] },
            _ => description with { Pilots = Pairs(pilots) },
        };
    }

    private static CombinerDescription ReadCombiner(JsonField system, SystemDescription sizes, ArrayLoader? load)
    {
        JsonField combiner = system.Required("combiner");
        ComplexSingle[] Weights(JsonField file, ArraySlot slot)
        {
            Check(system, () => SystemLimits.CheckArraySize("combiner", slot));
            return Load(file, slot, load);
        }

        combiner.AllowOnly("kind", "seed", "rows", "phase_turns", "tiles", "file");
        JsonField? seed = combiner.Optional("seed");
        switch (combiner.Required("kind").AsChoice("srft", "dense", "digital", "subarrays"))
        {
            case "digital":
                ForbidAllBut(combiner, "a digital combiner has only \"kind\"");
                return CombinerDescription.Digital();
            case "dense":
                ForbidAllBut(combiner, "a dense combiner has only \"file\"", "file");
                return new DenseDescription(Weights(combiner.Required("file"), ArraySlot.Dense(sizes)));
            case "subarrays":
                ForbidAllBut(combiner, "subarrays have \"tiles\", and either \"seed\" or \"file\"", "tiles", seed is null ? "file" : "seed");
                (int tilesY, int tilesZ) = ReadTiles(combiner.Required("tiles"));
                Check(system, () => TiledDescription.CheckTiles(sizes, tilesY, tilesZ));
                JsonField source = seed ?? combiner.Optional("file") ?? throw combiner.Refuse("needs either \"seed\" or \"file\"");
                return seed is null
                    ? new SubarrayDescription(tilesY, tilesZ, Weights(source, ArraySlot.Subarrays(sizes)))
                    : CombinerDescription.SeededSubarrays(tilesY, tilesZ, source.AsInteger<ulong>());
            default:
                string[] keys = seed is null ? ["rows", "phase_turns"] : ["seed"];
                ForbidAllBut(combiner, "give either \"seed\", or \"rows\" and \"phase_turns\", for an srft", keys);
                return seed is null ? ReadSrft(combiner) : CombinerDescription.SeededSrft(seed.AsInteger<ulong>());
        }
    }

    private static SrftDescription ReadSrft(JsonField combiner)
    {
        JsonField rows = combiner.Optional("rows") ?? throw combiner.Refuse("needs either \"seed\", or \"rows\" and \"phase_turns\"");
        return new SrftDescription(
            [.. rows.Items.Select(row => row.AsInteger<int>())], [.. combiner.Required("phase_turns").Items.Select(turns => turns.AsDouble())]);
    }

    private static (int Y, int Z) ReadTiles(JsonField tiles) => tiles.Kind == JsonTokenType.StartArray && tiles.Items is [var y, var z]
        ? (y.AsInteger<int>(), z.AsInteger<int>()) : throw tiles.Refuse("must be two counts, [tiles along y, tiles along z]");

    private static CalibrationDescription ReadCalibration(JsonField calibration, SystemDescription sizes, ArrayLoader? load)
    {
        calibration.AllowOnly("antennas", "chains", "response");
        ComplexSingle[]? Part(ArraySlot slot) => calibration.Optional(slot.Name) is { } file ? Load(file, slot, load) : null;

        CalibrationDescription read = new()
        {
            Antennas = sizes.Polarisations > 1 ? EachOrBoth() : Part(ArraySlot.Antennas(sizes)),
            Chains = Part(ArraySlot.Chains(sizes)),
            Response = Part(ArraySlot.Response(sizes)),
        };
        return read != new CalibrationDescription()
            ? read
            : throw calibration.Refuse("needs \"antennas\", \"chains\" or \"response\"");

        // A file that fits neither shape is refused for the fuller one.
        ComplexSingle[]? EachOrBoth()
        {
            try
            {
                return Part(ArraySlot.Antennas(sizes));
            }
            catch (InputException)
            {
                return Part(ArraySlot.Elements(sizes));
            }
        }
    }

    private static ComplexSingle[] Load(JsonField file, ArraySlot slot, ArrayLoader? load)
    {
        string name = file.AsString();
        try
        {
            return load?.Invoke(name, slot) ?? throw new InputException("an array's file cannot be loaded from here; load the description from a file");
        }
        catch (InputException fault)
        {
            throw file.Refuse(fault.Message);
        }
    }

    private static void ForbidAllBut(JsonField combiner, string cause, params ReadOnlySpan<string> keys)
    {
        foreach (JsonField member in combiner.Members)
        {
            if (!member.IsNothing && Spelling.IndexOf(member.Name!, ["kind", .. keys]) < 0)
            {
                throw member.Refuse(cause);
            }
        }
    }

    private static void Check(JsonField system, Action check)
    {
        try
        {
            check();
        }
        catch (InputException fault)
        {
            throw system.Place(fault);
        }
    }
}
