using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>
/// The one owner of a frame's noise variance. It goes by the residual's quiet delays, unless a later fit has left less than that.
/// </summary>
internal sealed class NoiseLevel
{
    private double quiet;
    private double left;
    private double floor;

    /// <summary>As measured; zero for a noiseless frame that is fitted exactly.</summary>
    public double Measured => Math.Min(quiet, left);

    /// <summary>What decisions rest on; never zero for a frame that holds anything.</summary>
    public double Variance { get; private set; }

    /// <summary>Takes note of the frame's energy, as loaded or as weighted since.</summary>
    public void NoteEnergy(double energy) => Set(quiet, left, Thresholds.QuietestNoise * energy);

    /// <summary>
    /// Takes note of a sample's mean power at the quiet delays: this frame's, or until it has been measured, an earlier frame's.
    /// </summary>
    public void NoteQuiet(double power) => Set(power, double.PositiveInfinity, floor);

    /// <summary>
    /// Takes note of a sample's mean power in a fit's residual. The quiet delays say more where the paths' sidelobes fill them.
    /// </summary>
    public void NoteResidual(double power) => Set(quiet, Math.Min(left, power), floor);

    private void Set(double quietPower, double leftPower, double least)
    {
        (quiet, left, floor) = (quietPower, leftPower, least);
        Variance = Math.Max(Measured, floor);
    }
}
