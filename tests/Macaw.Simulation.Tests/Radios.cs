using Macaw.Dsp;

namespace Macaw.Simulation.Tests;

/// <summary>A small system of each kind.</summary>
internal static class Radios
{
    public static TheoryData<string> Names =>
    [
        "srft", "dense", "subarrays", "seeded", "digital", "line", "column", "one-tone",
        "srft-dual", "dense-dual", "subarrays-dual", "seeded-dual", "digital-dual",
    ];

    public static RadioSystem Named(string name)
    {
        if (name.Split('-') is [var kind, "dual"] && Named(kind).Description is var half)
        {
            return new(half with { Polarisations = 2, RfChains = 2 * half.RfChains });
        }

        SystemDescription plain = LiteralModel.System(12, 10, 15, 400e6).Description;
        return new(name switch
        {
            "srft" => plain with { AntennaSpacingZMetres = 0.016 },
            "dense" => LiteralModel.WithDenseCombiner(new(plain)).Description,
            "subarrays" => plain with { Combiner = CombinerDescription.Subarrays(4, 2, Values(new(1), plain.Symbols * 120)) },
            "seeded" => plain with { Combiner = CombinerDescription.SeededSubarrays(4, 2, 5) },
            "digital" => plain with { AntennasY = 4, AntennasZ = 3, RfChains = 12, Symbols = 2, Combiner = CombinerDescription.Digital() },
            "line" => plain with { AntennasY = 67, AntennasZ = 1 },
            "column" => plain with { AntennasY = 1, AntennasZ = 48 },
            "one-tone" => plain with { Subcarriers = 1 },
            _ => throw new ArgumentOutOfRangeException(nameof(name)),
        });
    }

    /// <summary>The same with a calibration, two users, pilots for each symbol, other orders and conjugate samples.</summary>
    public static RadioSystem WithEveryKey(RadioSystem system)
    {
        (SeededRandom random, int subcarriers) = (new(2), Math.Max(system.Subcarriers, 9));
        return new(system.Description with
        {
            Subcarriers = subcarriers,
            Calibration = new()
            {
                Antennas = Values(random, system.Elements),
                Chains = Values(random, subcarriers * system.RfChains),
                Response = Values(random, subcarriers),
            },
            ChainOrder = [.. Enumerable.Range(0, system.RfChains).OrderBy(_ => random.Next())],
            UserShifts = [0, 0.4],
            SymbolPilots = [.. Enumerable.Range(0, system.Symbols).Select(_ => Values(random, subcarriers).Select(LiteralModel.Widen).ToArray())],
            SubcarrierOrder = SubcarrierOrder.Fft,
            Conjugate = true,
        });
    }

    /// <summary>The same with six symbols: two, then one after 2 ms, then three that are not evenly spaced after 5 ms.</summary>
    public static RadioSystem InBursts(RadioSystem system) => new(system.Description with
    {
        Symbols = 6,
        SymbolPeriodSeconds = 10e-6,
        SymbolTimesSeconds = [7, 7.00001, 7.002, 7.005, 7.00501, 7.005024],
    });

    private static ComplexSingle[] Values(SeededRandom random, int count) => [.. Enumerable.Range(0, count)
        .Select(_ => random.Phasor() * random.Uniform(0.7, 1.4)).Select(ComplexSingle.From)];
}
