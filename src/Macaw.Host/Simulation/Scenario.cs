using Macaw.Dsp;
using Macaw.Host.Replay;
using Macaw.Simulation;

namespace Macaw.Host.Simulation;

/// <summary>One simulated frame and its truth.</summary>
/// <param name="Scene">The true channel.</param>
/// <param name="Samples">In the order <c>[symbol][subcarrier][chain]</c>.</param>
/// <param name="NoiseVariance">Of one sample.</param>
internal sealed record SimulatedFrame(Scene Scene, ComplexSingle[] Samples, double NoiseVariance)
{
    /// <summary>The same frame after a gain control has brought its root mean square to <paramref name="level"/>.</summary>
    public SimulatedFrame AtLevel(double level)
    {
        double gain = level / Math.Sqrt(Samples.Average(sample => (double)sample.Real * sample.Real + (double)sample.Imaginary * sample.Imaginary));
        return new SimulatedFrame(
            new Scene(Scene.Waves.Select(wave => wave with { Path = wave.Path with { Gain = wave.Path.Gain * gain } })),
            [.. Samples.Select(sample => new ComplexSingle((float)(sample.Real * gain), (float)(sample.Imaginary * gain)))],
            NoiseVariance * gain * gain);
    }
}

/// <summary>An endless series of simulated frames. Each depends only on these values and its number.</summary>
internal sealed record Scenario(RadioSystem System, SceneKind Kind, ulong Seed)
{
    public SceneOptions Options { get; init; } = SceneOptions.Of(Kind, System);

    public double SnrDb { get; init; } = 10;

    /// <summary>Whether the frames follow one scene.</summary>
    public bool Walks { get; init; }

    public double PeriodSeconds { get; init; } = 10e-3;

    /// <summary>When a frame was received. It counts from one period, since 0 means unknown.</summary>
    public ulong TimestampNs(long frame) => (ulong)(frame + 1) * (ulong)Math.Round(PeriodSeconds * 1e9);

    /// <summary>Seeds a frame's noise, and its scene unless the user walks.</summary>
    public ulong SeedOf(long frame) => SeededRandom.Derive(Seed, (ulong)frame);

    public Scene SceneOf(long frame) =>
        Walks ? new Walk(System, Seed, Options) { FramePeriodSeconds = PeriodSeconds }.At(frame) : Scenes.Random(System, SeedOf(frame), Options);

    /// <summary>The first <paramref name="count"/> frames, made a few at a time on all cores.</summary>
    public IEnumerable<SimulatedFrame> Frames(long count, CancellationToken stop)
    {
        using ThreadLocal<ChannelSimulator> simulators = new(() => new ChannelSimulator(System));
        for (long first = 0; first < count && !stop.IsCancellationRequested;)
        {
            SimulatedFrame[] batch = new SimulatedFrame[Math.Min(count - first, Environment.ProcessorCount)];
            Parallel.For(0, batch.Length, at =>
            {
                Scene scene = SceneOf(first + at);
                CleanFrame clean = simulators.Value!.Observe(scene);
                batch[at] = new SimulatedFrame(scene, clean.WithNoise(SnrDb, SeedOf(first + at)), clean.NoiseVariance(SnrDb));
            });
            first += batch.Length;
            foreach (SimulatedFrame frame in batch)
            {
                yield return frame;
            }
        }
    }

    public override string ToString() => FormattableString.Invariant(
        $"{SceneFlags.Name(Kind)} scene{(Walks ? " with a walking user" : "s")}, {Words.Count(Options.Paths, "path")}, SNR {SnrDb} dB, seed {Seed}");
}
