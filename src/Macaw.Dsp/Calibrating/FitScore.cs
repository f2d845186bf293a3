using Macaw.Dsp.Estimation.Assessment;

namespace Macaw.Dsp.Calibrating;

/// <summary>How well paths and a calibration explain some frames. Every frame counts alike, whatever its level.</summary>
internal sealed class FitScore
{
    /// <summary>A better mean counts only if it is this many standard errors better.</summary>
    private const double ClearlyBetter = 2;

    /// <summary>
    /// A few frames may agree by chance, so together they must also gain this many noise variances. That sum is the log of a likelihood ratio,
    /// which noise takes past x with a probability of at most exp(-x).
    /// </summary>
    private const double LeastEvidence = 10;

    /// <summary>A tenth less left in a frame is far more than a few further paths could take from its noise.</summary>
    private const double MuchGain = 0.1;

    private readonly Dictionary<int, (double Unexplained, double Noise, double Cost, long Samples)> byFrame = [];

    public int Frames => byFrame.Count;

    /// <summary>The share of the frames' energy that is left, noise included.</summary>
    public double Unexplained => byFrame.Values.Select(frame => frame.Unexplained).DefaultIfEmpty(1).Average();

    /// <summary>The share that noise alone would leave.</summary>
    public double Noise => byFrame.Values.Select(frame => frame.Noise).DefaultIfEmpty(0).Average();

    /// <summary>Whether as much is left as makes the estimator call a frame degraded.</summary>
    public bool LeavesMuch => Unexplained - Noise > Assessor.MuchUnexplained * (1 - Noise);

    public void Add(int frame, FrameFit fit) => byFrame[frame] = (fit.Unexplained, fit.Noise, fit.Cost, fit.Samples);

    /// <summary>The mean over the frames of how much lower <see cref="FrameFit.Cost"/> is than in <paramref name="other"/>.</summary>
    public double GainOver(FitScore other) => Gains(other).DefaultIfEmpty(0).Average();

    /// <summary>Whether the frames gain more than noise could give, and either more than they differ among themselves, or all much.</summary>
    public bool IsBetterThan(FitScore other)
    {
        double[] gains = Gains(other);
        double mean = GainOver(other), variance = gains.Sum(gain => (gain - mean) * (gain - mean)) / Math.Max(gains.Length - 1, 1);
        double evidence = other.byFrame.Values.Zip(gains, (frame, gain) => frame.Samples * gain).Sum();
        return mean > 0 && evidence > LeastEvidence && (mean * mean * gains.Length > ClearlyBetter * ClearlyBetter * variance || gains.Min() > MuchGain);
    }

    /// <summary>Frame by frame, so that their noise cancels. A frame that is missing here is wholly unexplained.</summary>
    private double[] Gains(FitScore other) => [.. other.byFrame.Select(frame => frame.Value.Cost - byFrame.GetValueOrDefault(frame.Key).Cost)];
}
