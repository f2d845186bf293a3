using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>How a cold frame's time and an estimator's memory grow, one size at a time from the reference system at its bandwidth.</summary>
internal static class GrowthTable
{
    private const int Frames = 12;

    /// <summary>A row that takes longer than this for a pass is timed once.</summary>
    private const double SlowPassSeconds = 0.5;

    public static int Print(string[] filters)
    {
        // Closer antennas keep the reference aperture and its scenes. At half a wavelength, a larger array also sees more curvature and beam split.
        Size[] all =
        [
            .. ((int[])[32, 64, 256, 512]).Select(side => new Size($"antennas/{side}", Antennas: side)),
            new("aperture/256", Antennas: 256, Spacing: 0.25), new("aperture/512", Antennas: 512, Spacing: 0.125),
            .. ((int[])[61, 127, 251]).Select(side => new Size($"prime/{side}", Antennas: side)),
            .. ((int[])[64, 256, 512, 1024, 2048]).Select(subcarriers => new Size($"subcarriers/{subcarriers}", Subcarriers: subcarriers)),
            .. ((int[])[1, 2, 4, 8, 16, 32]).Select(paths => new Size($"paths/{paths}", Paths: paths)),
            .. ((int[])[128, 256, 512, 1024]).Select(count => new Size($"observations/{count}", Antennas: 32, Observations: count, Paths: 32)),
        ];
        Size[] sizes = [new("reference"), .. Filter.Apply(all, size => size.Name, filters)];
        Measured[] results = [.. sizes.Select(Measure)];
        Console.WriteLine($"{Timing.Machine()}\n");
        Console.WriteLine(TextTable.Of(
            [
                "Array", "Spacing, λ", "Subcarriers", "Observations", "Paths",
                "Cold frame", "Against the reference", "The paper's count", "Memory, MB", "Median NMSE, dB",
            ],
            sizes.Zip(results, (size, result) => new[]
            {
                $"{size.Antennas} x {size.Antennas}", $"{size.Spacing}", $"{size.Subcarriers}", $"{size.Observations}", $"{size.Paths}", result.Timing.Units(),
                $"{result.Timing.Ratio / results[0].Timing.Ratio:F2}", $"{result.Operations / results[0].Operations:F2}",
                $"{result.Megabytes:F0}", $"{result.ErrorDb:F1}",
            })));
        return 0;
    }

    private static Measured Measure(Size size)
    {
        (_, int antennas, double spacing, int subcarriers, int observations, int paths) = size;
        RadioSystem system = new(RadioSystem.Reference.Description with
        {
            AntennasY = antennas,
            AntennasZ = antennas,
            AntennaSpacingMetres = spacing * RadioSystem.Reference.WavelengthMetres,
            Subcarriers = subcarriers,
            PilotSpacingHz = RadioSystem.Reference.BandwidthHz / subcarriers,
            Symbols = observations / RadioSystem.Reference.RfChains,
        });
        CaseRun run = new(new Case(size.Name, new Scenario(system) { Paths = paths }), Frames);
        long before = GC.GetTotalMemory(forceFullCollection: true);
        using ChannelEstimator estimator = new(system);
        double megabytes = (GC.GetTotalMemory(forceFullCollection: true) - before) / 1e6;
        int rounds = run.Estimate(estimator).Sum() > SlowPassSeconds ? 1 : 3;
        Timing timing = Timing.OnOneCore(() => Timing.Of(() => run.Estimate(estimator).Average(), Fftw.Transform, rounds));

        // The paper's two terms, K N log N and K^2 R M log M. It gives no constants, so they are taken to be equal on the reference system.
        double spatial = paths * system.Antennas * Math.Log2(system.Antennas) / (6 * 16384 * 14.0);
        double delays = Math.Log2(subcarriers) * paths * paths * observations * subcarriers / (36 * 256 * 128 * 7.0);
        return new Measured(timing, spatial + delays, megabytes, run.MedianNmseDb());
    }

    private sealed record Size(string Name, int Antennas = 128, double Spacing = 0.5, int Subcarriers = 128, int Observations = 256, int Paths = 6);

    private readonly record struct Measured(Timing Timing, double Operations, double Megabytes, double ErrorDb);
}
