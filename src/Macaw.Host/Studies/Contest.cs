using System.Diagnostics;
using Macaw.Dsp;
using Macaw.Host.Reports;
using Macaw.Host.Simulation;
using Macaw.Simulation;
using Macaw.Simulation.Analysis;

namespace Macaw.Host.Studies;

/// <summary>An estimator or a bound.</summary>
/// <param name="Key">Its name in CSV files.</param>
/// <param name="Label">Its name in plots and tables.</param>
/// <param name="Style">Its colour and marker.</param>
/// <param name="IsReference">Whether it is worked out from the truth, and not from the samples.</param>
internal sealed record Method(string Key, string Label, int Style, bool IsReference = false)
{
    public static Method Default { get; } = new("default", "Macaw RT", 0);

    public static Method Paper { get; } = new("paper", "MACAW alone", 1);

    public static Method Pursuit { get; } = new("p_sigw_upa", "P-SIGW-UPA", 2);

    public static Method Fitting { get; } = new("swc_fitting", "SWC-Fitting", 3, IsReference: true);

    public static Method Bound { get; } = new("bound_anisotropic", "Bound, anisotropic", Chart.Neutral, IsReference: true);

    public static Method SphericalBound { get; } = new("bound_spherical", "Bound, spherical", 4, IsReference: true);
}

/// <summary>How one method did on one frame. <c>Nmse</c> is a ratio; the last three values come only from our estimator.</summary>
internal sealed record Score(SceneKind Kind, int Frame, double SnrDb, Method Method, double Nmse, double Milliseconds)
{
    public EstimateStatus? Status { get; init; }

    public double? PredictedDb { get; init; }

    public int? Paths { get; init; }

    public double NmseDb => 10 * Math.Log10(Nmse);

    public bool IsOverconfident => ChannelError.IsOverconfident(Status, NmseDb, PredictedDb);
}

/// <summary>Runs every method on the same frames. All but our default are told the path count. One thread at a time may call it.</summary>
internal sealed class Contest(RadioSystem system) : IDisposable
{
    private readonly ChannelSimulator simulator = new(system);
    private readonly ChannelEstimator extended = new(system);
    private readonly ChannelEstimator paper = new(system, new EstimatorOptions { Algorithm = EstimatorAlgorithm.Paper, Paths = new SceneOptions().Paths });
    private readonly PolarPursuit pursuit = new(system);
    private readonly SphericalFit fitting = new(system);
    private readonly CramerRaoBound bound = new(system);

    /// <summary>Scores one scene at each SNR. The frames are those that <c>macaw simulate</c> makes.</summary>
    public List<Score> Run(Scenario scenario, int frame, IEnumerable<double> snrsDb)
    {
        Scene scene = scenario.SceneOf(frame);
        CleanFrame clean = simulator.Observe(scene);
        (PropagationPath[] fitted, double fittingMs) = Timed(() => fitting.Fit(scene));
        double fittingNmse = ChannelError.Nmse(system, scene, fitted);
        List<(Method Method, (double PerNoise, double Ms) Result)> bounds =
            [(Method.Bound, Timed(() => bound.PerNoiseVariance(scene.Paths, WavefrontModel.Anisotropic)))];
        if (scenario.Kind == SceneKind.Spherical)
        {
            bounds.Add((Method.SphericalBound, Timed(() => bound.PerNoiseVariance(scene.Paths, WavefrontModel.Spherical))));
        }

        List<Score> scores = [];
        foreach (double snrDb in snrsDb)
        {
            ComplexSingle[] samples = clean.WithNoise(snrDb, scenario.SeedOf(frame));
            Score Of(Method method, double nmse, double milliseconds) => new(scenario.Kind, frame, snrDb, method, nmse, milliseconds);
            foreach ((Method method, ChannelEstimator estimator) in new[] { (Method.Default, extended), (Method.Paper, paper) })
            {
                ChannelEstimate estimate = new();
                long start = Stopwatch.GetTimestamp();
                estimator.Estimate(samples, estimate);
                double milliseconds = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
                Score score = Of(method, ChannelError.Nmse(system, scene, estimate.Paths), milliseconds);
                scores.Add(score with { Status = estimate.Status, PredictedDb = estimate.NmseDb, Paths = estimate.Paths.Length });
            }

            (PropagationPath[] pursued, double pursuitMs) = Timed(() => pursuit.Estimate(samples, scene.Waves.Count));
            scores.Add(Of(Method.Pursuit, ChannelError.Nmse(system, scene, pursued), pursuitMs));
            scores.Add(Of(Method.Fitting, fittingNmse, fittingMs));
            scores.AddRange(bounds.Select(one => Of(one.Method, one.Result.PerNoise * clean.NoiseVariance(snrDb), one.Result.Ms)));
        }

        return scores;
    }

    public void Dispose()
    {
        extended.Dispose();
        paper.Dispose();
    }

    private static (T Value, double Milliseconds) Timed<T>(Func<T> work)
    {
        long start = Stopwatch.GetTimestamp();
        return (work(), Stopwatch.GetElapsedTime(start).TotalMilliseconds);
    }
}
