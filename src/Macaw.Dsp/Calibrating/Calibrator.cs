using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Calibrating;

/// <summary>
/// Learns a radio's antennas and chains from ordinary frames. Rounds take turns: the paths of every frame with the calibration in hand, then the
/// chains and the antennas with those paths. Some frames are held out, to judge the result.
/// </summary>
internal sealed class Calibrator
{
    /// <summary>One frame in so many is held out, from the third on.</summary>
    private const int HeldOutEvery = 5, FirstHeldOut = 2;

    /// <summary>Enough to hold out two frames, or one with a known source.</summary>
    private const int LeastFrames = 8, LeastFramesWithSource = 3;

    private const int MostRounds = 10;

    /// <summary>Another round is worth its time if the last one removed this share of the misfit above the noise, and this many noise variances a frame.</summary>
    private const double WorthShare = 0.03, WorthVariances = 2;

    /// <summary>
    /// The estimator explains part of a flaw by weak paths that are not there, which would hide that part from learning. So the weakest paths
    /// are dropped, up to this many times the misfit that is left; a real one among them adds only noise, and returns as the misfit shrinks.
    /// </summary>
    private const double DoubtfulShare = 2;

    private readonly Kernel kernel = Kernel.Create();
    private readonly RadioSystem start;
    private readonly StoredFrames frames;
    private readonly LineOfSight? source;
    private readonly CalibrationProgress progress;
    private readonly LearntResponses learnt;
    private readonly Lazy<AntennaEquations> equations;
    private readonly int[] learning, heldOut;

    public Calibrator(RadioSystem start, StoredFrames frames, LineOfSight? source, CalibrationProgress progress)
    {
        (this.start, this.frames, this.source, this.progress) = (start, frames, source, progress);
        learnt = new LearntResponses(start, kernel);
        equations = new(() => new AntennaEquations(new RadioSystem(start.Description with { Calibration = null }), kernel));
        heldOut = [.. Enumerable.Range(0, frames.Count).Where(frame => frame % HeldOutEvery == FirstHeldOut)];
        learning = [.. Enumerable.Range(0, frames.Count).Except(heldOut)];
    }

    /// <exception cref="InputException">The frames are too few, or too alike, to learn anything from. The message says what is needed.</exception>
    public CalibrationResult Run()
    {
        int least = source is null ? LeastFrames : LeastFramesWithSource;
        if (frames.Count < least)
        {
            string more = source is null ? $", and {new DirectionCount(start).NeededForAntennas} different directions among them" : "";
            throw new InputException($"too few frames: it has {frames.Count} that can be used, and calibration needs at least {least}{more}");
        }

        RadioSystem unchanged = learnt.System();
        if (source is not null)
        {
            LearnFromSource(source);
        }

        Round best = Refine();
        (FitScore before, FitScore after) = (Score(start, "checking without it"), Score(best.System, "checking with it"));
        bool lacksAntennas = !start.Combiner.ChainsAreAntennas && best.Directions.Count < best.Directions.NeededForAntennas;
        string? shortfall = lacksAntennas ? $"only the chains were learnt: {Lack(best.Directions, best.Directions.NeededForAntennas, "the antennas")}" : null;
        return new(after.IsBetterThan(before) ? best.System : unchanged, before, after, learning.Length, best.Directions.Count, Precision(best), shortfall);
    }

    private AntennaPrecision? Precision(Round round)
    {
        double[] ownErrorsDb = [.. round.Estimates.Values.SelectMany(users => users).Select(estimate => estimate.NmseDb).OfType<double>().Order()];
        if (!learnt.Antennas.HasLearnt || ownErrorsDb.Length == 0)
        {
            return null;
        }

        (double error, double evenError) = learnt.Antennas.Errors(equations.Value, share => progress.Advance("measuring the error", share));
        return new AntennaPrecision(error, evenError, Math.Ceiling(frames.Count * error / Math.Pow(10, ownErrorsDb[ownErrorsDb.Length / 2] / 10)));
    }

    /// <summary>As many paths as a small array has antennas would fit any hardware at all, so it is allowed half as many.</summary>
    private static ChannelEstimator Estimator(RadioSystem system) =>
        new(system, new EstimatorOptions { MaxPaths = Math.Min(Math.Min(system.Antennas, system.Observations) / 2, new EstimatorOptions().MaxPaths) });

    /// <summary>Drops paths from the weakest up, until they would hold more than a share of the power. Those within 10 dB of the strongest stay.</summary>
    private static void DropWeakest(ChannelEstimate estimate, double share)
    {
        double[] powers = [.. estimate.Paths.ToArray().Select(path => path.Power)];
        int kept = powers.Length;
        for (double left = share * powers.Sum(); kept > 1 && powers[kept - 1] < Math.Min(left, powers[0] / 10); kept--)
        {
            left -= powers[kept - 1];
        }

        estimate.ResizePaths(kept);
    }

