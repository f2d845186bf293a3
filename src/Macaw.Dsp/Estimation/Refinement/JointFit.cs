using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>What a fit reads and changes: the frame with its hardware errors, its paths and their residual; and its clock.</summary>
internal readonly record struct FitState(ObservedFrame Frame, PathSet Paths, Residual Residual, FrameClock Clock);

/// <summary>
/// The paper's second refinement: Levenberg-Marquardt on all paths together over the whole band, with beam split and least-squares
/// gains. Each step also takes up the terms and hardware errors that the residual shows. Every method leaves the residual current.
/// </summary>
internal sealed class JointFit
{
    private const int MaxSteps = 12;
    private const int MaxRetries = 4;
    private const double LeastDamping = NormalEquations.LeastDamping;

    /// <summary>A fit that has not converged in this many steps joins more paths in its clusters.</summary>
    private const int UsualSteps = 4;

    /// <summary>The fit ends when it expects to be this close to its minimum, in tolerances a path. The bound costs a path 4.</summary>
    private const double CloseEnough = 0.15;

    /// <summary>The share of a step's fall that the approximations in the normal matrix may leave undone.</summary>
    private const double MatrixError = 0.003;

    /// <summary>A damped step that explains under this share of the misfit at the paths' delays ends the fit: another path will do more.</summary>
    private const double CrawlingShare = 0.1;

    /// <summary>
    /// The same where a path lights only part of the array, since no fit of the paths in hand will then explain its delay. It spends paths
    /// to save steps, so it holds only while half of the room for them is free.
    /// </summary>
    private const double ShadedCrawlingShare = 0.3;

    /// <summary>Single precision leaves an error of this share of the energy from which a step starts.</summary>
    private const double Rounding = 1e-6;

    private readonly EstimatorPlan plan;
    private readonly PathEvaluator evaluator;
    private readonly Projections projections;
    private readonly PathClusters clusters;
    private readonly NormalEquations equations;
    private readonly Pruning pruning;
    private readonly HardwareEvidence evidence;
    private readonly HardwareFit hardware;
    private readonly FurtherTerms terms;
    private readonly PathParameters[] savedPaths;
    private readonly Complex[] savedGains;
    private readonly double[] savedDelays;

    public JointFit(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch)
    {
        this.plan = plan;
        (evaluator, projections, clusters) = (new PathEvaluator(plan, team, scratch), new Projections(plan, team), new PathClusters(plan));
        (equations, pruning) = (new NormalEquations(plan, team, clusters, projections), new Pruning(plan, clusters, projections));
        (evidence, hardware, terms) = (new HardwareEvidence(plan), new HardwareFit(plan), new FurtherTerms(plan));
        (savedPaths, savedGains, savedDelays) = (new PathParameters[plan.Capacity], new Complex[plan.System.RfChains], new double[plan.System.RfChains]);
    }

    /// <summary>Takes up a frame. New paths have no gain yet, so while only they have changed, the residual is as it was.</summary>
    public void Begin(in FitState state)
    {
        int first = 0;
        while (first < state.Paths.Count && state.Paths[first].Orders > 0)
        {
            first++;
        }

        if (first == state.Paths.Count)
        {
            Refresh(state, state.Residual.Energy);
            return;
        }

        state.Frame.RemoveChainDelays();
        evaluator.Refresh(state.Paths, first..state.Paths.Count, state.Frame, state.Frame.Tolerance(state.Residual.Energy), state.Clock);
        projections.Stack(state.Paths, state.Frame);
    }

    /// <summary>Gives one path other parameters, however far from its own. Its beam split is another too, so its orders are chosen afresh.</summary>
    public void Replace(int index, in PathParameters parameters, in FitState state)
    {
        (state.Paths[index].Now, state.Paths[index].Moments, state.Paths[index].Orders) = (parameters, MomentKind.None, 0);
        evaluator.Refresh(state.Paths, index..(index + 1), state.Frame, state.Frame.Tolerance(state.Residual.Energy), state.Clock);
        Subtract(state);
    }

