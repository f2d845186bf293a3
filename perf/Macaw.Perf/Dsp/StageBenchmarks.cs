using BenchmarkDotNet.Attributes;
using Macaw.Dsp;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Estimation.Wavefronts;
using Macaw.Dsp.Kernels;
using Macaw.Simulation;

namespace Macaw.Perf.Dsp;

/// <summary>Each stage of the estimator on one reference frame, against the whole cold estimate.</summary>
[MemoryDiagnoser]
public class StageBenchmarks : IDisposable
{
    private static readonly RadioSystem System = RadioSystem.Reference;
    private static readonly EstimatorOptions Options = new();
    private static readonly EstimatorPlan Plan = new(System, Options);

    private readonly ComplexSingle[] samples = new ChannelSimulator(System).Frame(Scenes.Random(System, 1), 10, 1);
    private readonly ChannelEstimator estimator = new(System);
    private readonly ChannelEstimate earlier = new(), estimate = new();
    private readonly Stages stages = new(System, Options);
    private readonly FrameWork work = new(Plan);
    private readonly WorkerTeam team = new(Options);
    private readonly ComplexMatrix moments = new(Polynomial.CubicTerms, System.Observations);
    private readonly PortChannel ports = new(System);
    private readonly ComplexSingle[] beam = [.. Enumerable.Repeat(new ComplexSingle(1, 0), System.Antennas)];
    private readonly short[] report = new short[2 * System.Subcarriers / 16];
    private readonly DelayStage delays;
    private readonly WavefrontSearch search;
    private readonly WavefrontFit fit;
    private readonly Focus focus;

    public StageBenchmarks()
    {
        ArrayScratch scratch = new(System, Plan.Kernel);
        (delays, search, fit) = (new DelayStage(Plan, team), WavefrontSearch.For(System, scratch), new WavefrontFit(Plan, scratch));
        estimator.Estimate(samples, earlier);
        Prepare();
        DelaySpectrum();
        Relax();
        focus = search.Glance(work.Candidates.Snapshots[0]);
    }

    [Benchmark(Baseline = true)]
    public void Cold() => estimator.Estimate(samples, estimate);

    [Benchmark]
    public void Tracked() => estimator.EstimateAll(samples, [], [earlier], [estimate]);

    [Benchmark]
    public double PortsOfEightGroups() => ports.Write(earlier, beam, step: 16, report);

    [Benchmark]
    public void Prepare() => stages.Prepare(samples, [], [], work);

    [Benchmark]
    public void DelaySpectrum()
    {
        work.Residual.Reset();
        delays.Measure(work.Residual, work.Paths, work.Frame, work.Profile);
    }

    [Benchmark]
    public void Relax() => delays.Separate(work.Frame, work.Profile, work.Paths, work.History, work.Candidates);

    /// <summary>Coarse recovery, phase differences and dechirp, for one path.</summary>
    [Benchmark]
    public void Wavefront() => search.Glance(work.Candidates.Snapshots[0]);

    /// <summary>The dechirp bank and the curvature scans, with no early exit.</summary>
    [Benchmark]
    public void HardWavefront()
    {
        search.Hold(work.Candidates.Snapshots[0]);
        for (SearchStep step = default; step <= SearchStep.BankScan; step++)
        {
            search.Try(step, focus, new Conviction(double.PositiveInfinity, 0));
        }
    }

    [Benchmark]
    public void WavefrontFit() =>
        fit.Refine(work.Candidates.Snapshots[0], work.Frame.Radio.ByObservation, fit.PhaseOf(focus), moments);

    /// <summary>With the preparation that it needs.</summary>
    [Benchmark]
    public void JointFit()
    {
        stages.Prepare(samples, [], [earlier], work);
        stages.Run(work);
    }

    public void Dispose()
    {
        estimator.Dispose();
        stages.Dispose();
        team.Dispose();
        GC.SuppressFinalize(this);
    }
}
