using Macaw.Dsp;
using Macaw.Dsp.Simulation;
using Macaw.Host.Reports;
using Macaw.Host.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>How a cold frame's time and an estimator's memory grow, one size at a time from the reference system at its bandwidth.</summary>
internal static class GrowthTable
{
    private const int Frames = 12;

    public static int Print()
    {
        (int Antennas, int Subcarriers, int Paths)[] sizes =
        [
            (32, 128, 6), (64, 128, 6), (128, 128, 6), (256, 128, 6), (512, 128, 6),
            (128, 64, 6), (128, 256, 6), (128, 512, 6), (128, 1024, 6), (128, 2048, 6),
            (128, 128, 1), (128, 128, 2), (128, 128, 4), (128, 128, 8), (128, 128, 16), (128, 128, 32),
        ];
        Measured[] results = Timing.OnOneCore(() => sizes.Select(size => Measure(size.Antennas, size.Subcarriers, size.Paths)).ToArray());
        Measured reference = results[Array.IndexOf(sizes, (128, 128, 6))];
        Console.WriteLine(TextTable.Of(
            ["Array", "Subcarriers", "Paths", "Cold frame", "Against the reference", "The paper's count", "Memory, MB", "NMSE, dB"],
            sizes.Zip(results, (size, result) => new[]
            {
                $"{size.Antennas} x {size.Antennas}", $"{size.Subcarriers}", $"{size.Paths}", result.Timing.Units(),
                $"{result.Timing.Ratio / reference.Timing.Ratio:F2}", $"{result.Operations / reference.Operations:F2}", $"{result.Megabytes:F0}", $"{result.ErrorDb:F1}",
            })));
        return 0;
    }

    private static Measured Measure(int antennas, int subcarriers, int paths)
    {
        RadioSystem system = new(RadioSystem.Reference.Description with
        {
            AntennasY = antennas,
            AntennasZ = antennas,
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

    private readonly record struct Measured(Timing Timing, double Operations, double Megabytes, double ErrorDb);
}
