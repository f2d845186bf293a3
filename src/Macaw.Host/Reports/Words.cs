using Macaw.Dsp;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Descriptions;

namespace Macaw.Host.Reports;

/// <summary>Phrases that <c>inspect</c> and the replay report share.</summary>
internal static class Words
{
    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    /// <inheritdoc cref="UserText.List"/>
    public static string List<T>(IEnumerable<T> items, string separator = ", ") => UserText.List(items, separator);

    public static IEnumerable<(string Name, string Value)> Describe(RadioSystem system)
    {
        SystemDescription description = system.Description;
        yield return ("Array", $"{system.AntennasY} x {system.AntennasZ} antennas"
            + $"{(system.Polarisations > 1 ? " with two polarisations" : "")}, {Spacing(system)}, at {Hertz(system.CarrierHz)}");
        string?[] pilots =
        [
            Count(system.Subcarriers, "subcarrier") + (system.Subcarriers > 1 ? $", {Hertz(system.PilotSpacingHz)} apart, over {Hertz(system.BandwidthHz)}" : ""),
            description.NullSubcarriers.Count > 0 ? $"{description.NullSubcarriers.Distinct().Count()} null" : null,
            description.NrSrsSequenceId is { } sequence ? $"NR sounding sequence {sequence}" : null,
            description.SymbolPilots is null ? null : "other values in each symbol",
            description.SubcarrierOrder == SubcarrierOrder.Fft ? "in FFT order" : null,
            description.Conjugate ? "conjugated" : null,
        ];
        yield return ("Pilots", string.Join("; ", pilots.OfType<string>()));
        yield return ("Frame", Frame(system));
        if (system.Ofdm is { } ofdm)
        {
            yield return ("Time domain", $"{ofdm.SampleRateHz / 1e6:G7} million samples a second, a transform of {ofdm.Size}, "
                + $"a prefix of {List(ofdm.Prefixes.Distinct(), " or ")}");
        }

        yield return ("Combiner", description.Combiner.Summary + (system.Polarisations > 1 ? ", for each polarisation" : ""));
        if (description.ChainOrder is { } order)
        {
            yield return ("Wiring", $"the chains lie at {List(order)}");
        }

        if (Coverage.Of(system.Half(0)).Warning is { } blind)
        {
            yield return ("Blind spots", blind);
        }

        if (description.Calibration is { } known && (known.Antennas ?? known.Chains ?? known.Response) is not null)
        {
            (object? Values, string Name)[] parts =
                [(known.Antennas, "antennas"), (known.Chains, "chains"), (known.Response, "a shared response")];
            yield return ("Calibration",
                string.Join(" and ", parts.Where(part => part.Values is not null).Select(part => part.Name)));
        }

        if (description.UserShifts is { } shifts)
        {
            yield return ("Users", $"{shifts.Count}, on cyclic shifts {List(shifts.Select(shift => $"{shift:G4}"))}");
        }

        if (description.EarliestDelaySeconds is { } earliest)
        {
            yield return ("Delays", $"from {earliest * 1e9:G6} ns");
        }
    }

    private static string Frame(RadioSystem system)
    {
        SymbolTiming timing = system.Timing;
        string?[] parts =
        [
            $"{Count(system.Symbols, "symbol")} x {Count(system.RfChains, "RF chain")}",
            timing.PeriodSeconds is { } period ? $"a symbol every {period * 1e6:G4} us" : null,
            timing.Bursts > 1 ? $"in {timing.Bursts} bursts over {timing.Length * timing.PeriodSeconds * 1e3:G4} ms" : null,
            system.Description.FramePeriodSeconds is { } apart ? $"a frame every {apart * 1e3:G6} ms" : null,
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    private static string Spacing(RadioSystem system)
    {
        (double y, double z) = (system.SpacingYMetres * 1e3, system.SpacingZMetres * 1e3);
        return system.AntennasY == 1 ? $"{z:G4} mm apart" : system.AntennasZ == 1 || y == z ? $"{y:G4} mm apart" : $"{y:G4} mm apart along y and {z:G4} along z";
    }

    private static string Hertz(double value) => value switch
    {
        >= 1e9 => $"{value / 1e9:G6} GHz",
        >= 1e6 => $"{value / 1e6:G6} MHz",
        >= 1e3 => $"{value / 1e3:G6} kHz",
        _ => $"{value:G6} Hz",
    };
}
