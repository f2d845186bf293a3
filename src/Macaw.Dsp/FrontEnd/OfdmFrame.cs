namespace Macaw.Dsp;

/// <summary>Where an <see cref="OfdmFrontEnd"/> took a frame from.</summary>
/// <param name="Number">Counted from 0 at the first frame. Frames that were not there leave gaps.</param>
/// <param name="StartSample">
/// The frame's first sample, counted from the first that was written. Its delays count from here.
/// </param>
/// <param name="CarrierOffsetHz">The offset that was removed: positive if the sender is above the tuned frequency.</param>
public readonly record struct OfdmFrame(long Number, long StartSample, double CarrierOffsetHz);
