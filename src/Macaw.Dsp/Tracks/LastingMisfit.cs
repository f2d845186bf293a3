using Macaw.Dsp.Estimation.Assessment;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Tracks;

/// <summary>
/// What one sender's paths leave at their own delays in frame after frame, as small errors of the antennas make them. It hides in
/// one frame's noise and no filter removes it, but it stands out of the mean over many.
/// </summary>
internal sealed class LastingMisfit(EstimatorPlan plan)
{
    private const int MemoryFrames = 32;

    private int frames;
    private double mean;
    private double variance;

    public void Reset() => (frames, mean, variance) = (0, 0, 0);

    /// <summary>
    /// Takes in a frame, and raises its estimate's error to what has been left, less what noise could well have made of that. A
    /// remainder takes up the misfit, so with one there is nothing to do.
    /// </summary>
    public void Allow(in FittedFrame fit, ChannelEstimate estimate)
    {
        if (!estimate.Paths.IsEmpty && !plan.HasRemainder)
        {
            Observe(estimate.User, fit, Math.Pow(10, estimate.SnrDb!.Value / 10) * fit.Frame.SampleCount);
            double lasting = Math.Clamp(mean - Thresholds.Hint * Math.Sqrt(variance), 0, 1);
            estimate.NmseDb = Math.Max(estimate.NmseDb!.Value, 10 * Math.Log10(lasting));
        }
    }

    private void Observe(int user, in FittedFrame fit, double strength)
    {
        double[] energies = fit.Profile.Energies;
        (double excess, double bins) = (0, 0);
        for (int bin = 0; bin < energies.Length; bin++)
        {
            if (fit.Profile.Absorbed(bin) > 0 && plan.UserAtBin[bin] == user)
            {
                excess += energies[bin] / fit.Frame.Noise - fit.Frame.Observations + fit.Profile.Absorbed(bin);
                bins++;
            }
        }

        // The noise is measured at the other delays, and its error counts at all of these.
        double cellsInBin = (double)plan.Frequencies.ActiveSubcarriers / energies.Length;
        double deviation = Math.Sqrt(fit.Frame.Observations * bins * cellsInBin * energies.Length / (energies.Length - bins + 1));

        // A frame that leaves more than this sees it by itself, and must not leave its mark on later ones.
        double share = Math.Min(excess * cellsInBin, Thresholds.StandsOut * deviation) / strength;
        frames = Math.Min(frames + 1, MemoryFrames);
        mean += (share - mean) / frames;
        variance = (variance * (frames - 1) * (frames - 1) + (deviation / strength).Squared()) / (frames * frames);
    }
}
