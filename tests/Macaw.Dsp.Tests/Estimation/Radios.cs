using System.Numerics;
using Macaw.Simulation;
using Macaw.Simulation.Tests;

namespace Macaw.Dsp.Tests.Estimation;

/// <summary>A small system behind each kind of combiner, all with 256 observations on 64 subcarriers.</summary>
internal static class Radios
{
    private static readonly SystemDescription Panel = Bench.Medium with { AntennasY = 32, AntennasZ = 32 };

    public static SystemDescription Named(string kind) => kind switch
    {
        "srft" => Panel,
        "seeded" => Panel with { Combiner = CombinerDescription.SeededSubarrays(4, 4, 3) },
        "subarrays" => Panel with { Combiner = CombinerDescription.Subarrays(4, 4, ThreeBitWeights(16 * 32 * 32)) },
        "digital" => Panel with { AntennasY = 8, AntennasZ = 8, RfChains = 64, Symbols = 4, Combiner = CombinerDescription.Digital() },
        _ => LiteralModel.WithDenseCombiner(new RadioSystem(Panel with { AntennasY = 24, AntennasZ = 20 })).Description,
    };

    /// <summary>Plain Fourier beams: those of the first <paramref name="count"/> bins.</summary>
    public static SystemDescription Sweep(int side, int count) =>
        Panel with { AntennasY = side, AntennasZ = side, Symbols = count / 16, Combiner = CombinerDescription.Srft([.. Enumerable.Range(0, count)], new double[side * side]) };

    /// <summary>Sixteen subarrays of 4 x 4 antennas, which all point the same Fourier beam in each symbol.</summary>
    public static SystemDescription TileSweep() => Panel with
    {
        AntennasY = 16,
        AntennasZ = 16,
        Combiner = CombinerDescription.Subarrays(4, 4, [.. Enumerable.Range(0, 16 * 256).Select(at =>
            ComplexSingle.From(Complex.FromPolarCoordinates(1, Math.Tau / 4 * (at / 256 % 4 * (at % 4) + at / 1024 * (at / 16 % 4)))))]),
    };

    public static IEnumerable<SimulatedFrame> Draw(this Scenario scenario, int count) => scenario.Frames(count, TestContext.Current.CancellationToken);

    private static ComplexSingle[] ThreeBitWeights(int count)
    {
        Random random = new(1);
        return [.. Enumerable.Range(0, count).Select(_ => Complex.FromPolarCoordinates(1, random.Next(8) * Math.PI / 4)).Select(ComplexSingle.From)];
    }
}
