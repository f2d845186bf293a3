using Macaw.Simulation;

namespace Macaw.Dsp.Tests.Estimation;

/// <summary>An estimator beside a simulator of the same system.</summary>
internal sealed class Bench(SystemDescription description, EstimatorOptions? options = null) : IDisposable
{
    private ChannelSimulator? simulator;
    private ChannelEstimator? estimator;

    public static SystemDescription Reference => RadioSystem.Reference.Description;

    /// <summary>A quarter of the reference array and half its pilots, for tests that do not need the whole.</summary>
    public static SystemDescription Medium { get; } = Reference with { AntennasY = 64, AntennasZ = 64, Subcarriers = 64, PilotSpacingHz = 100e6 / 64 };

    /// <summary>A path in the middle of everything.</summary>
    public static PropagationPath OnePath { get; } = new()
    {
        Gain = new(0.6, -0.8),
        DelaySeconds = 1.23e-7,
        DirectionY = 0.21,
        DirectionZ = -0.08,
        CurvatureYY = 4.1e-4,
        CurvatureYZ = 1e-4,
        CurvatureZZ = 1.5e-4,
    };

    public RadioSystem System { get; } = new(description);

    public ChannelSimulator Simulator => simulator ??= new ChannelSimulator(System);

    public ChannelEstimator Estimator => estimator ??= new ChannelEstimator(System, options);

    public ComplexSingle[] Frame(ulong seed, SceneKind kind = SceneKind.Paper, double snrDb = 10) => Simulator.Frame(Scenes.Random(System, seed, kind), snrDb, seed);

    public ChannelEstimate Estimate(ComplexSingle[] frame, bool[]? present = null, PropagationPath[]? previous = null)
    {
        ChannelEstimate estimate = new();
        Estimator.Estimate(frame, present, previous, estimate);
        return estimate;
    }

    public (ChannelEstimate Estimate, double ErrorDb) Run(Scene scene, double snrDb, ulong seed = 1)
    {
        ChannelEstimate estimate = Estimate(Simulator.Frame(scene, snrDb, seed));
        return (estimate, ErrorDb(scene, estimate));
    }

    public double ErrorDb(Scene scene, ChannelEstimate estimate) => ChannelError.NmseDb(System, scene, estimate.Paths);

    /// <summary>The Cramér-Rao bound on the error, in its closed form.</summary>
    public double BoundDb(int paths, double snrDb) =>
        10 * Math.Log10(4.0 * paths / (System.Observations * (System.Subcarriers - description.NullSubcarriers.Count))) - snrDb;

    /// <summary>The mean error over seeded scenes. No estimate among them may be ok and much worse than it says.</summary>
    public double MeanErrorDb(SceneOptions scenes, double snrDb, int count, Action<ChannelEstimate>? check = null)
    {
        double sum = 0;
        for (ulong seed = 500; seed < 500 + (ulong)count; seed++)
        {
            (ChannelEstimate estimate, double errorDb) = Run(Scenes.Random(System, seed, scenes), snrDb, seed);
            Assert.False(estimate.Status == EstimateStatus.Ok && errorDb > estimate.NmseDb + 6, $"seed {seed}: {errorDb:F1} dB, but {estimate.NmseDb:F1} dB predicted");
            check?.Invoke(estimate);
            sum += Math.Pow(10, errorDb / 10);
        }

        return 10 * Math.Log10(sum / count);
    }

    public void AssertOnBound(SceneOptions scenes, double snrDb, int count = 5, double marginDb = 1.2) => Assert.InRange(
        MeanErrorDb(scenes, snrDb, count, estimate => Assert.Equal((EstimateStatus.Ok, scenes.Paths), (estimate.Status, estimate.Paths.Length))),
        BoundDb(scenes.Paths, snrDb) - 3,
        BoundDb(scenes.Paths, snrDb) + marginDb);

    public void Dispose() => estimator?.Dispose();
}
