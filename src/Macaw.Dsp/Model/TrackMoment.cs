namespace Macaw.Dsp;

/// <summary>Where a tracked estimate stands in time. It is all zeros for an estimate that no track made.</summary>
/// <param name="Frames">
/// The frames in the track, this one included; 1 when it has begun anew, and all that came before is to be forgotten.
/// </param>
/// <param name="StepSeconds">
/// The time since the track's last frame. If times are not known, each frame number counts as 5 ms.
/// </param>
/// <param name="AheadSeconds">How long after the frame the estimate's paths are for.</param>
/// <param name="SenderPhase">
/// The phase in radians, at the middle of the band, that this frame's paths have in common beyond their tracks. A predicted
/// estimate keeps it.
/// </param>
/// <param name="SenderDelaySeconds">The same for their delay.</param>
internal readonly record struct TrackMoment(
    long Frames, double StepSeconds, double AheadSeconds, double SenderPhase, double SenderDelaySeconds);
