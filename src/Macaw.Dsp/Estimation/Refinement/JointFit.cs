using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// What a fit reads and changes: the frame with its radio, its paths and their residual; its clock; and its trace, if it has one.
/// </summary>
internal readonly record struct FitState(
    ObservedFrame Frame, PathSet Paths, Residual Residual, FrameClock Clock, EstimatorTrace? Trace = null);

/// <summary>
/// The paper's second refinement as a problem for the <see cref="Solver"/>: all paths and the radio's flaws together, over the
/// whole band and with beam split. It fits what the frame's blocks say is fitted, and chooses nothing.
/// </summary>
internal sealed class JointFit : IProblem
{
    /// <summary>A fit that has not converged in this many steps joins more paths in its clusters.</summary>
    private const int UsualSteps = 4;

    private readonly EstimatorPlan plan;
    private readonly PathEvaluator evaluator;
    private readonly FlawPriors priors;
    private readonly PathParameters[] startPaths;
    private readonly double[] startFlaws;
    private FitState state;
    private long measured;
    private long lastStep;
    private int steps;
    private bool hasRows;

    public JointFit(EstimatorPlan plan, WorkerTeam team, ArrayScratch[] scratch)
    {
        (this.plan, startPaths, startFlaws) =
            (plan, new PathParameters[plan.Capacity], new double[plan.Flaws.Sum(kind => kind.Size)]);
        (evaluator, Projections, Clusters) =
            (new PathEvaluator(plan, team, scratch), new Projections(plan, team), new PathClusters(plan));
        Equations = new NormalEquations(plan.Capacity * PathUnknowns.Most + startFlaws.Length, FlawPriors.MostConstraints);
        (Paths, Gains) =
            (new PathEquations(plan, team, Clusters, Projections, Equations), new GainFit(plan, Clusters, Projections));
        Flaws = new FlawEquations(plan, Clusters, Projections, Paths, Equations);
        priors = new FlawPriors(plan, Flaws, Equations);
    }

    public NormalEquations Equations { get; }

    public PathEquations Paths { get; }

    public FlawEquations Flaws { get; }

    public PathClusters Clusters { get; }

    public Projections Projections { get; }

    public GainFit Gains { get; }

    public double Energy { get; private set; }

    /// <summary>The residual's energy at the paths' delays, beyond what noise would leave there.</summary>
    public double Misfit { get; private set; }

    /// <summary>The level against which the flaws and the Doppler shifts are weighed.</summary>
    private double FlawLevel => Math.Max(state.Frame.Radio.Level, state.Frame.Noise);

    /// <summary>
    /// Takes up a frame. New paths have no gain yet, so while nothing else has changed, the residual is as it was.
    /// </summary>
    public void Begin(in FitState frame)
    {
        (state, measured, lastStep, steps) = (frame, 0, 0, 0);
        int first = 0;
        while (first < state.Paths.Count && state.Paths[first].Orders > 0)
        {
            first++;
        }

        if (first > 0 && (first == state.Paths.Count || state.Paths[0].RadioStamp != state.Frame.Radio.Stamp))
        {
            Refresh(state.Residual.Energy);
            return;
        }

        state.Frame.RemoveDelays();
        evaluator.Refresh(
            state.Paths, first..state.Paths.Count, state.Frame, state.Frame.ModelTolerance(state.Residual.Energy), state.Clock);
        Projections.Stack(state.Paths, state.Frame);
    }

    /// <summary>Gives one path other parameters, however far from its own. Its beam split is another too, so its orders are chosen afresh.</summary>
    public void Replace(int index, in PathParameters parameters)
    {
        (state.Paths[index].Now, state.Paths[index].Moments, state.Paths[index].Orders) = (parameters, MomentKind.None, 0);
        evaluator.Refresh(
            state.Paths, index..(index + 1), state.Frame, state.Frame.ModelTolerance(state.Residual.Energy), state.Clock);
        Subtract();
    }

    /// <summary>Brings the models and the residual up to date, as finely as a residual of <paramref name="expectedEnergy"/> needs.</summary>
    public void Refresh(double expectedEnergy)
    {
        state.Frame.RemoveDelays();
        evaluator.Refresh(state.Paths, ..state.Paths.Count, state.Frame, state.Frame.ModelTolerance(expectedEnergy), state.Clock);
        Subtract();
    }

    /// <summary>Brings the residual up to date with the paths' models and gains.</summary>
    public void Subtract() => Projections.Subtract(state.Paths, state.Frame, state.Residual);

    /// <summary>
    /// The same, where only the gains may have changed and an error of so many tolerances does not matter. It keeps the
    /// projections.
    /// </summary>
    public void CatchUp(int tolerances = 1)
    {
        if (state.Residual.Energy - Projections.Energy > tolerances * state.Frame.Tolerance(Projections.Energy))
        {
            Subtract();
            measured = measured == 0 ? 0 : state.Residual.Stamp;
        }
    }

