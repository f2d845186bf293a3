using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>The true channel during one frame.</summary>
internal sealed class Scene(IEnumerable<Wave> waves)
{
    public IReadOnlyList<Wave> Waves { get; } = [.. waves];

    /// <summary>Each wave as a path. For exact cylinders and spheres that leaves out the terms beyond cubic phase and tilt.</summary>
    public PropagationPath[] Paths => [.. Waves.Select(wave => wave.Path)];

    /// <summary>The same scene, stronger by <paramref name="gain"/>. With 0 it has no waves.</summary>
    public Scene Times(double gain) => new(gain == 0 ? [] : Waves.Select(wave => wave with { Path = wave.Path with { Gain = wave.Path.Gain * gain } }));

    /// <summary>The scene that <paramref name="paths"/> describe, with all their terms.</summary>
    public static Scene Of(params ReadOnlySpan<PropagationPath> paths) => new(paths.ToArray().Select(path => new Wave(path)));
}
