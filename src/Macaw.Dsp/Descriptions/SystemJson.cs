using System.Globalization;
using System.Text.Json;

namespace Macaw.Dsp.Descriptions;

/// <summary>Fetches a dense combiner's weights, in the order <c>[observation, z, y]</c>, from the file that a description names.</summary>
internal delegate ComplexSingle[] DenseLoader(string file, int observations, int antennasZ, int antennasY);

/// <summary>The JSON form of a system description.</summary>
internal static class SystemJson
{
    /// <summary>Reads and checks a description.</summary>
    /// <param name="json">The text, in any form that <see cref="TypedJson"/> reads.</param>
    /// <param name="source">What to call it in messages.</param>
    /// <param name="loadDense">Without it, a dense combiner is refused.</param>
    public static SystemDescription Parse(ReadOnlySpan<byte> json, string source, DenseLoader? loadDense = null) =>
        Read(TypedJson.Parse(json, source), loadDense);

    /// <summary>Reads and checks a description. No size or frequency has a default, since a wrong one would give wrong estimates unnoticed.</summary>
    public static SystemDescription Read(JsonField system, DenseLoader? loadDense)
    {
        system.AllowOnly(
            "antennas_y", "antennas_z", "antenna_spacing_m", "carrier_hz", "subcarriers", "pilot_spacing_hz", "rf_chains", "symbols",
            "symbol_period_s", "null_subcarriers", "pilots", "min_range_m", "combiner");
        SystemDescription description = new()
        {
            AntennasY = system.Required("antennas_y").AsInteger<int>(),
            AntennasZ = system.Required("antennas_z").AsInteger<int>(),
            AntennaSpacingMetres = system.Optional("antenna_spacing_m")?.AsDouble(),
            CarrierHz = system.Required("carrier_hz").AsDouble(),
            Subcarriers = system.Required("subcarriers").AsInteger<int>(),
            PilotSpacingHz = system.Required("pilot_spacing_hz").AsDouble(),
            RfChains = system.Required("rf_chains").AsInteger<int>(),
            Symbols = system.Required("symbols").AsInteger<int>(),
            SymbolPeriodSeconds = system.Optional("symbol_period_s")?.AsDouble(),
            NullSubcarriers = system.Optional("null_subcarriers")?.Items.Select(item => item.AsInteger<int>()).ToArray() ?? [],
            Pilots = system.Optional("pilots")?.Items.Select(item => item.AsComplex()).ToArray(),
            MinRangeMetres = system.Optional("min_range_m")?.AsDouble(),
            Combiner = CombinerDescription.SeededSrft(0),
        };

        // Everything else is checked first, so that no weights are loaded for sizes past the limits.
        Check(system, () => SystemLimits.Check(description));
        description = description with { Combiner = ReadCombiner(system, description, loadDense) };
        Check(system, () => SystemLimits.Check(description));
        return description;
    }

    /// <summary>Writes a description as one JSON object.</summary>
    /// <param name="json">Receives it.</param>
    /// <param name="system">The description.</param>
    /// <param name="denseFile">For a dense combiner, the name of the file that the caller saves its weights in.</param>
    public static void Write(Utf8JsonWriter json, SystemDescription system, string? denseFile = null)
    {
        json.WriteStartObject();
        json.WriteNumber("antennas_y", system.AntennasY);
        json.WriteNumber("antennas_z", system.AntennasZ);
        WriteOptional(json, "antenna_spacing_m", system.AntennaSpacingMetres);
        json.WriteNumber("carrier_hz", system.CarrierHz);
        json.WriteNumber("subcarriers", system.Subcarriers);
        json.WriteNumber("pilot_spacing_hz", system.PilotSpacingHz);
        json.WriteNumber("rf_chains", system.RfChains);
        json.WriteNumber("symbols", system.Symbols);
        WriteOptional(json, "symbol_period_s", system.SymbolPeriodSeconds);
        WriteList(json, "null_subcarriers", system.NullSubcarriers, index => $"{index}");
        WriteList(json, "pilots", system.Pilots ?? [], pilot => $"[{pilot.Real},{pilot.Imaginary}]");
        WriteOptional(json, "min_range_m", system.MinRangeMetres);
        json.WriteStartObject("combiner");
        json.WriteString("kind", system.Combiner is DenseDescription ? "dense" : "srft");
        switch (system.Combiner)
        {
            case SeededSrftDescription seeded:
                json.WriteNumber("seed", seeded.Seed);
                break;
            case SrftDescription srft:
                WriteList(json, "rows", srft.Rows, row => $"{row}");
                WriteList(json, "phase_turns", srft.PhaseTurns, turns => $"{turns}");
                break;
            default:
                json.WriteString("file", denseFile ?? throw new ArgumentNullException(nameof(denseFile)));
                break;
        }

        json.WriteEndObject();
        json.WriteEndObject();
    }

    private static CombinerDescription ReadCombiner(JsonField system, SystemDescription sizes, DenseLoader? loadDense)
    {
        JsonField combiner = system.Required("combiner");
        combiner.AllowOnly("kind", "seed", "rows", "phase_turns", "file");
        if (combiner.Required("kind").AsChoice("srft", "dense") == "dense")
        {
            Forbid(combiner, "a dense combiner has only \"file\"", "seed", "rows", "phase_turns");
            JsonField file = combiner.Required("file");
            int observations = sizes.RfChains * sizes.Symbols;
            Check(system, () => SystemLimits.CheckDenseSize((long)observations * sizes.AntennasZ * sizes.AntennasY));
            string name = file.AsString();
            try
            {
                DenseLoader load = loadDense ?? throw new InputException("a dense combiner's weights cannot be loaded from here; load the description from a file");
                return new DenseDescription(load(name, observations, sizes.AntennasZ, sizes.AntennasY));
            }
            catch (InputException fault)
            {
                throw file.Refuse(fault.Message);
            }
        }

        Forbid(combiner, "only a dense combiner has a file", "file");
        if (combiner.Optional("seed") is { } seed)
        {
            Forbid(combiner, "give either \"seed\", or \"rows\" and \"phase_turns\"", "rows", "phase_turns");
            return CombinerDescription.SeededSrft(seed.AsInteger<ulong>());
        }

        JsonField rows = combiner.Optional("rows") ?? throw combiner.Refuse("needs either \"seed\", or \"rows\" and \"phase_turns\"");
        return new SrftDescription(
            [.. rows.Items.Select(row => row.AsInteger<int>())], [.. combiner.Required("phase_turns").Items.Select(turns => turns.AsDouble())]);
    }

    private static void Forbid(JsonField combiner, string cause, params ReadOnlySpan<string> keys)
    {
        foreach (string key in keys)
        {
            if (combiner.Optional(key) is { } field)
            {
                throw field.Refuse(cause);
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

    private static void WriteOptional(Utf8JsonWriter json, string key, double? value)
    {
        if (value is { } known)
        {
            json.WriteNumber(key, known);
        }
    }

    /// <summary>On one line, where an indenting writer would spend one on each of thousands of items.</summary>
    private static void WriteList<T>(Utf8JsonWriter json, string key, IReadOnlyList<T> items, Func<T, FormattableString> format)
    {
        if (items.Count > 0)
        {
            json.WritePropertyName(key);
            json.WriteRawValue($"[{string.Join(',', items.Select(item => format(item).ToString(CultureInfo.InvariantCulture)))}]");
        }
    }
}
