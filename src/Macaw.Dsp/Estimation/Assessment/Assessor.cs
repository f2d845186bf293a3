using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Assessment;

/// <summary>What an assessment reads: a frame, its paths, and their residual with its current profile.</summary>
internal readonly record struct FittedFrame(ObservedFrame Frame, PathSet Paths, Residual Residual, DelayProfile Profile)
{
    /// <summary>What has been filtered out of the residual, for each user; none unless the remainder is wanted.</summary>
    public RemainderTones[] Remainders { get; init; } = [];
}

/// <summary>How well the paths describe one user's signal. Energies are in the frame's scale.</summary>
/// <param name="Fitted">What the paths explain.</param>
/// <param name="Unexplained">What stands out of the noise, and no path explains.</param>
/// <param name="Error">The predicted error of the channel, as a share of its energy.</param>
/// <param name="HasPaths">Whether a path is too strong to be noise, and all together explain clearly more than their unknowns would take from noise.</param>
/// <param name="LeavesMuch">Whether much of the signal is unexplained, and not in the remainder either.</param>
/// <param name="IsBlurred">
/// Whether as much is in doubt because the radio's flaws could explain it as well as the paths do.
/// </param>
internal readonly record struct Verdict(
    double Fitted, double Unexplained, double Error, bool HasPaths, bool LeavesMuch, bool IsBlurred)
{
    /// <summary>
    /// The part of <see cref="Error"/> that a track can lower: the noise in the paths' own values, and half of what may be
    /// hidden, since a track searches again and again and keeps what it finds.
    /// </summary>
    public double FromNoise { get; init; }

    /// <summary>What no path explains, with what is likely to lie under the noise.</summary>
    public double Diffuse { get; init; }

    /// <summary>Whether a remainder holds some of that.</summary>
    public bool IsFiltered { get; init; }
}

/// <summary>Says how good the paths in hand are, from the delay spectrum of their residual.</summary>
internal sealed class Assessor(EstimatorPlan plan)
{
    /// <summary>With more than this share of the signal unexplained (-13 dB), an estimate is not ok.</summary>
    public const double MuchUnexplained = 0.05;

    /// <summary>The sidelobes of what other users leave unexplained put up to this share of it into a silent user's window.</summary>
    private const double NeighbourShare = 0.02;

    /// <summary>A weakest path of up to this many limits of detection says that the paths run down to that limit.</summary>
    private const double RunsToLimit = 4;

    private readonly ComplexSingle[] alongWave = new ComplexSingle[plan.System.Subcarriers];
    private readonly FaintScattering faint = new(plan);

    /// <summary>Whether the combiner has blind spots, so that no estimate can be trusted.</summary>
    public bool IsBlind => plan.Coverage.BlindShare > 0;

    /// <summary>Whether the frame's strongest path is only a chance peak of its own wave, as under the wrong pilots.</summary>
    public bool IsSmeared(in FittedFrame fit) => Smeared(fit.Paths.Strongest, fit) > 0;

    public Verdict Assess(int user, in FittedFrame fit)
    {
        ObservedFrame frame = fit.Frame;
        (double all, double own, double atAntennas, double absorbed, double error, bool proven) = (double.Epsilon, 0, 0, 0, 0, false);
        double blur = 0;
        RemainderTones? tones = fit.Remainders.Length > 0 && fit.Remainders[user].Count > 0 ? fit.Remainders[user] : null;
        foreach (PathModel path in fit.Paths)
        {
            all += path.Contribution;
            if (PathConversion.User(path.Now, plan) != user)
            {
                continue;
            }

            // The Cramér-Rao bound: each real unknown takes up half a variance. A path that W sees weakly is that much larger at the antennas.
            double unknowns = plan.Unknowns(path.Shape.IsFitted) / 2.0 - path.Doubt.Spared;
            double weakness = path.Energy > 0 ? path.Now.Power * frame.Radio.Energy / path.Energy : 1;
            (own, atAntennas) = (own + path.Contribution, atAntennas + path.Contribution * weakness);
            (absorbed, error) = (absorbed + unknowns * frame.Noise,
                error + unknowns * weakness * (tones is null ? LevelAt(path, fit) : frame.Noise));
            blur += path.Doubt.Blur;
            proven |= path.IsProven && path.Energy > plan.Thresholds.Signal * frame.Noise;
        }

        double fitted = Math.Max(frame.Energy - fit.Residual.Energy, 0) * Math.Max(own / all, 0);
        (double unexplained, double elsewhere) = Unexplained(user, fit);

        // Much that only weak waves explain may as well be a fault of the radio.
        blur += frame.WeaklyExplained > MuchUnexplained * fit.Paths.Energy ? frame.WeaklyExplained * own / all : 0;
        double smeared = Math.Max(Smeared(fit.Paths.StrongestOf(user), fit), Smeared(fit.Paths.Strongest, fit));
        unexplained = Math.Max(unexplained, smeared);
        double inPaths = error;
        error += (frame.Radio[Flaw.FilterGain].IsFitted ? frame.Radio[Flaw.FilterGain].Kind.Size * frame.Noise : 0) * own / all;
        bool leavesMuch = unexplained > MuchUnexplained * (fitted + unexplained)
            && unexplained > NeighbourShare * elsewhere + frame.Gate(Thresholds.Clear) - frame.NoiseEnergy;
        double diffuse = Math.Max(unexplained, faint.Energy(user, MuchUnexplained * fitted, fit)), missed = diffuse;
        if (tones is not null)
        {
            // The filter measures the signal on another grid, so only a large difference says that it has passed some over.
            (missed, diffuse) = (tones.Error + Math.Max(diffuse - 2 * tones.Energy, 0), Math.Max(diffuse, tones.Energy));
            (unexplained, leavesMuch) = (diffuse, leavesMuch && missed > MuchUnexplained * (fitted + diffuse));
        }

        // A digital array's remainder holds its chains' errors, so H is the same whichever account is true.
        blur = plan.HasRemainder && plan.System.Combiner.ChainsAreAntennas ? 0 : blur;
        double whole = (own > 0 ? fitted * Math.Max(atAntennas / own, 0) : 0) + diffuse;
        double hidden = Hidden(user, fitted, fit), seen = (missed + error + blur + hidden) / whole;
        bool hasPaths = proven && fitted - absorbed > plan.Thresholds.Accept * frame.Noise && seen - blur / fitted < 1;
        seen = hasPaths || tones is not null ? Math.Min(seen, 1) : 1;
        return new Verdict(fitted, unexplained, seen + plan.Coverage.BlindShare * Math.Max(1 - seen, 0), hasPaths, leavesMuch,
            blur > MuchUnexplained * fitted)
        {
            FromNoise = (inPaths + hidden / 2) / whole,
            Diffuse = diffuse,
            IsFiltered = tones is not null,
        };
    }

