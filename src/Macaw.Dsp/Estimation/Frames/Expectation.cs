using System.Runtime.CompilerServices;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>Gives a frame that has been loaded its first paths and flaws.</summary>
internal interface IFrameStart
{
    /// <summary>Returns what to expect of the frame once they are fitted.</summary>
    Expectation Start(ObservedFrame frame, PathSet paths);
}

/// <summary>
/// What the last frame's fit left, which a tracked frame is held against. The default expects that nothing is left.
/// </summary>
/// <param name="IsRoutine">Whether the model may be taken as it is, unless the frame leaves more than this.</param>
/// <param name="Noise">The variance of a sample, as received.</param>
/// <param name="Peak">The most that was left at one delay beyond the noise, as a share of the frame's energy.</param>
/// <param name="Unexplained">The share of the signal that the paths left.</param>
internal readonly record struct Expectation(bool IsRoutine, double Noise, double Peak, double Unexplained)
{
    /// <summary>Noise that has risen by less than this share holds nothing that is worth weighting down.</summary>
    private const double NoiseRise = 0.1;

    /// <summary>What a frame's paths leave. The profile must be current.</summary>
    public static Expectation After(ObservedFrame frame, Residual residual, DelayProfile profile)
    {
        double noise = frame.Noise * frame.SampleCount, signal = Math.Max(frame.Energy - noise, double.Epsilon);
        double peak = Math.Max(profile.Peak - frame.Gate(Plans.Thresholds.StandsOut), 0) / frame.Energy;
        bool isPlain = !frame.Weights.AnyChanged && !frame.LacksSymbols;
        return new Expectation(
            isPlain, frame.Noise / frame.Scale.Squared(), peak, Math.Clamp((residual.Energy - noise) / signal, 0, 1));
    }

    /// <summary>Whether a frame has about as much noise, and leaves at most twice as much beyond it.</summary>
    public bool IsMet(ObservedFrame frame, Residual residual, DelayProfile profile)
    {
        Expectation now = After(frame, residual, profile);
        double scatter = NoiseRise + Plans.Thresholds.Likely * Math.Sqrt(2 / frame.SampleCount);
        return now.IsRoutine && now.Noise < (1 + scatter) * Noise && 2 * now.Noise > Noise && now.Peak <= 2 * Peak;
    }
}

/// <summary>What a track knows of a path that it gives to a frame.</summary>
/// <param name="Id">Its name; 0 for a path that no track gave.</param>
/// <param name="Credit">What earlier frames have shown of it beyond chance, in noise variances.</param>
/// <param name="Jitter">The variance of its sender's timing from frame to frame, in radians squared across the band.</param>
internal readonly record struct Lineage(long Id, double Credit, double Jitter);

/// <summary>
/// For each of a path's columns, the variance of its first unknown over what it would be for a lone path and a perfect radio. The
/// last is for the gain's phase. Zero stands for 1.
/// </summary>
[InlineArray(PathUnknowns.Columns + 1)]
internal struct Looseness
{
    public const int OfPhase = PathUnknowns.Columns;

    private double first;

    public readonly double Of(int column) => this[column] > 0 ? this[column] : 1;
}
