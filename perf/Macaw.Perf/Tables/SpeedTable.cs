using Macaw.Dsp;
using Macaw.Dsp.Kernels;
using Macaw.Host.Profiling;
using Macaw.Host.Reports;
using Macaw.Host.Settings;
using Macaw.Perf.Dsp;
using Macaw.Perf.Pipeline;
using Macaw.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>The whole pipeline's time, paced and not, and that of its main kernels.</summary>
internal sealed class SpeedTable
{
    private const double PacedPeriodSeconds = 5e-3;

    private readonly List<string[]> rows = [];
    private readonly List<string[]> stages = [];

    public static int Print(int pacedSeconds)
    {
        Console.WriteLine($"{Timing.Machine()}\n");
        SpeedTable table = new();
        Timing.OnOneCore(table.AddOneCoreRows);
        table.AddLiveRows(pacedSeconds);
        Console.WriteLine(TextTable.Of(["Work", "Measured", "Time"], table.rows) + "\n");
        Console.WriteLine(TextTable.Of(["Estimator's time", "prepare", "delays", "wavefronts", "refine"], table.stages) + "\n");
        return 0;
    }

    private SpeedTable AddOneCoreRows()
    {
        RadioSystem indoors = new(RadioSystem.Reference.Description with { CarrierHz = 60e9, PilotSpacingHz = 400e6 / 128 });
        AddReplay("cold frame, one core", new Replay(RadioSystem.Reference, SceneKind.Paper, 64));
        AddReplay("tracked frame, one core", new Replay(RadioSystem.Reference, SceneKind.Paper, 64, tracked: true));
        AddReplay("cold frame, near scatterers", new Replay(RadioSystem.Reference, SceneKind.Near, 32));
        AddReplay("cold frame, paths at one delay", new Replay(RadioSystem.Reference, SceneKind.SameDelay, 32));
        AddReplay("cold frame, room of 16 paths at 60 GHz", new Replay(indoors, SceneKind.Room, 16));

        KernelBenchmarks kernels = new() { Bits = Kernel.Create().Bits };
        CombinerBenchmarks combiner = new() { Bits = kernels.Bits, Kind = "srft" };
        kernels.SetUp();
        combiner.SetUp();
        Add("the pipeline's own cost", Timing.Of(PipelineCost.SecondsPerFrame, Fftw.Transform, rounds: 3));
        Timing rebuild = Timing.Of(() => Timing.Mean(kernels.Reconstruct), kernels.FillChannel);
        rows.Add(["reconstructing all of H", $"{rebuild.Ratio:G2} x filling it", rebuild.Time()]);
        Add("W, making its wave too", Timing.InUnits(combiner.Combine));
        Add("the adjoint of W", Timing.InUnits(combiner.BackProject));
        Add("our 128 x 128 transform, with a copy", Timing.InUnits(kernels.PlaneTransform));
        Add("MathNet's 128 x 128 transform", Timing.InUnits(kernels.MathNetTransform));
        rows.Add(["FFTW's 128 x 128 transform", "1 unit", Timing.InUnits(Fftw.Transform).Time()]);
        return this;
    }

    private void AddLiveRows(int pacedSeconds)
    {
        FrameSupply supply = FrameSupply.Simulate(new Scenario(RadioSystem.Reference, SceneKind.Paper, Seed: 1), 256, CancellationToken.None);
        EstimatorOptions two = new() { Threads = 2 }, live = PipelineFlags.Live.Estimator;
        List<string[]> added = [SharedRow("cold frame on two cores, last byte to published", supply, two)];
        if (CorePinning.Parse("0,1") is not null)
        {
            added.Add(SharedRow("the same with --pin 0,1", supply, two with { ThreadStarted = CorePinning.PinThisThread }));
        }

        added.Add(PacedRow($"a cold frame every 5 ms through a pipe, {pacedSeconds} s", supply, live, pacedSeconds));
        added.Add(PacedRow("the same with --busy-wait", supply, live with { BusyWait = true }, pacedSeconds));
        rows.InsertRange(2, added);
    }

    private static ProfileRun Run(FrameSupply supply, EstimatorOptions options, double periodSeconds, int frames) =>
        Profiler.Run(supply, new ProfilePlan(PipelineFlags.Live with { Estimator = options }, periodSeconds, frames), CancellationToken.None);

    private static string[] SharedRow(string work, FrameSupply supply, EstimatorOptions options)
    {
        // The period leaves one core time to spare, so that no frame waits behind another.
        double Median(EstimatorOptions chosen) => Run(supply, chosen, 2 * PacedPeriodSeconds, 128)[ProfileStage.Total][50] / 1e6;
        Timing shared = Enumerable.Range(0, 5)
            .Select(_ => (One: Timing.OnOneCore(() => Median(new EstimatorOptions())), Two: Median(options)))
            .Select(pair => new Timing(pair.Two, pair.Two / pair.One))
            .OrderBy(timing => timing.Ratio)
            .ElementAt(2);
        return [work, $"{shared.Ratio:F2} of one core", shared.Time()];
    }

    private static string[] PacedRow(string work, FrameSupply supply, EstimatorOptions options, int seconds)
    {
        ProfileRun run = Run(supply, options, PacedPeriodSeconds, (int)(seconds / PacedPeriodSeconds));
        Timing median = new(run[ProfileStage.Total][50] / 1e6, 1), tail = new(run[ProfileStage.Total][99] / 1e6, 1);
        return
        [
            work,
            $"{100.0 * run.Count(EstimateStatus.Ok) / run.Frames.Count:F2} % ok; p99 {tail.Seconds / median.Seconds:F2} x p50",
            $"p50 {median.Time()}, p99 {tail.Time()}",
        ];
    }

    private void AddReplay(string work, Replay replay)
    {
        using (replay)
        {
            Add(work, Timing.Of(replay.SecondsPerFrame, Fftw.Transform));
            stages.Add([work, .. replay.StageShares.Select(share => $"{100 * share:F0} %")]);
        }
    }

    private void Add(string work, Timing timing) => rows.Add([work, timing.Units(), timing.Time()]);
}
