using Macaw.Dsp;

namespace Macaw.Host.Replay;

/// <summary>Phrases that <c>inspect</c> and the replay report share.</summary>
internal static class Words
{
    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static (string Name, string Value)[] Describe(RadioSystem system) =>
    [
        ("Array", $"{system.AntennasY} x {system.AntennasZ} antennas, {system.AntennaSpacingMetres * 1e3:G4} mm apart, at {Hertz(system.CarrierHz)}"),
        ("Pilots", $"{system.Subcarriers} subcarriers, {Hertz(system.PilotSpacingHz)} apart, over {Hertz(system.BandwidthHz)}"
            + (system.Description.NullSubcarriers.Count > 0 ? $"; {system.Description.NullSubcarriers.Distinct().Count()} null" : "")),
        ("Frame", $"{Count(system.Symbols, "symbol")} x {Count(system.RfChains, "RF chain")}"
            + (system.SymbolPeriodSeconds is { } period ? $", a symbol every {period * 1e6:G4} us" : "")),
        ("Combiner", system.Description.Combiner switch
        {
            SeededSrftDescription seeded => $"srft from seed {seeded.Seed}",
            SrftDescription => "srft, given in full",
            _ => "dense",
        }),
    ];

    private static string Hertz(double value) => value switch
    {
        >= 1e9 => $"{value / 1e9:G6} GHz",
        >= 1e6 => $"{value / 1e6:G6} MHz",
        >= 1e3 => $"{value / 1e3:G6} kHz",
        _ => $"{value:G6} Hz",
    };
}
