using System.Diagnostics;
using System.Globalization;
using Macaw.Dsp;
using Macaw.Dsp.Kernels;
using Macaw.Host.Profiling;
using Macaw.Host.Reports;
using Macaw.Host.Settings;
using Macaw.Host.Simulation;
using Macaw.Perf.Dsp;
using Macaw.Perf.Pipeline;
using Macaw.Simulation;

namespace Macaw.Perf.Tables;

/// <summary>The headline figures, each beside its goal.</summary>
internal sealed class SpeedTable
{
    public const string OneWidthCommand = "table-at-this-width";

    private const double PacedPeriodSeconds = 5e-3;

    private readonly List<string[]> rows = [];
    private readonly List<string[]> stages = [];

    /// <summary>A process has one widest vector, so each width gets a process of its own.</summary>
    public static int PrintEveryWidth(int pacedSeconds)
    {
        Fftw.Transform();
        foreach (string avx512 in Kernel.Find(512) is null ? ["0"] : new[] { "1", "0" })
        {
            ProcessStartInfo start = new("dotnet", [typeof(SpeedTable).Assembly.Location, OneWidthCommand, $"{pacedSeconds}"]);
            start.Environment["DOTNET_EnableAVX512"] = avx512;
            using Process child = Process.Start(start)!;
            child.WaitForExit();
            if (child.ExitCode != 0)
            {
                return child.ExitCode;
            }
        }

        return 0;
    }

    public static int Print(int pacedSeconds)
    {
        MachineFacts machine = MachineFacts.Read();
        Console.WriteLine($"{machine.VectorBits}-bit kernels on {machine.Processor}, {machine.Cores} cores, {machine.Runtime}\n");
        SpeedTable table = new();
        Timing.OnOneCore(table.AddOneCoreRows);
        table.AddLiveRows(pacedSeconds);
        Console.WriteLine(TextTable.Of(["Work", "Goal", "Measured", "Time"], table.rows) + "\n");
        Console.WriteLine(TextTable.Of(["Estimator's time", "prepare", "delays", "wavefronts", "refine"], table.stages) + "\n");
        return 0;
    }

    private SpeedTable AddOneCoreRows()
    {
        RadioSystem indoors = new(RadioSystem.Reference.Description with { CarrierHz = 60e9, PilotSpacingHz = 400e6 / 128 });
        AddReplay("cold frame, one core", "120 units", new Replay(RadioSystem.Reference, SceneKind.Paper, 64));
        AddReplay("tracked frame, one core", "40 units", new Replay(RadioSystem.Reference, SceneKind.Paper, 64, tracked: true));
        AddReplay("cold frame, near scatterers", "", new Replay(RadioSystem.Reference, SceneKind.Near, 32));
        AddReplay("cold frame, paths at one delay", "", new Replay(RadioSystem.Reference, SceneKind.SameDelay, 32));
        AddReplay("cold frame, room of 16 paths at 60 GHz", "", new Replay(indoors, SceneKind.Room, 16));

        KernelBenchmarks kernels = new() { Bits = Kernel.Create().Bits };
        kernels.SetUp();
        Add("the pipeline's own cost", "6 units", Timing.Of(PipelineCost.SecondsPerFrame, Fftw.Transform, rounds: 3));
        Timing rebuild = Timing.Of(() => Timing.Mean(kernels.Reconstruct), kernels.FillChannel);
        rows.Add(["reconstructing all of H", "4 x filling it", $"{rebuild.Ratio:G2} x", rebuild.Time()]);
        Add("W, making its wave too", "0.6 units", Timing.InUnits(kernels.Combine));
        Add("the adjoint of W", "0.6 units", Timing.InUnits(kernels.BackProject));
        Add("our 128 x 128 transform, with a copy", "", Timing.InUnits(kernels.PlaneTransform));
        Add("MathNet's 128 x 128 transform", "", Timing.InUnits(kernels.MathNetTransform));
        rows.Add(["FFTW's 128 x 128 transform", "", "1 unit", Timing.InUnits(Fftw.Transform).Time()]);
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

        double stolenBefore = StolenSeconds();
        added.Add(PacedRow($"a cold frame every 5 ms through a pipe, {pacedSeconds} s", supply, live, pacedSeconds));
        added.Add(PacedRow("the same with --busy-wait", supply, live with { BusyWait = true }, pacedSeconds));
        added.Add(["taken from the cores by a hypervisor in those two", "", "", $"{StolenSeconds() - stolenBefore:F1} s"]);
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
        return [work, "0.65 of one core", $"{shared.Ratio:F2}", shared.Time()];
    }

    private static string[] PacedRow(string work, FrameSupply supply, EstimatorOptions options, int seconds)
    {
        ProfileRun run = Run(supply, options, PacedPeriodSeconds, (int)(seconds / PacedPeriodSeconds));
        Timing median = new(run[ProfileStage.Total][50] / 1e6, 1), tail = new(run[ProfileStage.Total][99] / 1e6, 1);
        return
        [
            work,
            "99.5 % ok; p99 2.5 x p50",
            $"{100.0 * run.Count(EstimateStatus.Ok) / run.Frames.Count:F2} % ok; {tail.Seconds / median.Seconds:F2} x",
            $"p50 {median.Time()}, p99 {tail.Time()}",
        ];
    }

    /// <summary>Linux's count of the time for which a virtual machine's cores were ready to run and were not run, in hundredths of a second.</summary>
    private static double StolenSeconds() =>
        double.Parse(File.ReadLines("/proc/stat").First().Split(' ', StringSplitOptions.RemoveEmptyEntries)[8], CultureInfo.InvariantCulture) / 100;

    private void AddReplay(string work, string goal, Replay replay)
    {
        using (replay)
        {
            Add(work, goal, Timing.Of(replay.SecondsPerFrame, Fftw.Transform));
            stages.Add([work, .. replay.StageShares.Select(share => $"{100 * share:F0} %")]);
        }
    }

    private void Add(string work, string goal, Timing timing) => rows.Add([work, goal, timing.Units(), timing.Time()]);
}