    /// <summary>The first usable frame gives the chains a common phase, against which every frame then adds its evidence.</summary>
    private void LearnFromSource(LineOfSight place)
    {
        foreach (bool chainsAgree in (bool[])[false, true, true])
        {
            RadioSystem system = learnt.System();
            (FrameFit fit, SourceFit sourceFit) = (new(system, frames, kernel), new(system, place, kernel));
            foreach (int _ in Each(learning, fit, "fitting the source"))
            {
                if (sourceFit.Estimate(fit, chainsAgree) is { } estimates && fit.TryFit(estimates))
                {
                    learnt.Chains.Add(fit);
                    if (!chainsAgree)
                    {
                        break;
                    }
                }
            }

            learnt.Chains.Learn(withRipple: false);
        }
    }

    /// <summary>Runs rounds while they pay, and returns the one whose calibration fitted best.</summary>
    private Round Refine()
    {
        Round best = Estimate(1);
        RequireDirections(best);
        for (int number = 2; number <= MostRounds; number++)
        {
            Learn(best, number - 1);
            Round next = Estimate(number);
            double gain = next.Score.GainOver(best.Score);
            best = gain > 0 ? next : best;
            if (gain < Math.Max(WorthShare * (1 - best.Score.Noise / best.Score.Unexplained), WorthVariances / start.SamplesPerFrame))
            {
                break;
            }
        }

        return best;
    }

    /// <summary>Estimates the learning frames with the calibration in hand, and gathers what they say about the chains.</summary>
    private Round Estimate(int number)
    {
        RadioSystem system = learnt.System();
        Round round = new(system, new FitScore(), new DirectionCount(system), []);
        using ChannelEstimator estimator = Estimator(system);
        FrameFit fit = new(system, frames, kernel);
        foreach (int frame in Each(learning, fit, $"round {number}: paths"))
        {
            ChannelEstimate[] estimates = fit.Estimate(estimator);
            if (fit.TryFit(estimates, weighted: false))
            {
                round.Score.Add(frame, fit);
                Array.ForEach(estimates, estimate => DropWeakest(estimate, DoubtfulShare * (fit.Unexplained - fit.Noise) / (1 - fit.Noise)));
            }

            if (estimates.Any(estimate => !estimate.Paths.IsEmpty) && fit.TryFit(estimates))
            {
                round.Estimates[frame] = estimates;
                Array.ForEach(estimates, round.Directions.Add);
                learnt.Chains.Add(fit);
            }
        }

        progress.Estimated(number, round.Score);
        return round;
    }

    private void Learn(Round round, int number)
    {
        // From few directions, a ripple across the band may just as well be an echo in the room.
        learnt.Chains.Learn(withRipple: round.Directions.Count >= round.Directions.NeededForChains);
        if (start.Combiner.ChainsAreAntennas || round.Directions.Count < round.Directions.NeededForAntennas)
        {
            return;
        }

        FrameFit fit = new(learnt.System(), frames, kernel);
        equations.Value.Clear();
        foreach (int frame in Each([.. round.Estimates.Keys], fit, $"round {number}: residuals"))
        {
            if (fit.TryFit(round.Estimates[frame]))
            {
                equations.Value.Add(fit, round.Estimates[frame]);
            }
        }

        string activity = $"round {number}: antennas";
        learnt.Antennas.Learn(equations.Value, share => progress.Advance(activity, share));
    }

    private FitScore Score(RadioSystem system, string activity)
    {
        using ChannelEstimator estimator = Estimator(system);
        (FrameFit fit, FitScore score) = (new(system, frames, kernel), new());
        foreach (int frame in Each(heldOut, fit, activity))
        {
            if (fit.TryFit(fit.Estimate(estimator), weighted: false))
            {
                score.Add(frame, fit);
            }
        }

        return score;
    }

    private void RequireDirections(Round round)
    {
        if (source is null && round.Estimates.Count == 0)
        {
            throw new InputException("no path was found in any frame. If they hold a signal, the hardware is too far off: name a transmitter with --source");
        }

        if (source is null && round.Directions.Count < round.Directions.NeededForChains)
        {
            string lack = Lack(round.Directions, round.Directions.NeededForAntennas, "calibration");
            throw new InputException($"too few directions: {lack}. Move the transmitter between frames, or name its place with --source");
        }
    }

    private string Lack(DirectionCount directions, int needed, string purpose) =>
        $"the frames show {directions.Count} different directions, and {needed} are needed for {purpose}"
        + $" (about {frames.Count * needed / Math.Max(directions.Count, 1) + 1} frames as varied as these)";

    /// <summary>Reads each frame in turn into <paramref name="fit"/>.</summary>
    private IEnumerable<int> Each(int[] chosen, FrameFit fit, string activity)
    {
        foreach ((int done, int frame) in chosen.Index())
        {
            progress.Advance(activity, (double)done / chosen.Length);
            fit.Read(frame);
            yield return frame;
        }
    }

    /// <summary>A calibration, and the learning frames as it explains them. Only frames with paths have estimates.</summary>
    private sealed record Round(RadioSystem System, FitScore Score, DirectionCount Directions, SortedList<int, ChannelEstimate[]> Estimates);
}
