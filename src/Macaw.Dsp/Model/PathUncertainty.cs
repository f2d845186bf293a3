namespace Macaw.Dsp;

/// <summary>
/// The standard deviations of a <see cref="PropagationPath"/>'s values, in their own units. They count the noise, the other paths
/// and the radio's flaws. Each is 0 for a value that the system cannot see, and in a path that no estimator made.
/// </summary>
public readonly record struct PathUncertainty
{
    /// <summary>Of the delay, apart from the sender's own timing.</summary>
    public double DelaySeconds { get; init; }

    /// <summary>Of <see cref="PropagationPath.DirectionY"/>.</summary>
    public double DirectionY { get; init; }

    /// <summary>Of <see cref="PropagationPath.DirectionZ"/>.</summary>
    public double DirectionZ { get; init; }

    /// <summary>Of <see cref="PropagationPath.CurvatureYY"/>.</summary>
    public double CurvatureYY { get; init; }

    /// <summary>Of <see cref="PropagationPath.CurvatureYZ"/>.</summary>
    public double CurvatureYZ { get; init; }

    /// <summary>Of <see cref="PropagationPath.CurvatureZZ"/>.</summary>
    public double CurvatureZZ { get; init; }
}
