namespace Macaw.Dsp.Estimation.Fitting;

/// <summary>How far a step goes, in variances of the phase that it changes.</summary>
/// <param name="Mean">Over the step's parts, each weighted by what it explains.</param>
/// <param name="Crowded">The largest among parts that crowd each other, which damping would shorten.</param>
internal readonly record struct StepSize(double Mean, double Crowded);

/// <summary>A sum of squares that a <see cref="Solver"/> can lower.</summary>
internal interface IProblem
{
    /// <summary>As of the last <see cref="Linearise"/>.</summary>
    NormalEquations Equations { get; }

    /// <summary>The residual's energy at the point of the last <see cref="Linearise"/>.</summary>
    double Energy { get; }

    /// <summary>The part of that energy which is neither noise nor out of the unknowns' reach.</summary>
    double Misfit { get; }

    /// <summary>Makes the current point the one that steps start from. False if no time is left for a step.</summary>
    bool Linearise();

    /// <summary>The energy of an error that does not matter beside a residual of this energy.</summary>
    double Tolerance(double energy);

    /// <summary>The same for what a fit leaves undone, which may be more while much is still to be explained.</summary>
    double Slack(double energy);

    /// <summary>
    /// Cuts the parts of the equations' step that go beyond what derivatives describe. Returns its size before that.
    /// </summary>
    StepSize Shorten();

    /// <summary>
    /// Moves by the equations' step from the point of the last <see cref="Linearise"/>, and returns the energy there.
    /// </summary>
    double Try(double expectedEnergy);

    /// <summary>
    /// Solves again for the unknowns that enter linearly, which is much of what a long step gets wrong. Returns the energy.
    /// </summary>
    double Mend();
}

/// <summary>Levenberg-Marquardt. It steps and stops, and knows nothing of what it fits.</summary>
internal sealed class Solver
{
    private const int MaxSteps = 12, MaxRetries = 4;

    /// <summary>Less damping than this changes next to nothing.</summary>
    private const double FirstDamping = 0.01;

    /// <summary>In radians squared: the longest step that crowded unknowns may take without damping.</summary>
    private const double CrowdedStep = 0.25;

    /// <summary>The fit ends when it expects to be this close to its minimum, as a share of its slack.</summary>
    private const double CloseEnough = 0.15;

    /// <summary>The share of a step's fall that the approximations in the normal matrix may leave undone.</summary>
    private const double MatrixError = 0.003;

    /// <summary>
    /// A step that explains under this share of the misfit, or twice that if it went badly, ends the fit: a richer model will do
    /// more.
    /// </summary>
    private const double CrawlingShare = 0.15;

    private double damping;

    /// <summary>Steps since <see cref="Approach"/> was called.</summary>
    public int Steps { get; private set; }

    /// <summary>
    /// Steps until one more step should end the fit, and leaves the problem linearised for it, so that the caller can look at the
    /// equations. False if time ran out.
    /// </summary>
    public bool Approach(IProblem problem)
    {
        (damping, Steps) = (0, 0);
        for (bool hasEnded = false; problem.Linearise();)
        {
            if (hasEnded || Plan(problem) is not { } plan || IsLast(problem, plan, miss: 0) || NeedsMore(problem, plan))
            {
                return true;
            }

            hasEnded = Take(problem, plan);
        }

        return false;
    }

    /// <summary>Steps until the fit has ended, for a caller that has no use for the equations.</summary>
    public void Minimise(IProblem problem)
    {
        (damping, Steps) = (0, 0);
        while (problem.Linearise() && !Take(problem, Plan(problem)))
        {
        }
    }

    /// <summary>
    /// Takes that step, and further ones if it was not the last after all. The equations' priors may have changed.
    /// </summary>
    public void Finish(IProblem problem)
    {
        while (!Take(problem, Plan(problem)) && problem.Linearise())
        {
        }
    }

    /// <summary>Solves for a step, with more damping while there is none or the crowded unknowns go too far.</summary>
    private PlannedStep? Plan(IProblem problem)
    {
        for (int raised = 0; raised <= MaxRetries; raised++, damping = Raised(damping))
        {
            if (problem.Equations.Solve(damping) is { } fall && problem.Shorten() is var size
                && (size.Crowded < CrowdedStep || damping > FirstDamping))
            {
                return new PlannedStep(fall, size.Mean);
            }
        }

        return null;
    }

    private static double Raised(double damping) => Math.Max(10 * damping, FirstDamping);

    /// <summary>What a step leaves undone is about its fall times the square of the relative error of its prediction.</summary>
    private double Undone(PlannedStep plan, double miss) =>
        plan.Fall * Math.Min(MatrixError + plan.Variance / 2 + 4 * miss * miss + 10 * damping, 1);

    private bool IsLast(IProblem problem, PlannedStep plan, double miss) =>
        Undone(plan, miss) < CloseEnough * problem.Slack(problem.Energy - plan.Fall);

    /// <summary>
    /// Whether the equations already show that most of the misfit is beyond these unknowns, so that more should be found first.
    /// </summary>
    private bool NeedsMore(IProblem problem, PlannedStep plan) =>
        plan.Fall < problem.Misfit / 2 && Undone(plan, miss: 0) < CrawlingShare * (problem.Misfit - plan.Fall);

    /// <summary>Takes one step, with more damping until it lowers the energy. True if there is no point in another.</summary>
    private bool Take(IProblem problem, PlannedStep? planned)
    {
        for (int retry = 1; planned is { } plan; planned = retry++ < MaxRetries ? Plan(problem) : null)
        {
            double start = problem.Energy - problem.Equations.PriorRise(), rounding = NormalEquations.Rounding * problem.Energy;
            double tolerance = problem.Tolerance(start - plan.Fall), fall = start - problem.Try(start - plan.Fall);
            bool isPoor = fall < plan.Fall / 2 - tolerance - rounding;
            fall = isPoor ? start - problem.Mend() : fall;
            if (fall > Math.Min(plan.Fall, 0) - tolerance - rounding)
            {
                double miss = Math.Max(Math.Abs(fall - plan.Fall) - rounding, 0) / Math.Max(plan.Fall, double.Epsilon);
                bool crawls = fall < (isPoor || damping > 0 ? 2 : 1) * CrawlingShare * problem.Misfit;
                bool isLast = IsLast(problem, plan, miss) || fall < CloseEnough * problem.Slack(start - plan.Fall);
                damping = fall < plan.Fall / 2 ? 2 * damping : damping > NormalEquations.Rounding ? damping / 4 : 0;
                return ++Steps >= MaxSteps || isLast || crawls;
            }

            damping = Raised(damping);
        }

        problem.Equations.Step.Clear();
        problem.Try(problem.Energy);
        return true;
    }

    private readonly record struct PlannedStep(double Fall, double Variance);
}