    /// <summary>Removes the least needed paths until no user has too many.</summary>
    public void Trim(in FitState state)
    {
        FitGains(state, careful: false);
        pruning.Trim(state.Paths);
        Subtract(state);
    }

    /// <summary>After <see cref="Converge"/>, removes the paths that add too little, or else such terms and hardware errors. True if there were any.</summary>
    public bool DropUnneeded(in FitState state)
    {
        (ObservedFrame frame, PathSet paths) = (state.Frame, state.Paths);
        if (paths.Count == 0)
        {
            return false;
        }

        if (pruning.AnyBelow(paths, plan.Thresholds.Keep * frame.Noise))
        {
            FitGains(state, careful: false);
            pruning.RemoveBelow(paths, plan.Thresholds.Keep * frame.Noise);
            Subtract(state);
            return true;
        }

        if (!(FurtherTerms.DropUnneeded(equations, frame.Noise, paths) | hardware.DropUnneeded(evidence, equations, frame.Noise, frame.Hardware)))
        {
            return false;
        }

        frame.UpdateResponse();
        Refresh(state, state.Residual.Energy);
        return true;
    }

    /// <summary>Steps until the fit is close to its minimum. With <paramref name="mayChange"/>, it takes up terms and removes hopeless paths on the way.</summary>
    public void Converge(in FitState state, bool mayChange)
    {
        (ObservedFrame frame, PathSet paths) = (state.Frame, state.Paths);
        (double damping, long lastStep) = (LeastDamping, 0);
        for (int steps = 0; paths.Count > 0;)
        {
            double before = state.Residual.Energy;
            FitGains(state, careful: steps >= UsualSteps);

            // A path that is far under the limit will not recover, and would only wander.
            if (pruning.RemoveLost(paths) || (mayChange && pruning.RemoveBelow(paths, plan.Thresholds.Keep / 4 * frame.Noise)))
            {
                Subtract(state);
                continue;
            }

            HardwareTerms fitted = frame.Hardware.Fitted;
            if (plan.Extended && !FitHardware(state, mayChange))
            {
                continue;
            }

            if (state.Clock.MustStop(ref lastStep))
            {
                Subtract(state);
                return;
            }

            // Errors of the hardware look like terms of every path, so the terms wait for a step without them.
            equations.Measure(paths, frame);
            bool newErrors = frame.Hardware.Fitted != fitted;
            if (mayChange && !newErrors)
            {
                terms.Add(equations.Jacobians, paths, frame);
            }

            equations.Build(paths, frame, evidence);
            if (Step(state, ref damping, Rounding * before) || ++steps == MaxSteps)
            {
                return;
            }
        }
    }

    /// <summary>Brings the models and the residual up to date, as finely as a residual of <paramref name="expectedEnergy"/> needs.</summary>
    private void Refresh(in FitState state, double expectedEnergy)
    {
        state.Frame.RemoveChainDelays();
        evaluator.Refresh(state.Paths, ..state.Paths.Count, state.Frame, state.Frame.Tolerance(expectedEnergy), state.Clock);
        Subtract(state);
    }

    private void Subtract(in FitState state) => projections.Subtract(state.Paths, state.Frame, state.Residual);

    private void FitGains(in FitState state, bool careful)
    {
        projections.Project(state.Residual);
        clusters.Build(state.Paths, state.Frame, careful);
        pruning.FitGains(state.Paths);
        BoundNoise(state.Paths, state.Frame);
    }

    /// <summary>The first noise level is too high where the paths' sidelobes exceed the noise, or fill every delay. The residual cannot hold less than it.</summary>
    private void BoundNoise(PathSet paths, ObservedFrame frame)
    {
        double samplesLeft = Math.Max(frame.SampleCount - paths.Count * plan.Unknowns(hasOffset: false, hasShape: false) / 2.0, 1);
        frame.MeasuredNoise = Math.Min(frame.MeasuredNoise, (projections.Energy + Rounding * (frame.Energy - projections.Energy)) / samplesLeft);
    }

