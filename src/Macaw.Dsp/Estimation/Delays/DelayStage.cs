using System.Numerics.Tensors;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Delays;

/// <summary>Looks at the residual by delay: how much noise it holds and where, and which delays may hold another path.</summary>
internal sealed class DelayStage
{
    /// <summary>The variance, in radians squared, of a curvature that sweeps about six bins: more than a faint path's first search can focus.</summary>
    private const double StrongCurvature = 2;

    /// <summary>With fewer subcarriers than this, no delay can be counted on to hold only noise.</summary>
    private const int SubcarriersToSeeNoise = 8;

    /// <summary>With fewer than this, a rich channel cannot be told from uneven noise.</summary>
    private const int SubcarriersToWeigh = 16;

    /// <summary>One part's weight changes what the others are measured against, so the weights get this many passes to settle.</summary>
    private const int WeightPasses = 3;

    private readonly EstimatorPlan plan;
    private readonly DelaySpectrum spectrum;
    private readonly NoiseWeighting weighting;
    private readonly Relax relax;
    private readonly int[] components;
    private readonly bool[] open;

    public DelayStage(EstimatorPlan plan, WorkerTeam team)
    {
        this.plan = plan;
        spectrum = new DelaySpectrum(plan, team);
        weighting = new NoiseWeighting(plan);
        relax = new Relax(plan, spectrum, plan.Capacity + 2 * SearchHistory.MaxFailures);
        (components, open) = (new int[plan.Capacity], new bool[plan.Windows.Count]);
    }

    private bool SeesNoise => plan.Frequencies.ActiveSubcarriers >= SubcarriersToSeeNoise;

    /// <summary>Sets the profile, and the frame's noise, from the residual. The other methods follow this one.</summary>
    public void Measure(Residual residual, PathSet paths, ObservedFrame frame, DelayProfile profile)
    {
        spectrum.Update(residual, profile.Energies);
        profile.Mark(paths, frame.Radio.FittedUnknowns);
        frame.NoiseLevel.NoteQuiet(spectrum.QuietEnergy(profile, frame.Observations) / frame.Observations);
    }

    /// <summary>Weights the frame and its residual so that the noise is even. True if that changed them, and so the paths must be fitted again.</summary>
    public bool EvenOutNoise(PathSet paths, Residual residual, ObservedFrame frame, DelayProfile profile)
    {
        int passes = 0;
        for (; plan.Frequencies.ActiveSubcarriers >= SubcarriersToWeigh && passes < WeightPasses; passes++)
        {
            if (!weighting.WeighSubcarriers(frame, residual) && !weighting.WeighObservations(spectrum, profile, frame, residual))
            {
                break;
            }

            Measure(residual, paths, frame, profile);
        }

        return passes > 0;
    }

    /// <summary>Lists the delays that stand out and have not been tried as they now are. False if there are none.</summary>
    public bool Separate(ObservedFrame frame, DelayProfile profile, PathSet paths, SearchHistory history, Candidates candidates)
    {
        // Faint paths suggest more of them, and since paths come in clusters, mostly near those that are known.
        bool faint = paths.CountBelow(plan.Thresholds.Faint * frame.Noise) > 0, weak = paths.CountBelow(plan.Thresholds.Weak * frame.Noise) > 0;
        (double usual, double likely) = (frame.Gate(Thresholds.StandsOut), frame.Gate(Thresholds.Likely));
        Gates gates = !SeesNoise ? new(frame.NoiseEnergy / 2, frame.NoiseEnergy / 2)
            : faint ? new(likely, frame.Gate(Thresholds.Hint))
            : new(usual, weak ? likely : usual);
        for (int user = 0; user < open.Length; user++)
        {
            open[user] = paths.CountOf(user) < plan.UserCapacity;
        }

        Begin(profile, frame, candidates);
        while (paths.Count + candidates.Count < plan.Capacity && relax.TryAdd(gates, profile, open))
        {
            Candidate candidate = Newest();
            if (history.HasFailed(candidate.Delay, candidate.Energy) || ShareOfKnown(candidate, frame, paths) < history.MisfitShare)
            {
                continue;
            }

            // Doubtful delays wait until the clear ones have been fitted.
            if (candidates.Count == 0 && candidate.Energy > usual)
            {
                double gate = Math.Max(usual, frame.NoiseEnergy + Thresholds.SceneDepth * (candidate.Energy - frame.NoiseEnergy));
                gates = new Gates(gate, gate);
            }

            List(candidate, candidates);
        }

        Settle(candidates);
        ChooseEfforts(frame, paths, candidates);
        return candidates.Count > 0;
    }

    /// <summary>The paper's way: lists a user's strongest <paramref name="wanted"/> delays, whatever they hold. False if there are none.</summary>
    public bool SeparateExactly(int user, int wanted, ObservedFrame frame, DelayProfile profile, Candidates candidates)
    {
        Array.Clear(open);
        open[user] = true;
        for (Begin(profile, frame, candidates); candidates.Count < wanted && relax.TryAdd(new Gates(-1, -1), profile, open);)
        {
            List(Newest() with { Effort = Effort.Forced }, candidates);
        }

        Settle(candidates);
        return candidates.Count > 0;
    }