    /// <summary>
    /// Gives the paths their least-squares gains, unless they have them. The residual is stale until the next subtraction.
    /// </summary>
    public void FitGains()
    {
        if (measured == state.Residual.Stamp)
        {
            return;
        }

        Projections.Project(state.Residual);
        Clusters.Build(state.Paths, state.Frame, careful: steps >= UsualSteps);
        FitProjectedGains();
    }

    /// <summary>
    /// The same again after <see cref="FitGains"/>, where the radio has changed only its factors for the observations.
    /// </summary>
    public void FollowRadio()
    {
        foreach (PathModel path in state.Paths)
        {
            path.Rebuild(plan.Kernel, state.Frame);
        }

        Projections.Follow(state.Paths);
        FitProjectedGains();
    }

    private void FitProjectedGains()
    {
        (ObservedFrame frame, PathSet paths) = (state.Frame, state.Paths);
        Gains.Fit(paths);

        double samplesLeft = Math.Max(frame.SampleCount - paths.Count * plan.Unknowns(hasShape: false) / 2.0, 1);
        frame.NoiseLevel.NoteResidual(
            (Projections.Energy + NormalEquations.Rounding * (frame.Energy - Projections.Energy)) / samplesLeft);
        Paths.Measure(paths, frame);
        hasRows = false;
        (measured, Energy, Misfit) = (state.Residual.Stamp, Projections.Energy, Projections.Misfit(paths, frame));
        frame.Radio.Level = Math.Min(frame.Radio.Level, frame.FlawLevel(Misfit));
    }

    public bool Linearise()
    {
        FitGains();
        if (state.Paths.Count == 0 || state.Clock.MustStop(ref lastStep))
        {
            Subtract();
            return false;
        }

        if (state.Frame.Radio.HasFilter)
        {
            CatchUp();
        }

        // Admitting a flaw changes no row that has been written.
        if (!hasRows || !Paths.ArePlaced(state.Paths))
        {
            Paths.Build(state.Paths, state.Frame, startFlaws.Length);
            hasRows = false;
        }

        if (!hasRows || !Flaws.AreBuilt(state.Frame.Radio))
        {
            Flaws.Build(state, suspected: []);
        }

        hasRows = true;
        List(withFlaws: true);
        state.Frame.Radio.Values.CopyTo(startFlaws);
        for (int at = 0; at < state.Paths.Count; at++)
        {
            startPaths[at] = state.Paths[at].Now;
        }

        return true;
    }

    /// <summary>
    /// Tells the equations what is fitted, with the priors as they now are. The larger of the chains and the paths is solved in
    /// groups.
    /// </summary>
    public void List(bool withFlaws)
    {
        bool chainsFirst = withFlaws && FlawPriors.ChainUnknowns(state.Frame.Radio) > Paths.Size;
        Equations.HoldAll();
        if (chainsFirst)
        {
            priors.ListChains(state.Frame.Radio, FlawLevel, asGroups: true);
        }

        Paths.List(state.Paths, FlawLevel, asGroups: !chainsFirst);
        if (withFlaws)
        {
            priors.ListShared(state.Frame, FlawLevel);
        }

        if (withFlaws && !chainsFirst)
        {
            priors.ListChains(state.Frame.Radio, FlawLevel, asGroups: false);
        }
    }

    public double Tolerance(double energy) => state.Frame.Tolerance(energy) * state.Paths.Count;

    /// <summary>The next round looks no deeper than this under what is unexplained.</summary>
    public double Slack(double energy) =>
        Math.Max(Tolerance(energy), Thresholds.SceneDepth * (energy - state.Frame.Noise * state.Frame.SampleCount));

    public StepSize Shorten()
    {
        StepSize size = Paths.Shorten(state.Paths);
        return size with
        {
            Mean =
            size.Mean + priors.Shorten(state.Frame.Radio, Math.Max(state.Frame.Energy - Energy, state.Frame.Noise))
        };
    }

    public double Try(double expectedEnergy)
    {
        steps++;
        state.Frame.Radio.Move(startFlaws, Equations.Step[Paths.Size..]);
        for (int at = 0; at < state.Paths.Count; at++)
        {
            state.Paths[at].Now = startPaths[at];
            Paths[at].Move(ref state.Paths[at].Now, Equations.Step);
        }

        Refresh(expectedEnergy);
        return state.Residual.Energy;
    }

    public double Mend()
    {
        Projections.Project(state.Residual);
        Gains.Fit(state.Paths);
        Subtract();
        return state.Residual.Energy;
    }
}
