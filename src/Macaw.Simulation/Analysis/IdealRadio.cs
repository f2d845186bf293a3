using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>
/// The bounds and the other estimators know one user of a perfect radio, whose pilots are the same in every symbol and come in
/// one burst.
/// </summary>
internal static class IdealRadio
{
    /// <summary>The same array, band and combiner, with the first symbol's pilots and nothing else.</summary>
    public static RadioSystem Of(RadioSystem system, bool keepPolarisations = false) =>
        !KeysLeftOut(system, keepPolarisations).Any()
            ? system
            : new((keepPolarisations ? system.Description : system.Description.Half) with
            {
                Calibration = null,
                UserShifts = null,
                Pilots = system.Description.SymbolPilots?[0] ?? system.Description.Pilots,
                SymbolPilots = null,
                SubcarrierOrder = SubcarrierOrder.Ascending,
                Conjugate = false,
                ChainOrder = null,
                SymbolPeriodSeconds = system.SymbolPeriodSeconds,
                SymbolTimesSeconds = null,
            });

    /// <summary>The keys of the system's description that <see cref="Of"/> leaves out.</summary>
    public static IEnumerable<string> KeysLeftOut(RadioSystem system, bool keepPolarisations = false)
    {
        (string Key, bool Given)[] keys =
        [
            ("calibration", system.Description.Calibration is not null),
            ("users", system.HasUsers),
            ("pilots after the first symbol's", system.Description.SymbolPilots is not null),
            ("subcarrier_order", system.Description.SubcarrierOrder != SubcarrierOrder.Ascending),
            ("conjugate", system.Conjugate),
            ("chain_order", system.Description.ChainOrder is not null),
            ("symbol_times_s", system.Description.SymbolTimesSeconds is not null),
            ("second polarisation", system.Polarisations > 1 && !keepPolarisations),
        ];
        return keys.Where(key => key.Given).Select(key => key.Key);
    }

    /// <summary>The system itself, if it is ideal.</summary>
    /// <exception cref="InputException">It has a key that <paramref name="method"/> would silently get wrong.</exception>
    public static RadioSystem Require(RadioSystem system, string method, bool keepPolarisations = false) =>
        KeysLeftOut(system, keepPolarisations).ToArray() is [_, ..] keys
            ? throw new InputException($"{method} cannot work with the system's {string.Join(", ", keys)}") : system;
}
