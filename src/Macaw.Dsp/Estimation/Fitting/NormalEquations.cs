using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Fitting;

/// <summary>
/// A least-squares problem near its current point: a step x lowers the residual's energy by <c>2 Gradient . x - x . Matrix x</c>,
/// and each unknown may have a prior. Unknowns that are not listed as fitted are held. It knows nothing of what they stand for.
/// </summary>
internal sealed partial class NormalEquations(int capacity, int mostConstraints)
{
    /// <summary>
    /// The error of a sum made in single precision, as a share of its terms. Every diagonal entry is raised by as much.
    /// </summary>
    public const double Rounding = 1e-6;

    private readonly double[] cells = new double[capacity * capacity];
    private readonly double[] gradient = new double[capacity];
    private readonly double[] step = new double[capacity];
    private readonly Prior[] priors = new Prior[capacity];
    private readonly bool[] isDamped = new bool[capacity];
    private readonly Cholesky solver = new(capacity);

    // The fitted unknowns in their order of elimination, each unknown's place in that or -1, and values by those places.
    private readonly List<int> order = new(capacity);
    private readonly List<int> groupEnds = new(capacity);
    private readonly int[] places = new int[capacity];
    private readonly double[] diagonal = new double[capacity];
    private readonly double[] solution = new double[capacity];
    private readonly Constraint[] constraints = [.. Enumerable.Range(0, mostConstraints).Select(_ => new Constraint(capacity))];
    private int constraintCount;

    // The last solution, which serves again until the fitted unknowns are listed anew.
    private readonly double[] solvedStep = new double[capacity];
    private (double Damping, double Fall)? solved;

    public int Size { get; private set; }

    /// <summary>The Gram matrix of the model's derivatives, without the priors.</summary>
    public Symmetric Matrix => new(cells, Size);

    /// <summary>Each derivative's inner product with the residual.</summary>
    public Span<double> Gradient => gradient.AsSpan(0, Size);

    /// <summary>The last solution, with zeros for what is held.</summary>
    public Span<double> Step => step.AsSpan(0, Size);

    /// <summary>Starts on a matrix of another size. Whoever writes a row clears it first.</summary>
    public void Resize(int size) => Size = size;

    /// <summary>A row of the matrix, of which the entries up to the diagonal count.</summary>
    public Span<double> Row(int unknown) => cells.AsSpan(unknown * Size, Size);

    /// <summary>Holds every unknown, and forgets the priors and the constraints.</summary>
    public void HoldAll()
    {
        order.Clear();
        groupEnds.Clear();
        places.AsSpan(0, Size).Fill(-1);
        priors.AsSpan(0, Size).Clear();
        (constraintCount, solved) = (0, null);
    }

    /// <summary>Fits one more unknown.</summary>
    /// <param name="unknown">Its row.</param>
    /// <param name="prior">What is known of it beforehand.</param>
    /// <param name="damped">Whether it crowds others, so that its step takes the whole damping.</param>
    public void Fit(int unknown, Prior prior = default, bool damped = false)
    {
        (places[unknown], priors[unknown], isDamped[unknown]) = (order.Count, prior, damped);
        order.Add(unknown);
    }

    public bool IsFitted(int unknown) => places[unknown] >= 0;

    /// <summary>
    /// Declares that the unknowns fitted since the last call are coupled only to each other, and to those after the last group.
    /// </summary>
    public void EndGroup() => groupEnds.Add(order.Count);

    /// <summary>
    /// Keeps a weighted sum of some fitted unknowns' departures at zero. Returns the weights for writing, by unknown.
    /// </summary>
    public Span<double> Constrain()
    {
        Span<double> weights = constraints[constraintCount++].Weights.AsSpan(0, Size);
        weights.Clear();
        return weights;
    }