    /// <summary>The energy that is likely to lie in paths under the limit of detection, which leave no sign of their own.</summary>
    private double Hidden(int user, double fitted, in FittedFrame fit)
    {
        double limit = plan.Thresholds.Accept * fit.Frame.Noise;
        (double nearLimit, double weakest, int count) = (0, double.PositiveInfinity, 0);
        foreach (PathModel path in fit.Paths)
        {
            if (PathConversion.User(path.Now, plan) == user)
            {
                (nearLimit, weakest, count) = (nearLimit + Math.Min(1, (1.5 * limit / path.Energy).Squared()), Math.Min(weakest, path.Energy), count + 1);
            }
        }

        // Each faint path that was found stands for part of one that was not. In a frame that is faint as a whole, one is likely whatever was found.
        double justUnder = Math.Max(nearLimit, Math.Min(1, (limit / (Thresholds.SceneDepth * fitted)).Squared()));

        // Paths that run down to the limit go on below it, with about a limit's worth for each one above. Their sum shows as unexplained where
        // some delays are clear of paths. Where none is, it is taken for noise, and has to be allowed for here.
        double inNoise = count * Math.Min(1, RunsToLimit * limit / weakest) * fit.Profile.ShareNearPaths.Squared();
        return limit * (justUnder + inNoise);
    }

    /// <summary>
    /// Under the wrong pilots a wave is smeared over all delays and passes for noise, and paths are fitted to its chance peaks.
    /// If a path does not stand out of what is left along its own wave, this is one user's share of that.
    /// Otherwise 0.
    /// </summary>
    private double Smeared(PathModel? path, in FittedFrame fit)
    {
        int[] active = plan.Known.Active;
        double limit = plan.Thresholds.Signal / active.Length, along = 0, noise = fit.Frame.Noise * active.Length;

        // No receiver's filter bends the phase by radians. One that does has been fitted to the difference between two sequences.
        if (path is not null && fit.Frame.Radio[Flaw.FilterPhase].Spread > 1)
        {
            return path.Energy;
        }

        if (path is null || path.Energy > limit * fit.Residual.Energy)
        {
            return 0;
        }

        plan.Kernel.Dots(path.Model[0], fit.Residual.Values, active, alongWave);
        foreach (ComplexSingle value in alongWave.AsSpan(0, active.Length))
        {
            along += value.ToComplex().Power() / path.OrderEnergies[0];
        }

        bool isSmeared = path.Energy < limit * along && along > noise * Thresholds.NoiseQuantile(active.Length, Thresholds.Clear);
        return isSmeared ? (along - noise) / plan.Windows.Count : 0;
    }

    /// <summary>What is unexplained at a path's own delay acts on its fit as noise does.</summary>
    public static double LevelAt(PathModel path, in FittedFrame fit)
    {
        double[] energies = fit.Profile.Energies;
        double energy = energies[(int)Math.Round((path.Now.Delay - Math.Floor(path.Now.Delay)) * energies.Length) % energies.Length];
        return energy > fit.Frame.Gate(Thresholds.StandsOut) ? energy / fit.Frame.Observations : fit.Frame.Noise;
    }

    /// <summary>
    /// The residual's energy above the noise in a user's window and outside it, in the bins where it stands out. A sum over all bins would be
    /// mostly their noise. Near a path, where missed paths and misfit mostly lie, a hint counts too.
    /// </summary>
    private (double Own, double Elsewhere) Unexplained(int user, in FittedFrame fit)
    {
        (double gate, double nearGate, double noise) =
            (fit.Frame.Gate(Thresholds.StandsOut), fit.Frame.Gate(Thresholds.Hint), fit.Frame.NoiseEnergy);
        (double own, double elsewhere) = (0, 0);
        double[] energies = fit.Profile.Energies;
        for (int bin = 0; bin < energies.Length; bin++)
        {
            if (energies[bin] > nearGate)
            {
                double excess = energies[bin] > gate ? energies[bin] - noise : fit.Profile.IsNearPath(bin) ? energies[bin] - nearGate : 0;
                (own, elsewhere) = plan.UserAtBin[bin] == user ? (own + excess, elsewhere) : (own, elsewhere + excess);
            }
        }

        double cellsInBin = (double)plan.Frequencies.ActiveSubcarriers / energies.Length;
        return (own * cellsInBin, elsewhere * cellsInBin);
    }
}
