namespace Macaw.Dsp;

/// <summary>Which estimation steps run.</summary>
public enum EstimatorAlgorithm
{
    /// <summary>The paper's algorithm with this project's additions.</summary>
    Extended = 0,

    /// <summary>The paper's algorithm alone, as a baseline. It cannot count paths, so it assumes six unless told.</summary>
    Paper = 1,
}

/// <summary>The choices of a <see cref="ChannelEstimator"/>.</summary>
public sealed record EstimatorOptions
{
    /// <summary>The most paths that an estimate can hold.</summary>
    internal const int PathLimit = 64;

    internal const int ThreadLimit = 64;

    /// <summary>Which estimation steps run.</summary>
    public EstimatorAlgorithm Algorithm { get; init; }

    /// <summary>Fixes the path count, 1 to 64. When null the count is found from the frame.</summary>
    public int? Paths { get; init; }

    /// <summary>Caps a path count that is found from the frame, 1 to 64.</summary>
    public int MaxPaths { get; init; } = 32;

    /// <summary>
    /// Whether H also holds what stands out of the noise that no path describes, such as diffuse scattering. The status and the
    /// predicted error are then for that H. An estimate gets room for it when it is first written.
    /// </summary>
    public bool Remainder { get; init; }

    /// <summary>The time for one frame, after which the best estimate so far is returned as degraded. No limit when null.</summary>
    public TimeSpan? Budget { get; init; }

    /// <summary>Threads that share one frame's work, the caller's included, 1 to 64. Results do not depend on it.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>Whether the extra threads spin between frames in place of sleeping.</summary>
    public bool BusyWait { get; init; }

    /// <summary>Forces kernels of 128, 256 or 512 bits; the widest that the processor has when null.</summary>
    internal int? VectorBits { get; init; }

    /// <summary>Runs first on each extra thread, with its number from 1: the place to pin it to a core.</summary>
    internal Action<int>? ThreadStarted { get; init; }

    /// <exception cref="InputException">A value is out of range.</exception>
    internal void Validate()
    {
        Require(Enum.IsDefined(Algorithm), "the algorithm must be extended or paper");
        Require(Paths is null or (>= 1 and <= PathLimit), $"the path count must be 1 to {PathLimit}, not {Paths}");
        Require(MaxPaths is >= 1 and <= PathLimit, $"the cap on the path count must be 1 to {PathLimit}, not {MaxPaths}");
        Require(Budget is null || (Budget > TimeSpan.Zero && Budget <= TimeSpan.FromHours(1)), "the time budget must be above zero and at most an hour");
        Require(Threads is >= 1 and <= ThreadLimit, $"the thread count must be 1 to {ThreadLimit}, not {Threads}");
    }

    private static void Require(bool condition, string cause)
    {
        if (!condition)
        {
            throw new InputException(cause);
        }
    }
}
