using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Calibrating;

/// <summary>The frames to calibrate from, which are read many times over.</summary>
internal abstract class StoredFrames
{
    public abstract int Count { get; }

    public abstract void Read(int index, Span<ComplexSingle> samples, Span<bool> symbolsPresent);
}

/// <summary>
/// One frame beside what its paths and the calibration make of it. What the estimator corrected in the chains is not applied,
/// since that is what a calibration must learn.
/// </summary>
internal sealed class FrameFit(RadioSystem system, StoredFrames frames, Kernel kernel)
{
    /// <summary>Rounding leaves this share of a frame's energy, so no frame counts for more than one with this much noise.</summary>
    private const double Rounding = 1e-8;

    /// <summary>The noise variances that a path must explain to be worth having, about what the estimator asks of one.</summary>
    private const double PathCost = 20;

    private readonly ComplexSingle[] samples = new ComplexSingle[system.SamplesPerFrame];
    private readonly bool[] present = new bool[system.Symbols];

    public FrameResidual Residual { get; } = new(system, kernel);

    /// <summary>The paths' part of the frame, laid out and scaled as the residual is.</summary>
    public ComplexMatrix Model { get; } = new(system.Subcarriers, system.Observations);

    /// <summary>The share of the frame's energy that is left.</summary>
    public double Unexplained { get; private set; }

    /// <summary>The share that noise alone would leave.</summary>
    public double Noise { get; private set; }

    /// <summary>How badly the frame is explained, counting both what is left and the paths that it took: its description length for each sample.</summary>
    public double Cost { get; private set; }

    /// <summary>The samples that count: those that are present and not left out.</summary>
    public long Samples { get; private set; }

    /// <summary>One over the residual's mean power: a frame that fits badly says less about the hardware.</summary>
    public double Weight { get; private set; }

    public void Read(int index) => frames.Read(index, samples, present);

    /// <summary>Estimates the frame that was read.</summary>
    public ChannelEstimate[] Estimate(ChannelEstimator estimator)
    {
        ChannelEstimate[] estimates = ChannelEstimate.ForUsers(system.Users);
        estimator.EstimateAll(samples, present, [], estimates);
        return estimates;
    }

    /// <summary>Takes the paths out of the frame that was read. False if the frame is unusable.</summary>
    /// <param name="estimates">One for each user, from the first.</param>
    /// <param name="weighted">Whether noisy samples count for less. If not, two calibrations' residuals can be compared.</param>
    public bool TryFit(ChannelEstimate[] estimates, bool weighted = true)
    {
        HardwareFinding Kept(HardwareFinding finding) => finding switch
        {
            { Part: HardwarePart.Chain } => new() { Part = finding.Part, Index = finding.Index, NoiseDb = weighted ? finding.NoiseDb : 0 },
            _ => weighted ? finding : finding with { NoiseDb = 0, IsLeftOut = false },
        };
        if (estimates[0].Status == EstimateStatus.Invalid || !Residual.TryLoad(samples, present, [.. estimates[0].Hardware.ToArray().Select(Kept)]))
        {
            return false;
        }

        Residual.Values.CopyTo(Model);
        foreach ((int user, ChannelEstimate estimate) in estimates.Index())
        {
            Residual.Subtract(estimate.Paths, user);
        }

        (double whole, double left, long count) = (0, 0, 0);
        for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
        {
            whole += kernel.Energy(Model[subcarrier]);
            left += kernel.Energy(Residual.Values[subcarrier]);
            kernel.AddScaled(Residual.Values[subcarrier], -1, Model[subcarrier]);
            for (int observation = 0; observation < system.Observations; observation++)
            {
                count += Residual.Response[subcarrier, observation] == 0 ? 0 : 1;
            }
        }

        double noise = (estimates[0].NoiseVariance ?? 0) * Residual.SampleScale * Residual.SampleScale * count;
        (Unexplained, Noise, Weight) = (left / whole, Math.Min(noise, left) / whole, count / Math.Max(left, Rounding * whole));
        (Samples, Cost) = (count, Math.Log(Unexplained + Rounding) + PathCost * estimates.Sum(estimate => estimate.Paths.Length) / count);
        return whole > 0;
    }
}
