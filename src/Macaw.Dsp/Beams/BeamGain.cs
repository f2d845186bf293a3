namespace Macaw.Dsp;

/// <summary>
/// How much a beam raises the SNR over that of an average antenna, as a mean over the band, with the tiles' outputs combined digitally.
/// No beam gets more than <c>10 log10(antennas)</c>. Both values are null without a path.
/// </summary>
/// <param name="GainDb">The gain of the beam, predicted from the paths that it was made from.</param>
/// <param name="FarFieldGainDb">The gain on the same paths of the best beam that is one plane wave across the array, rounded to the same bits.</param>
public readonly record struct BeamGain(double? GainDb, double? FarFieldGainDb);
