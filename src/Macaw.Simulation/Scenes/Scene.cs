using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>The true channel during one frame.</summary>
internal sealed class Scene(IEnumerable<Arrival> waves)
{
    public IReadOnlyList<Arrival> Waves { get; } = [.. waves];

    /// <summary>Each wave as a path. For exact cylinders and spheres that leaves out the terms beyond cubic phase and tilt.</summary>
    public PropagationPath[] Paths => [.. Waves.Select(wave => wave.Path)];

    /// <summary>The same scene, stronger by <paramref name="gain"/>. With 0 it has no waves.</summary>
    public Scene Times(Complex gain) => gain == 0 ? Of() : Changed(path => path.Times(gain));

    public Scene Changed(Func<PropagationPath, PropagationPath> change) =>
        new(Waves.Select(wave => wave with { Path = change(wave.Path) }));

    /// <summary>The scene that <paramref name="paths"/> describe, with all their terms.</summary>
    public static Scene Of(params ReadOnlySpan<PropagationPath> paths) => new(paths.ToArray().Select(path => new Arrival(path)));
}

internal static class PathScaling
{
    /// <summary>The path with its gain in each polarisation multiplied by <paramref name="factor"/>.</summary>
    public static PropagationPath Times(this PropagationPath path, Complex factor) =>
        path with { Gain = path.Gain * factor, SecondGain = path.SecondGain * factor };
}