    /// <summary>
    /// Writes <see cref="Step"/>, with Marquardt's damping. Returns the fall that it predicts, or null if there is none.
    /// </summary>
    public double? Solve(double damping)
    {
        if (solved is var (earlier, earlierFall) && earlier == damping)
        {
            solvedStep.AsSpan(0, Size).CopyTo(step);
            return earlierFall;
        }

        solved = null;
        if (!TryFactor(damping))
        {
            return null;
        }

        for (int place = 0; place < order.Count; place++)
        {
            solution[place] = gradient[order[place]] - priors[order[place]].Stiffness * priors[order[place]].Departure;
        }

        double fall = solver.Solve(solution, solution);
        Spread(solution, step);
        for (int at = 0; at < constraintCount; at++)
        {
            fall -= Impose(at);
        }

        Step.CopyTo(solvedStep);
        solved = double.IsFinite(fall) ? (damping, fall) : null;
        return solved?.Fall;
    }

    /// <summary>What the priors charge for <see cref="Step"/>, in energy.</summary>
    public double PriorRise()
    {
        double rise = 0;
        foreach (int unknown in order)
        {
            rise += priors[unknown].Stiffness * step[unknown] * (2 * priors[unknown].Departure + step[unknown]);
        }

        return rise;
    }

    private ReadOnlySpan<int> Order => CollectionsMarshal.AsSpan(order);

    private bool TryFactor(double damping)
    {
        for (int place = 0; place < order.Count; place++)
        {
            // Every unknown gets the square of the damping, which mends a matrix that rounding has made indefinite.
            int unknown = order[place];
            double share = Rounding + damping * (isDamped[unknown] ? 1 : damping);
            diagonal[place] = Matrix[unknown, unknown] * (1 + share) + priors[unknown].Stiffness;
        }

        return solver.TryFactor(Matrix, Order, diagonal, CollectionsMarshal.AsSpan(groupEnds));
    }

    /// <summary>From places to unknowns.</summary>
    private void Spread(ReadOnlySpan<double> byPlace, Span<double> destination)
    {
        for (int unknown = 0; unknown < Size; unknown++)
        {
            destination[unknown] = places[unknown] < 0 ? 0 : byPlace[places[unknown]];
        }
    }

    /// <summary>Moves the step onto one more constraint, along the direction that costs least. Returns that cost.</summary>
    private double Impose(int index)
    {
        Constraint own = constraints[index];
        Span<double> weights = own.Weights.AsSpan(0, Size), direction = own.Direction.AsSpan(0, Size);
        double excess = 0;
        for (int place = 0; place < order.Count; place++)
        {
            solution[place] = weights[order[place]];
            excess += solution[place] * (priors[order[place]].Departure + step[order[place]]);
        }

        solver.Solve(solution, solution);
        Spread(solution, direction);
        foreach (Constraint earlier in constraints.AsSpan(0, index))
        {
            ReadOnlySpan<double> theirs = earlier.Direction.AsSpan(0, Size);
            TensorPrimitives.MultiplyAdd(
                theirs, -TensorPrimitives.Dot(weights, theirs) * earlier.Stiffness, direction, direction);
        }

        own.Stiffness = TensorPrimitives.Dot<double>(weights, direction) is > 0 and var variance ? 1 / variance : 0;
        TensorPrimitives.MultiplyAdd(direction, -excess * own.Stiffness, Step, Step);
        return excess * excess * own.Stiffness;
    }

    private sealed class Constraint(int capacity)
    {
        public double[] Weights { get; } = new double[capacity];

        /// <summary>The covariance of each unknown with the weighted sum, given the constraints before this one.</summary>
        public double[] Direction { get; } = new double[capacity];

        /// <summary>One over that sum's variance.</summary>
        public double Stiffness { get; set; }
    }
}

/// <summary>A normal prior on one unknown, which adds <c>Stiffness x Departure^2</c> to the energy.</summary>
/// <param name="Departure">The unknown's value less the prior's mean.</param>
/// <param name="Stiffness">The residual's level over twice the prior's variance; zero for no prior.</param>
internal readonly record struct Prior(double Departure, double Stiffness);
