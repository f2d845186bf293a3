using Macaw.Dsp;

namespace Macaw.Simulation.Analysis;

/// <summary>The bounds and the other estimators know one user of a perfect radio, whose pilots are the same in every symbol.</summary>
internal static class IdealRadio
{
    /// <summary>The same array, band and combiner, with the first symbol's pilots and nothing else.</summary>
    public static RadioSystem Of(RadioSystem system) => !KeysLeftOut(system).Any() ? system : new(system.Description with
    {
        Calibration = null,
        UserShifts = null,
        Pilots = system.Description.SymbolPilots?[0] ?? system.Description.Pilots,
        SymbolPilots = null,
        SubcarrierOrder = SubcarrierOrder.Ascending,
        Conjugate = false,
    });

    /// <summary>The keys of the system's description that <see cref="Of"/> leaves out.</summary>
    public static IEnumerable<string> KeysLeftOut(RadioSystem system)
    {
        (string Key, bool Given)[] keys =
        [
            ("calibration", system.Description.Calibration is not null),
            ("users", system.HasUsers),
            ("pilots after the first symbol's", system.Description.SymbolPilots is not null),
            ("subcarrier_order", system.Description.SubcarrierOrder != SubcarrierOrder.Ascending),
            ("conjugate", system.Conjugate),
        ];
        return keys.Where(key => key.Given).Select(key => key.Key);
    }
}
