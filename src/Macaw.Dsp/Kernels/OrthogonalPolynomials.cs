namespace Macaw.Dsp.Kernels;

/// <summary>
/// The polynomials that are orthonormal over a row of weighted points, with their Gauss rules. Their variable is the distance from
/// the middle of the row, in units of <see cref="Spread"/>.
/// </summary>
internal sealed class OrthogonalPolynomials
{
    private readonly double[] diagonal;
    private readonly double[] offDiagonal;

    /// <summary>By the Stieltjes procedure.</summary>
    /// <param name="amplitudes">The root of each point's weight. The weights add up to 1.</param>
    /// <param name="degree">The highest degree, less than the number of points with weight.</param>
    public OrthogonalPolynomials(double[] amplitudes, int degree)
    {
        Spread = amplitudes.Length / Math.Sqrt(12);
        (diagonal, offDiagonal, Weighted) = (new double[degree + 1], new double[degree + 2], new double[degree + 1][]);
        double[] x = [.. Enumerable.Range(0, amplitudes.Length).Select(at => RadioSystem.Centred(at, amplitudes.Length) / Spread)];
        (double[] previous, double[] current) = (new double[x.Length], amplitudes);
        for (int order = 0; order <= degree; order++)
        {
            Weighted[order] = current;
            for (int at = 0; at < x.Length; at++)
            {
                diagonal[order] += x[at] * current[at] * current[at];
            }

            double[] next = [.. x.Select((value, at) => (value - diagonal[order]) * current[at] - offDiagonal[order] * previous[at])];
            double norm = offDiagonal[order + 1] = Math.Max(Math.Sqrt(next.Sum(value => value * value)), 1e-30);
            (previous, current) = (current, Array.ConvertAll(next, value => value / norm));
        }
    }

    /// <summary>The root mean square distance from the middle of an evenly weighted row, in points.</summary>
    public double Spread { get; }

    /// <summary>[order][point]: each polynomial times the amplitudes. Every row has unit energy.</summary>
    public double[][] Weighted { get; }

    /// <summary>The three-term recurrence: the share of order <paramref name="other"/> in the variable times <paramref name="order"/>.</summary>
    public double Coupling(int order, int other) => order == other ? diagonal[order] : offDiagonal[Math.Max(order, other)];

    /// <summary>The Gauss rules of 0 to <paramref name="most"/> nodes. Each rule's nodes lie one between each pair of the last one's.</summary>
    public GaussNode[][] Rules(int most)
    {
        GaussNode[][] rules = new GaussNode[most + 1][];
        rules[0] = [];
        for (int count = 1; count <= most; count++)
        {
            double[] fences = [-2, .. rules[count - 1].Select(node => node.Position), 2];
            rules[count] = [.. Enumerable.Range(0, count).Select(node => Root(count, fences[node], fences[node + 1], rising: (count - node) % 2 == 1))];
        }

        return rules;
    }

    private GaussNode Root(int order, double low, double high, bool rising)
    {
        double[] values = new double[order + 1];
        values[0] = 1;
        for (int halving = 0; halving < 50; halving++)
        {
            double x = (low + high) / 2;
            for (int at = 1; at <= order; at++)
            {
                double before = at > 1 ? offDiagonal[at - 1] * values[at - 2] : 0;
                values[at] = ((x - diagonal[at - 1]) * values[at - 1] - before) / offDiagonal[at];
            }

            (low, high) = values[order] > 0 == rising ? (low, x) : (x, high);
        }

        return new GaussNode(low, 1 / values[..order].Sum(value => value * value), values[..order]);
    }
}

/// <summary>A node of a Gauss rule, with the value there of each polynomial that the rule can resolve.</summary>
internal sealed record GaussNode(double Position, double Weight, double[] Values);
