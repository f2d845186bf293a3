using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>The estimator on systems and scenes at its edges: how wrong it is there, whether it says so, and what it costs.</summary>
internal static class LimitTable
{
    private const int NoiseFrames = 10_000;

    public static int Print()
    {
        SystemDescription reference = RadioSystem.Reference.Description;
        SystemDescription small = reference with { AntennasY = 32, AntennasZ = 32 };
        SystemDescription Wide(double megahertz) => reference with { CarrierHz = 28e9, PilotSpacingHz = megahertz * 1e6 / reference.Subcarriers };
        SceneOptions paper = new();
        Edge[] cases =
        [
            new("the reference system", reference, paper),
            new("at 60 dB", reference, paper, SnrDb: 60),
            new("32 paths", reference, paper with { Paths = 32 }),
            new("800 MHz at 28 GHz", Wide(800), paper),
            new("1600 MHz at 28 GHz", Wide(1600), paper, Frames: 10),
            new("3200 MHz at 28 GHz", Wide(3200), paper, Frames: 10),
            new("carrier offset of 2 cycles a frame", reference, paper with { CarrierOffsetPpm = 1 }),
            new("carrier offset of 6 cycles a frame", reference, paper with { CarrierOffsetPpm = 3 }, Frames: 10),
            new("antennas a wavelength apart", reference with { AntennaSpacingMetres = RadioSystem.Reference.WavelengthMetres }, paper),
            new("exact cylinders at 40 dB", reference, SceneOptions.Of(SceneKind.Cylinders, RadioSystem.Reference), SnrDb: 40, Frames: 10),
            new("32 x 32, paths at one delay", small, SceneOptions.Of(SceneKind.SameDelay, new RadioSystem(small))),
            new("32 x 32, 64 observations", small with { RfChains = 4 }, paper),
            new("32 x 32, 32 observations", small with { RfChains = 2 }, paper),
            new("32 x 32, 16 observations", small with { RfChains = 1 }, paper),
        ];
        Console.WriteLine(TextTable.Of(
            ["Case", "Frames", "Bound, dB", "Median NMSE, dB", "Worst, dB", "Not ok", "Overconfident", "Mean time"],
            Timing.OnOneCore(() => cases.Select(Measure).ToArray())));
        Console.WriteLine($"\nNoise alone gave a path in {FalseAlarms()} of {NoiseFrames} reference frames.");
        return 0;
    }

    private static string[] Measure(Edge trial)
    {
        RadioSystem system = new(trial.System);
        Scenario scenario = new(system, SceneKind.Paper, Seed: 1) { Options = trial.Scenes, SnrDb = trial.SnrDb };
        SimulatedFrame[] frames = [.. scenario.Frames(trial.Frames, CancellationToken.None)];
        ChannelEstimate[] estimates = [.. frames.Select(_ => new ChannelEstimate())];
        using ChannelEstimator estimator = new(system);
        estimator.WarmUp();
        Timing timing = Timing.Of(
            () => frames.Zip(estimates).Average(pair => Timing.Once(() => estimator.Estimate(pair.First.Samples, pair.Second))), Fftw.Transform, rounds: 1);
        double[] errors = [.. frames.Zip(estimates, (frame, estimate) => ChannelError.NmseDb(system, frame.Scene, estimate.Paths))];
        double bound = 10 * Math.Log10(4.0 * trial.Scenes.Paths / system.SamplesPerFrame) - trial.SnrDb;
        return
        [
            trial.Name, $"{frames.Length}", $"{bound:F1}", $"{errors.Order().ElementAt(errors.Length / 2):F1}", $"{errors.Max():F1}",
            $"{estimates.Count(estimate => estimate.Status != EstimateStatus.Ok)}",
            $"{estimates.Zip(errors).Count(pair => ChannelError.IsOverconfident(pair.First.Status, pair.Second, pair.First.NmseDb))}", timing.Units(),
        ];
    }

    private static int FalseAlarms()
    {
        using ChannelEstimator estimator = new(RadioSystem.Reference);
        CleanFrame nothing = new ChannelSimulator(RadioSystem.Reference).Observe(Scene.Of());
        (ComplexSingle[] frame, ChannelEstimate estimate) = (new ComplexSingle[RadioSystem.Reference.SamplesPerFrame], new());
        return Enumerable.Range(0, NoiseFrames).Count(seed =>
        {
            nothing.Write(1, (ulong)seed, frame);
            estimator.Estimate(frame, estimate);
            return estimate.Status != EstimateStatus.NoSignal;
        });
    }

    private sealed record Edge(string Name, SystemDescription System, SceneOptions Scenes, double SnrDb = 10, int Frames = 40);
}
