using BenchmarkDotNet.Attributes;
using Macaw.Dsp;
using Macaw.Dsp.Estimation;
using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Estimation.Wavefronts;
using Macaw.Simulation;

namespace Macaw.Perf.Dsp;

/// <summary>Each stage of the estimator on one reference frame, against the whole cold estimate.</summary>
[MemoryDiagnoser]
public class StageBenchmarks : IDisposable
{
    private static readonly RadioSystem System = RadioSystem.Reference;

    private readonly ComplexSingle[] samples = new ChannelSimulator(System).Frame(Scenes.Random(System, 1), 10, 1);
    private readonly ChannelEstimator estimator = new(System);
    private readonly ChannelEstimate earlier = new(), estimate = new();
    private readonly EstimationContext context = new(System, new EstimatorOptions());
    private readonly DelaySpectrum spectrum;
    private readonly Relax relax;
    private readonly JointRefinement refinement;
    private readonly Focus focus;

    public StageBenchmarks()
    {
        spectrum = new DelaySpectrum(context);
        relax = new Relax(context, spectrum, 6);
        refinement = new JointRefinement(context);
        estimator.Estimate(samples, earlier);
        context.Clock.Start(ignoreBudget: true);
        Prepare();
        DelaySpectrum();
        Relax();
        focus = context.Team.Own.Search.Glance(relax.Snapshot(0));
    }

    [Benchmark(Baseline = true)]
    public void Cold() => estimator.Estimate(samples, estimate);

    [Benchmark]
    public void Tracked() => estimator.Estimate(samples, [], earlier.Paths, estimate);

    [Benchmark]
    public void Prepare() => context.Frame.Load(samples, []);

    [Benchmark]
    public void DelaySpectrum() => spectrum.Update(context.Frame.Samples);

    [Benchmark]
    public void Relax()
    {
        for (relax.Clear(); relax.TryAdd(spectrum.Gate(4), spectrum.Gate(4));)
        {
        }

        relax.Settle();
    }

    /// <summary>Coarse recovery, phase differences and dechirp, for one path.</summary>
    [Benchmark]
    public void Wavefront() => context.Team.Own.Search.Glance(relax.Snapshot(0));

    /// <summary>The dechirp bank and the curvature scans, with no early exit.</summary>
    [Benchmark]
    public void HardWavefront() => context.Team.Own.Search.Persist(relax.Snapshot(0), focus, new Conviction(double.PositiveInfinity, 0), farOnly: false);

    [Benchmark]
    public void WavefrontFit() => context.Team.Own.Search.Refine(relax.Snapshot(0), focus, context.Team.Own.Moments);

    [Benchmark]
    public void JointFit()
    {
        context.Paths.Clear();
        PathConversion.Adopt(earlier.Paths, context.Frame.Energy, context);
        refinement.Fit();
    }

    public void Dispose()
    {
        estimator.Dispose();
        context.Dispose();
        GC.SuppressFinalize(this);
    }
}
