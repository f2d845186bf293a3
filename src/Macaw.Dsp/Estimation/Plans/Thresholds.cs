namespace Macaw.Dsp.Estimation.Plans;

/// <summary>What counts as a path, and as more than noise. Energies are in noise variances, summed over a whole frame.</summary>
internal sealed class Thresholds(RadioSystem system)
{
    /// <summary>
    /// Noise is taken to be at least this share of a frame's energy. It ends the search 75 dB down on a noiseless frame,
    /// well above what single precision leaves behind.
    /// </summary>
    public const double QuietestNoise = 1e-9;

    /// <summary>
    /// A new path must explain this much. The best fit to noise grows with the log of the delays and directions searched;
    /// the margin covers the search over curvature. 28 on the reference system, where noise reaches about 20.
    /// </summary>
    public double Accept { get; } = Math.Log((double)system.Antennas * system.Subcarriers) + 13.5;

    /// <summary>A path that the others could replace for less than this is removed.</summary>
    public double Keep => Accept - 8;

    /// <summary>The strongest path must reach this, or the frame has no signal: under one false alarm in a thousand frames.</summary>
    public double Signal => Accept + 4;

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

    /// <summary>The fall in energy that earns a group of real unknowns. At four deviations, noise alone reaches it once in 30,000 tries.</summary>
    public static double Worth(int unknowns, double deviations = 4) => unknowns / 2.0 * NoiseQuantile(unknowns / 2.0, deviations);

    /// <summary>The share of their energy that a path must explain of samples whose variance is not known: a likelihood ratio test.</summary>
    public double ShareToAccept(double samples)
    {
        const double PathUnknowns = 4;
        return 1 - Math.Exp(-Accept / Math.Max(samples - PathUnknowns, 1));
    }
}
