using System.Numerics;
using Macaw.Dsp.Estimation.Fitting;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Writes the rows of the flaws that vary by symbol or by chain. The derivative by such a flaw is the signal, or the signal's
/// derivative by delay, times a factor for each observation. So its inner product with any column follows from that column's
/// products with those two, observation by observation.
/// </summary>
internal sealed class FlawRows
{
    /// <summary>The rows of <see cref="Products"/>.</summary>
    public const int WithSignal = 0, WithDelay = 1;

    /// <summary>Stands for the residual in place of an unknown, so that the entries go to the gradient.</summary>
    public const int Residual = -1;

    private readonly EstimatorPlan plan;
    private readonly NormalEquations equations;
    private readonly List<(FlawKind Kind, int First)> wanted;
    private readonly int[] inOrder;
    private readonly ComplexSingle[] sums;
    private readonly ComplexSingle[] entries;
    private readonly ComplexMatrix bySymbol;

    public FlawRows(EstimatorPlan plan, NormalEquations equations)
    {
        (this.plan, this.equations, RadioSystem system) = (plan, equations, plan.System);
        int longest = Math.Max(system.RfChains, system.Symbols);
        (wanted, inOrder, sums, entries) =
            (new(plan.Flaws.Length), [.. Enumerable.Range(0, longest)], new ComplexSingle[longest], new ComplexSingle[longest]);
        (Products, bySymbol) = (new(2, system.Observations), new(1, system.Symbols));
    }

    /// <summary>
    /// A column's conjugate times the signal, and times the signal's derivative by delay, each summed over the band.
    /// </summary>
    public ComplexMatrix Products { get; }

    /// <summary>
    /// The one user whose signal is in <see cref="Products"/>, if it is not everybody's. Only then are that user's own flaws
    /// written.
    /// </summary>
    public int? User { get; set; }

    public bool IsEmpty => wanted.Count == 0;

    /// <summary>Whether any row that is wanted needs the products with the derivative by delay.</summary>
    public bool NeedsDelay { get; private set; }

    public static int ProductsOf(Effect effect) => effect == Effect.Delay ? WithDelay : WithSignal;

    /// <summary>An entry of the matrix, from a column's inner product with the signal or its derivative.</summary>
    public static double Entry(Complex product, Effect effect) => effect == Effect.Phase ? -product.Imaginary : product.Real;

    /// <summary>The inner product for j times a column, from that for the column.</summary>
    public static Complex Turned(Complex product) => new(product.Imaginary, -product.Real);

    public void Clear()
    {
        wanted.Clear();
        NeedsDelay = false;
    }

    /// <summary>Adds a flaw's rows, which start at <paramref name="first"/>, to those that are written.</summary>
    public void Want(FlawKind kind, int first)
    {
        wanted.Add((kind, first));
        NeedsDelay |= kind.Effect == Effect.Delay;
    }

    /// <summary>
    /// Writes the entries of the column in <see cref="Products"/>, and if it is paired, those of j times it at the next unknown.
    /// </summary>
    public void Write(int unknown, bool paired = false) => Write(unknown, isTurned: false, paired);

    /// <summary>Writes those of a flaw's own unknown. For a phase, that is j times the column.</summary>
    public void Write(int unknown, Effect effect) => Write(unknown, isTurned: effect == Effect.Phase, paired: false);

    /// <summary>Sums a row over each chain or each symbol. The result is valid until the next call.</summary>
    public ReadOnlySpan<ComplexSingle> Sum(Axis axis, ComplexRow products)
    {
        (int chains, int symbols) = (plan.System.RfChains, plan.System.Symbols);
        if (axis == Axis.Chain)
        {
            plan.Kernel.Frames.SumByChain(products, symbols, sums.AsSpan(0, chains));
            return sums.AsSpan(0, chains);
        }

        plan.Kernel.Frames.SumBySymbol(products, chains, sums.AsSpan(0, symbols));
        plan.Kernel.Split(sums.AsSpan(0, symbols), bySymbol[0], 0);
        return sums.AsSpan(0, symbols);
    }

    private void Write(int unknown, bool isTurned, bool paired)
    {
        (Axis Axis, int Products)? summed = null;
        foreach ((FlawKind kind, int first) in wanted)
        {
            if (first + kind.Size <= unknown || (kind.Users > 1 && User is null))
            {
                continue;
            }

            if (summed != (kind.Axis, ProductsOf(kind.Effect)))
            {
                summed = (kind.Axis, ProductsOf(kind.Effect));
                Sum(kind.Axis, Products[ProductsOf(kind.Effect)]);
            }

            // A symbol's products come conjugated. A turn, and a phase's entry, each multiply by a power of j.
            ReadOnlySpan<ComplexSingle> products = ByUnknown(kind);
            (double sign, int turns) =
                (kind.Axis == Axis.Chain ? 1 : -1, (isTurned ? 1 : 0) - (kind.Effect == Effect.Phase ? 1 : 0));
            (double byReal, double byImaginary) = (turns == 0 ? 1 : 0, sign * turns);
            Span<double> cells = unknown == Residual
                ? equations.Gradient[first..]
                : equations.Matrix.Cells.AsSpan(first * equations.Size + unknown);
            int pitch = unknown == Residual ? 1 : equations.Size;
            Range own = kind.OfUser(User ?? 0);
            for (int at = own.Start.Value; at < own.End.Value; at++)
            {
                (double real, double imaginary) = (products[at].Real, products[at].Imaginary);
                cells[at * pitch] = byReal * real + byImaginary * imaginary;
                if (paired)
                {
                    cells[at * pitch + 1] = kind.Effect == Effect.Phase ? real : sign * imaginary;
                }
            }
        }
    }

    /// <summary>From the last sums, the inner product for each of a flaw's unknowns; conjugated if it varies by symbol.</summary>
    private ReadOnlySpan<ComplexSingle> ByUnknown(FlawKind kind)
    {
        if (kind.Axis == Axis.Chain)
        {
            return sums.AsSpan(0, kind.Size);
        }

        Span<ComplexSingle> result = entries.AsSpan(0, kind.Size);
        plan.Kernel.Dots(bySymbol[0], kind.Shapes, inOrder.AsSpan(0, kind.Size), result);
        return result;
    }
}
