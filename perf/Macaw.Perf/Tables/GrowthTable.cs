using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Host.Simulation;
using Macaw.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>How a cold frame's time and an estimator's memory grow, one size at a time from the reference system at its bandwidth.</summary>
internal static class GrowthTable
{
    private const int Frames = 12;

    public static int Print()
    {
        // Closer antennas keep the reference aperture and its scenes. At half a wavelength, a larger array also sees more curvature and beam split.
        Size[] sizes =
        [
            new(Antennas: 32), new(Antennas: 64), new(), new(Antennas: 256, Spacing: 0.25), new(Antennas: 512, Spacing: 0.125), new(Antennas: 256), new(Antennas: 512),
            .. ((int[])[64, 256, 512, 1024, 2048]).Select(subcarriers => new Size(Subcarriers: subcarriers)),
            .. ((int[])[1, 2, 4, 8, 16, 32]).Select(paths => new Size(Paths: paths)),
        ];
        Measured[] results = Timing.OnOneCore(() => sizes.Select(Measure).ToArray());
        Measured reference = results[Array.IndexOf(sizes, new Size())];
        Console.WriteLine(TextTable.Of(
            ["Array", "Spacing, λ", "Subcarriers", "Paths", "Cold frame", "Against the reference", "The paper's count", "Memory, MB", "NMSE, dB"],
            sizes.Zip(results, (size, result) => new[]
            {
                $"{size.Antennas} x {size.Antennas}", $"{size.Spacing}", $"{size.Subcarriers}", $"{size.Paths}", result.Timing.Units(),
                $"{result.Timing.Ratio / reference.Timing.Ratio:F2}", $"{result.Operations / reference.Operations:F2}", $"{result.Megabytes:F0}", $"{result.ErrorDb:F1}",
            })));
        return 0;
    }

    private static Measured Measure(Size size)
    {
        (int antennas, double spacing, int subcarriers, int paths) = size;
        RadioSystem system = new(RadioSystem.Reference.Description with
        {
            AntennasY = antennas,
            AntennasZ = antennas,
            AntennaSpacingMetres = spacing * RadioSystem.Reference.WavelengthMetres,
            Subcarriers = subcarriers,
            PilotSpacingHz = RadioSystem.Reference.BandwidthHz / subcarriers,
        });
        SimulatedFrame[] frames = [.. new Scenario(system, SceneKind.Paper, Seed: 1) { Options = new SceneOptions { Paths = paths } }.Frames(Frames, CancellationToken.None)];
        long before = GC.GetTotalMemory(forceFullCollection: true);
        using ChannelEstimator estimator = new(system);
        double megabytes = (GC.GetTotalMemory(forceFullCollection: true) - before) / 1e6;
        ChannelEstimate estimate = new();
        double error = frames.Average(frame =>
        {
            estimator.Estimate(frame.Samples, estimate);
            return ChannelError.Nmse(system, frame.Scene, estimate.Paths);
        });
        Timing timing = Timing.Of(() => Timing.Mean(() => Array.ForEach(frames, frame => estimator.Estimate(frame.Samples, estimate))) / Frames, Fftw.Transform, rounds: 3);

        // The paper's two terms, K N log N and K^2 R M log M. It gives no constants, so they are taken to be equal on the reference system.
        double spatial = paths * system.Antennas * Math.Log2(system.Antennas) / (6 * 16384 * 14.0);
        double delays = paths * paths * subcarriers * Math.Log2(subcarriers) / (36 * 128 * 7.0);
        return new Measured(timing, spatial + delays, megabytes, 10 * Math.Log10(error));
    }

    private sealed record Size(int Antennas = 128, double Spacing = 0.5, int Subcarriers = 128, int Paths = 6);

    private readonly record struct Measured(Timing Timing, double Operations, double Megabytes, double ErrorDb);
}
