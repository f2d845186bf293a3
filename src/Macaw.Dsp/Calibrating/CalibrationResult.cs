namespace Macaw.Dsp.Calibrating;

/// <summary>What calibrating found.</summary>
/// <param name="System">The radio with what was learnt, or as it started if that was no better.</param>
/// <param name="Before">The held-out frames with the calibration that the radio started with.</param>
/// <param name="After">The same frames with what was learnt.</param>
/// <param name="LearningFrames">The frames that it was learnt from.</param>
/// <param name="Directions">The directions in those frames.</param>
/// <param name="Precision">How well the antennas were measured; null if they were not learnt apart from the chains.</param>
/// <param name="Shortfall">What the frames lack for learning everything, as a sentence; null if nothing.</param>
internal sealed record CalibrationResult(
    RadioSystem System, FitScore Before, FitScore After, int LearningFrames, int Directions, AntennaPrecision? Precision, string? Shortfall)
{
    public bool Improves => After.IsBetterThan(Before);
}

/// <summary>How well frames measure the antennas' factors.</summary>
/// <param name="Error">The factors' mean square error over their power, which every later H shares.</param>
/// <param name="EvenError">What it would be if the frames showed every part of the factors evenly.</param>
/// <param name="FramesWanted">The frames that would bring it down to the error of one frame's own estimate.</param>
internal sealed record AntennaPrecision(double Error, double EvenError, double FramesWanted)
{
    /// <summary>Few directions alone make the error up to about twice the even one.</summary>
    private const double MuchUneven = 4;

    /// <summary>Whether part of the factors is all but unseen, so that more frames of the same kind would help little.</summary>
    public bool IsPartlyUnseen => Error > MuchUneven * EvenError;
}

/// <summary>Hears how a calibration is going. Either method may throw to end it.</summary>
internal abstract class CalibrationProgress
{
    /// <summary>Called for every frame, with the step in words and the share of it that is done.</summary>
    public abstract void Advance(string activity, double share);

    /// <summary>Called when a round, counted from 1, has estimated the frames that are learnt from.</summary>
    public abstract void Estimated(int round, FitScore score);
}
