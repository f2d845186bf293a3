namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// The paper's second refinement: Levenberg-Marquardt on all paths together over the whole band, with beam split and least-squares
/// gains. Every method leaves <see cref="Residual"/> current.
/// </summary>
internal sealed class JointRefinement
{
    private const int MaxSteps = 12;
    private const int MaxRetries = 4;
    private const double LeastDamping = 1e-5;

    /// <summary>While paths are still to be found, errors under this share of the unexplained energy hide none of them.</summary>
    private const double UnexplainedShare = 1.0 / 3000;

    /// <summary>The fit ends when it expects to be this close to its minimum, in tolerances a path. The bound costs a path 4.</summary>
    private const double CloseEnough = 0.15;

    /// <summary>The share of a step's fall that the approximations in the normal matrix may leave undone.</summary>
    private const double MatrixError = 0.004;

    /// <summary>After a step that is predicted this well, and no longer than this in radians squared, its matrix serves for one more.</summary>
    private const double GoodPrediction = 0.05, ShortStep = 0.2;

    private readonly EstimationContext context;
    private readonly PathEvaluator evaluator;
    private readonly NormalEquations equations;
    private readonly GainFit gains;
    private readonly PathParameters[] saved;

    public JointRefinement(EstimationContext context)
    {
        this.context = context;
        evaluator = new PathEvaluator(context);
        Residual = new Residual(context);
        equations = new NormalEquations(context, Residual);
        gains = new GainFit(context, Residual);
        saved = new PathParameters[context.Paths.Capacity];
    }

    public Residual Residual { get; }

    /// <summary>Whether some path was modelled for a higher noise level than the frame has turned out to have.</summary>
    public bool IsCoarse
    {
        get
        {
            foreach (PathModel path in context.Paths)
            {
                if (evaluator.IsCoarse(path, Tolerance(Residual.Energy)))
                {
                    return true;
                }
            }

            return false;
        }
    }

    /// <summary>Brings the residual up to date after paths were added, removed or changed.</summary>
    public void Refresh() => Refresh(Residual.Energy);

    /// <summary>Fits the paths. With <paramref name="leastEnergy"/>, also removes those that add less than that.</summary>
    public void Fit(double leastEnergy = 0)
    {
        Refresh();
        do
        {
            Converge(leastEnergy);
        }
        while (Prune(leastEnergy, context.Paths.Count));
    }

    /// <summary>Removes the least needed paths until <paramref name="count"/> are left, and fits the rest.</summary>
    public void Trim(int count)
    {
        if (context.Paths.Count > count)
        {
            FitGains();
            Prune(0, count);
            Converge(0);
        }
    }

    private double Tolerance(double energy) =>
        Math.Max(context.Noise, UnexplainedShare * (energy - context.Noise * context.Frame.Observations * context.Frequencies.ActiveSubcarriers));

    private void Refresh(double expectedEnergy)
    {
        evaluator.Refresh(Tolerance(expectedEnergy));
        Residual.Update();
    }

    private void FitGains()
    {
        Residual.Project();
        gains.Fit();
    }

    /// <summary>Removes paths one at a time, since two that coincide each make the other look needless. Needs fitted gains.</summary>
    private bool Prune(double leastEnergy, int most)
    {
        int before = context.Paths.Count;
        while (context.Paths.Count > 0 && gains.LeastNeeded() is var least && (least.Energy < leastEnergy || context.Paths.Count > most))
        {
            context.Paths.RemoveAt(least.Index);
            Residual.Update();
            FitGains();
        }

        if (context.Paths.Count < before)
        {
            Residual.Update();
        }

        return context.Paths.Count < before;
    }

    private bool DropLost()
    {
        int before = context.Paths.Count;
        for (int at = before - 1; at >= 0; at--)
        {
            PathModel path = context.Paths[at];
            if (path.Energy < path.LostBelow)
            {
                context.Paths.RemoveAt(at);
            }

            path.LostBelow = 0;
        }

        if (context.Paths.Count < before)
        {
            Residual.Update();
        }

        return context.Paths.Count < before;
    }

    private void Converge(double leastEnergy)
    {
        (double damping, bool keepMatrix) = (LeastDamping, false);
        for (int steps = 0; steps < MaxSteps && context.Paths.Count > 0; steps++)
        {
            double before = Residual.Energy;
            FitGains();

            // A path that is far under the limit will not recover, and would only wander.
            if (DropLost() || Prune(leastEnergy / 4, context.Paths.Count))
            {
                keepMatrix = false;
                continue;
            }

            if (context.Clock.MustStop())
            {
                Residual.Update();
                return;
            }

            equations.Build(keepMatrix);
            if (Step(ref damping, ref keepMatrix, rounding: 1e-6 * before))
            {
                return;
            }
        }
    }

    /// <summary>Takes one step, with more damping until it lowers the energy. True if there is no point in another.</summary>
    private bool Step(ref double damping, ref bool keepMatrix, double rounding)
    {
        PathSet paths = context.Paths;
        double start = Residual.Energy;
        for (int at = 0; at < paths.Count; at++)
        {
            saved[at] = paths[at].Now;
        }

        for (int retry = 0; retry < MaxRetries; retry++, damping = Math.Max(damping * 10, 0.01))
        {
            if (equations.Solve(damping) is not { } predicted || !double.IsFinite(predicted))
            {
                continue;
            }

            double longest = equations.Apply();
            Refresh(start - predicted);
            double fall = start - Residual.Energy, tolerance = Tolerance(Residual.Energy) * paths.Count;
            if (fall > -(tolerance + rounding))
            {
                // What a step leaves undone is about its fall times the square of the relative error of its prediction.
                double miss = Math.Max(Math.Abs(fall - predicted) - rounding, 0) / Math.Max(predicted, double.Epsilon);
                double left = predicted * Math.Min(MatrixError + longest + 4 * miss * miss + 100 * damping, 1);
                keepMatrix = !keepMatrix && miss < GoodPrediction && longest < ShortStep;
                damping = Math.Max(fall > predicted / 4 ? damping / 10 : damping * 2, LeastDamping);
                return left < CloseEnough * tolerance || Math.Abs(fall) < CloseEnough * tolerance;
            }

            for (int at = 0; at < paths.Count; at++)
            {
                paths[at].Now = saved[at];
            }
        }

        Refresh(start);
        return true;
    }
}
