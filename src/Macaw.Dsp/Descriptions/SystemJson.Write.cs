using System.Globalization;
using System.Numerics;
using System.Text.Json;

namespace Macaw.Dsp.Descriptions;

internal static partial class SystemJson
{
    /// <summary>Writes a description as one JSON object. Keys at their defaults are left out.</summary>
    /// <param name="json">Receives it.</param>
    /// <param name="system">The description.</param>
    /// <param name="fileOf">For each array of <see cref="ArraySlot.Of"/>, the name of the file that the caller saves it in.</param>
    public static void Write(Utf8JsonWriter json, SystemDescription system, Func<ArraySlot, string>? fileOf = null)
    {
        fileOf ??= _ => throw new ArgumentNullException(nameof(fileOf));
        system = system.Ofdm is null ? system : new OfdmLayout(system).WithoutTimes(system);
        json.WriteStartObject();
        json.WriteNumber("antennas_y", system.AntennasY);
        json.WriteNumber("antennas_z", system.AntennasZ);
        WriteSpacing(json, system);
        json.WriteNumber("carrier_hz", system.CarrierHz);
        json.WriteNumber("subcarriers", system.Subcarriers);
        json.WriteNumber("pilot_spacing_hz", system.PilotSpacingHz);
        json.WriteNumber("rf_chains", system.RfChains);
        json.WriteNumber("symbols", system.Symbols);
        WriteOptional(json, "symbol_period_s", system.SymbolPeriodSeconds);
        WriteList(json, "symbol_times_s", system.SymbolTimesSeconds ?? [], seconds => $"{seconds}");
        WriteOptional(json, "frame_period_s", system.FramePeriodSeconds);
        WriteOptional(json, "polarisations", system.Polarisations > 1 ? system.Polarisations : null);
        WriteList(json, "chain_order", system.ChainOrder ?? [], place => $"{place}");
        WriteOfdm(json, system.Ofdm);
        WriteList(json, "null_subcarriers", system.NullSubcarriers, index => $"{index}");
        WritePilots(json, system);
        if (system.SubcarrierOrder == SubcarrierOrder.Fft)
        {
            json.WriteString("subcarrier_order", "fft");
        }

        if (system.Conjugate)
        {
            json.WriteBoolean("conjugate", true);
        }

        WriteOptional(json, "min_range_m", system.MinRangeMetres);
        WriteCombiner(json, system, fileOf);
        WriteCalibration(json, system, fileOf);
        WriteList(json, "users", system.UserShifts ?? [], shift => $"{{\"cyclic_shift\":{shift}}}");
        WriteOptional(json, "earliest_delay_s", system.EarliestDelaySeconds);
        json.WriteEndObject();
    }

    private static void WriteSpacing(Utf8JsonWriter json, SystemDescription system)
    {
        if (system.AntennaSpacingZMetres is { } alongZ)
        {
            double alongY = system.AntennaSpacingMetres ?? RadioSystem.SpeedOfLight / system.CarrierHz / 2;
            WriteList(json, "antenna_spacing_m", [alongY, alongZ], metres => $"{metres}");
        }
        else
        {
            WriteOptional(json, "antenna_spacing_m", system.AntennaSpacingMetres);
        }
    }

    private static void WriteOfdm(Utf8JsonWriter json, OfdmDescription? ofdm)
    {
        if (ofdm is null)
        {
            return;
        }

        json.WriteStartObject("ofdm");
        json.WriteNumber("fft_size", ofdm.FftSize);
        WriteOptional(json, "cyclic_prefix", ofdm.CyclicPrefix is [var prefix] ? prefix : null);
        WriteList(json, "cyclic_prefix", ofdm.CyclicPrefix.Count > 1 ? ofdm.CyclicPrefix : [], samples => $"{samples}");
        json.WriteNumber("first_pilot", ofdm.FirstPilot);
        WriteOptional(json, "pilot_step", ofdm.PilotStep > 1 ? ofdm.PilotStep : null);
        WriteList(json, "symbol_starts", ofdm.SymbolStarts ?? [], place => $"{place}");
        WriteOptional(json, "frame_samples", ofdm.FrameSamples);
        WriteOptional(json, "start", ofdm.Start);
        json.WriteEndObject();
    }

    private static void WritePilots(Utf8JsonWriter json, SystemDescription system)
    {
        static FormattableString Pair(Complex pilot) => $"[{pilot.Real},{pilot.Imaginary}]";

        WriteList(json, "pilots", system.Pilots ?? [], Pair);
        WriteList(json, "pilots", system.SymbolPilots ?? [], pilots => $"{ListText(pilots, Pair)}");
        if (system.NrSrsSequenceId is { } sequenceId)
        {
            json.WriteStartObject("pilots");
            json.WriteString("kind", "nr-srs");
            json.WriteNumber("sequence_id", sequenceId);
            json.WriteEndObject();
        }
    }

    private static void WriteCombiner(Utf8JsonWriter json, SystemDescription system, Func<ArraySlot, string> fileOf)
    {
        json.WriteStartObject("combiner");
        json.WriteString("kind", system.Combiner.Kind);
        if (system.Combiner is TiledDescription tiled)
        {
            WriteList(json, "tiles", [tiled.TilesY, tiled.TilesZ], count => $"{count}");
        }

        switch (system.Combiner)
        {
            case { DesignSeed: { } seed }:
                json.WriteNumber("seed", seed);
                break;
            case SrftDescription srft:
                WriteList(json, "rows", srft.Rows, row => $"{row}");
                WriteList(json, "phase_turns", srft.PhaseTurns, turns => $"{turns}");
                break;
            case { Weights: not null }:
                json.WriteString("file", fileOf(system.Combiner.WeightSlot(system)));
                break;
        }

        json.WriteEndObject();
    }

    private static void WriteCalibration(Utf8JsonWriter json, SystemDescription system, Func<ArraySlot, string> fileOf)
    {
        if (system.Calibration is null or { Antennas: null, Chains: null, Response: null })
        {
            return;
        }

        json.WriteStartObject("calibration");
        if (system.Calibration.Antennas is not null)
        {
            json.WriteString("antennas", fileOf(ArraySlot.AntennasAsGiven(system)));
        }

        if (system.Calibration.Chains is not null)
        {
            json.WriteString("chains", fileOf(ArraySlot.Chains(system)));
        }

        if (system.Calibration.Response is not null)
        {
            json.WriteString("response", fileOf(ArraySlot.Response(system)));
        }

        json.WriteEndObject();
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
            json.WriteRawValue(ListText(items, format));
        }
    }

    private static string ListText<T>(IReadOnlyList<T> items, Func<T, FormattableString> format) =>
        $"[{string.Join(',', items.Select(item => format(item).ToString(CultureInfo.InvariantCulture)))}]";
}