    /// <summary>A scene's paths are alike: where all that are known come from afar, a faint one most likely does too.</summary>
    private static bool MayBeCurved(PathSet paths)
    {
        bool curved = paths.Count == 0;
        foreach (PathModel path in paths)
        {
            ReadOnlySpan<double> curvature = path.Now.Phase[Polynomial.YY..Polynomial.YYY];
            curved |= TensorPrimitives.SumOfSquares(curvature) > StrongCurvature;
        }

        return curved;
    }

    /// <summary>The hardware leaves every path the same share of misfit, which further paths seldom do by chance.</summary>
    private static bool IsEveryPathsShare(double share, Candidates candidates)
    {
        int alike = 0;
        for (int at = 0; at < candidates.Count; at++)
        {
            alike += candidates[at].ShareOfKnown / share is < 1 / Evidence.KeepShare and > Evidence.KeepShare ? 1 : 0;
        }

        return alike >= 3;
    }

    private void Begin(DelayProfile profile, ObservedFrame frame, Candidates candidates)
    {
        relax.Begin(profile, frame.NoiseEnergy);
        candidates.Clear();
    }

    private Candidate Newest()
    {
        (double delay, double energy) = (relax.Delay(relax.Count - 1), relax.Energy(relax.Count - 1));
        return new Candidate { Delay = delay, FirstDelay = delay, Energy = energy, FirstEnergy = energy };
    }

    private void List(in Candidate candidate, Candidates candidates)
    {
        components[candidates.Count] = relax.Count - 1;
        candidates.Add(candidate);
    }

    private void Settle(Candidates candidates)
    {
        if (candidates.Count > 0)
        {
            relax.Settle();
        }

        for (int at = 0; at < candidates.Count; at++)
        {
            (candidates[at].Delay, candidates[at].Energy) = (relax.Delay(components[at]), relax.Energy(components[at]));
            relax.Snapshot(components[at]).CopyTo(candidates.Snapshots[at]);
        }
    }

    /// <summary>Spends on each delay what its strength is worth. Of those that may be known paths' misfit, the first stands for the rest.</summary>
    private void ChooseEfforts(ObservedFrame frame, PathSet paths, Candidates candidates)
    {
        double strongest = 0;
        for (int at = 0; at < candidates.Count; at++)
        {
            strongest = Math.Max(strongest, candidates[at].Energy - frame.NoiseEnergy);
            candidates[at].ShareOfKnown = candidates[at].Energy > frame.Gate(Thresholds.Clear)
                ? ShareOfKnown(candidates[at], frame, paths)
                : double.PositiveInfinity;
            candidates[at].Misshapen = Misshapen(candidates[at], paths);
        }

        // A delay that may hold only what a stronger one leaks waits for a cleaner residual.
        // Strong beam split spreads a path over its neighbours' delays, where it looks like a blurred path of its own.
        double depth = Math.Max(Thresholds.LeakedShare, 2 * plan.Frequencies.UsualSplitCells * plan.Frequencies.UsualSplitCells);
        (bool curved, bool misfitTried) = (MayBeCurved(paths), false);
        for (int at = 0; at < candidates.Count; at++)
        {
            ref Candidate candidate = ref candidates[at];
            bool waits = at > 0 && (candidate.Energy - frame.NoiseEnergy < depth * strongest || (candidate.MayBeMisfit && misfitTried));
            candidate.Effort = waits ? (plan.GlanceMostlyFails ? Effort.None : Effort.Glance)
                : SeesNoise && candidate.Energy < frame.Gate(Thresholds.Likely) ? (curved ? Effort.Faint : Effort.Slight)
                : SeesNoise && candidate.Energy < frame.Gate(curved ? Thresholds.Likely : Thresholds.Clear) ? Effort.Faint
                : candidate.MayBeMisfit && IsEveryPathsShare(candidate.ShareOfKnown, candidates) ? Effort.Slight
                : candidate.MayBeMisfit && candidate.Energy > 2 * frame.NoiseEnergy ? Effort.Near
                : Effort.Full;
            misfitTried |= candidate.MayBeMisfit && !waits;
        }
    }

    private Polynomial? Misshapen(in Candidate candidate, PathSet paths)
    {
        PathModel? strongest = null;
        foreach (PathModel path in paths)
        {
            bool counts = path.Shape.IsFitted && plan.CellsApart(path.Now.Delay, candidate.Delay) < DelayProfile.MainLobeCells;
            strongest = counts && path.Contribution > (strongest?.Contribution ?? 0) ? path : strongest;
        }

        return strongest?.Now.Phase;
    }

    private double ShareOfKnown(in Candidate candidate, ObservedFrame frame, PathSet paths)
    {
        double known = paths.EnergyAt(candidate.Delay);
        return known > 0 && SeesNoise ? Math.Max(candidate.Energy - frame.NoiseEnergy, 0) / known : double.PositiveInfinity;
    }
}