    /// <summary>Corrects the hardware's errors, and the gains with them. False if a dead part was left out, so that the step must start again.</summary>
    private bool FitHardware(in FitState state, bool mayChange)
    {
        (ObservedFrame frame, PathSet paths) = (state.Frame, state.Paths);
        evidence.Measure(paths, projections, frame);
        if (mayChange && hardware.LeaveOutDead(evidence, frame.Weights, frame.Hardware.ChainGains))
        {
            frame.ZeroLeftOut();
            Refresh(state, projections.Energy);
            return false;
        }

        if (hardware.Correct(evidence, mayChange, frame.Hardware))
        {
            frame.UpdateResponse();
            foreach (PathModel path in paths)
            {
                path.Rebuild(plan.Kernel, frame);
            }

            projections.Follow(paths);
            pruning.FitGains(paths);
            if (frame.Hardware.Fits(HardwareTerms.ChainGains | HardwareTerms.ChainDelays))
            {
                evidence.Measure(paths, projections, frame);
            }
        }

        return true;
    }

    /// <summary>Takes one step, with more damping until it lowers the energy. True if there is no point in another.</summary>
    private bool Step(in FitState state, ref double damping, double rounding)
    {
        (ObservedFrame frame, PathSet paths) = (state.Frame, state.Paths);
        (double start, double misfit) = (projections.Energy, projections.Misfit(paths, frame));
        Save(paths, frame.Hardware);
        for (int retry = 0; retry < MaxRetries; retry++, damping = Math.Max(damping * 10, 0.01))
        {
            if (equations.Solve(paths, ref damping) is not { } predicted)
            {
                break;
            }

            StepSize size = equations.Apply(paths, frame);
            frame.UpdateResponse();
            Refresh(state, start - predicted);
            double tolerance = frame.Tolerance(start - predicted) * paths.Count, fall = start - state.Residual.Energy;
            bool isPoor = fall < predicted / 2 - tolerance - rounding;
            if (isPoor)
            {
                // Much of what a long step gets wrong is only in the gains.
                projections.Project(state.Residual);
                pruning.FitGains(paths);
                fall = start - projections.Energy;
            }

            if (fall > -(tolerance + rounding))
            {
                // What a step leaves undone is about its fall times the square of the relative error of its prediction.
                double miss = Math.Max(Math.Abs(fall - predicted) - rounding, 0) / Math.Max(predicted, double.Epsilon);
                double left = predicted * Math.Min(MatrixError + size.Variance / 2 + 4 * miss * miss + 10 * damping, 1);
                bool crawls = (isPoor || damping > LeastDamping) && fall < (paths.AnyShaded && 2 * paths.Count <= plan.Capacity ? ShadedCrawlingShare : CrawlingShare) * misfit;
                damping = Math.Max(fall > predicted / 2 ? damping / 4 : damping * 2, LeastDamping);
                if (isPoor)
                {
                    Subtract(state);
                }

                return (left < CloseEnough * tolerance && !size.Uncovers) || fall < CloseEnough * tolerance || crawls;
            }

            Restore(paths, frame.Hardware);
            if (state.Clock.MustStop())
            {
                break;
            }
        }

        frame.UpdateResponse();
        Refresh(state, start);
        return true;
    }

    private void Save(PathSet paths, HardwareErrors errors)
    {
        errors.ChainGains.CopyTo(savedGains, 0);
        errors.ChainDelays.CopyTo(savedDelays, 0);
        for (int at = 0; at < paths.Count; at++)
        {
            savedPaths[at] = paths[at].Now;
        }
    }

    private void Restore(PathSet paths, HardwareErrors errors)
    {
        savedGains.CopyTo(errors.ChainGains, 0);
        savedDelays.CopyTo(errors.ChainDelays, 0);
        for (int at = 0; at < paths.Count; at++)
        {
            paths[at].Now = savedPaths[at];
        }
    }
}
