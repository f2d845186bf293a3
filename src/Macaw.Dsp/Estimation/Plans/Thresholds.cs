using Macaw.Dsp.Estimation.Fitting;

namespace Macaw.Dsp.Estimation.Plans;

/// <summary>What counts as a path, and as more than noise. Energies are in noise variances, summed over a whole frame.</summary>
internal sealed class Thresholds
{
    /// <summary>
    /// Noise is taken to be at least this share of a frame's energy. It ends the search 75 dB down on a noiseless frame,
    /// well above what single precision leaves behind.
    /// </summary>
    public const double QuietestNoise = 1e-9;

    /// <summary>
    /// How far something stands out of the noise, in deviations. A hint counts only where there is other cause to look. Noise
    /// makes one delay look likely in a frame of seven, and stand out in a frame of a hundred. It never makes one clear.
    /// </summary>
    public const double Hint = 1.5, Likely = 3.2, StandsOut = 4, Clear = 6;

    /// <summary>
    /// A scene's paths commonly reach 15 dB under its strongest. Beam split leaves each a residue just under that.
    /// </summary>
    public const double SceneDepth = 0.03;

    /// <summary>
    /// Up to this share of a path can turn up at its own or a neighbouring delay as misfit, and look like another path.
    /// </summary>
    public const double LeakedShare = 0.1;

    /// <summary>An iteration goes on while a pass takes this share off what it is making small.</summary>
    public const double WorthAnotherPass = 0.05;

    /// <summary>A wave whose amplitude varies across the array by this share of its power is the peak of a cluster.</summary>
    public const double ClusterFading = 0.01;

    /// <summary>
    /// The log of the odds against a path at one delay and in one beam, which also covers the search over curvature.
    /// </summary>
    private const double PathCost = 9.2;

    /// <summary>About as many complex values as a search fits with a path's gain.</summary>
    private const int SearchedValues = 4;

    private readonly double overScattering;
    private readonly double unseen;

    /// <summary>However often they are observed, a snapshot has no more values of its own than the array has elements.</summary>
    private readonly int elements;

    public Thresholds(RadioSystem system)
    {
        // The rule weighs a path's gain. Between bursts its Doppler shift is searched too, and the first path has a phase in
        // each.
        (int gainUnknowns, int bursts) = (2 * system.Polarisations, system.Timing.Bursts);
        Cost = Math.Log((double)system.Antennas * system.Subcarriers * bursts) + PathCost;
        (Accept, Keep) = (Evidence.FallToEarn(Cost, gainUnknowns), Evidence.FallToEarn(Cost, gainUnknowns, isFitted: true));
        Signal = Evidence.FallToEarn(Cost + StandsOut, gainUnknowns + bursts - 1);

        // A wave that only happens to fit scattering puts an error into every direction that W does not see. Where W sees them
        // all, it does no harm, and need only beat the best of the array's beams.
        unseen = Math.Max(1 - (double)system.Observations / system.Elements, 0);
        elements = system.Elements;
        overScattering = double.Lerp(Math.Log(system.Antennas) + Evidence.UsualCost, Accept, unseen);
    }

    /// <summary>The log of the odds against a path, at any of the delays and directions that are searched.</summary>
    public double Cost { get; }

    /// <summary>
    /// What a new path must explain to make up those odds: 28 on the reference system, where noise reaches about 20.
    /// </summary>
    public double Accept { get; }

    /// <summary>A path that the other unknowns could replace for less than this is removed.</summary>
    public double Keep { get; }

    /// <summary>The strongest path must reach this, or the frame has no signal: under one false alarm in a thousand frames.</summary>
    public double Signal { get; }

    /// <summary>A path under this is near enough to the limit to suggest that others lie just below it.</summary>
    public double Faint => Accept * 16;

    /// <summary>A path under this suggests the same less strongly.</summary>
    public double Weak => Accept * 64;

    /// <summary>
    /// The energy of so many complex noise samples, over its mean, that is exceeded as seldom as a normal variable exceeds
    /// <paramref name="deviations"/>. This is Wilson and Hilferty's approximation.
    /// </summary>
    public static double NoiseQuantile(double samples, double deviations)
    {
        double variance = 1 / (9 * samples), root = Math.Max(1 - variance + deviations * Math.Sqrt(variance), 0.05);
        return root * root * root;
    }

    /// <summary>
    /// What a new path must explain of the noise in so many samples, as a share, since its level is known only from them.
    /// </summary>
    public double ShareOfNoise(double samples) => 1 - Math.Exp(-Accept / Math.Max(samples - SearchedValues, 1));

    /// <summary>What it must explain of its snapshot, as a share, to stand out of whatever else that holds.</summary>
    public double ShareOfSnapshot(double observations, bool hasRelented = false) =>
        1 - Math.Exp(-overScattering / (hasRelented ? 2 : 1) / Math.Min(observations, elements));

    /// <summary>Whether W sees the whole array, so that a wave which fits scattering does no harm.</summary>
    public bool SeesAll => unseen == 0;
}
