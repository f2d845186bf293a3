using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation;

/// <summary>
/// Polynomials in frequency, orthonormal over the pilots. With its delay taken out, a path varies slowly across the band (beam
/// split), so a few orders describe it, and its values at as many Gauss nodes give their coefficients. What the orders leave out
/// is orthogonal to what they keep, so it hardly biases a fit.
/// </summary>
internal sealed class FrequencyBasis
{
    /// <summary>One order carries a path; a second is needed to tell which way its delay is wrong.</summary>
    public const int MinOrders = 2;

    private const int OrderLimit = 24;

    private readonly double[] diagonal = new double[OrderLimit + 1];
    private readonly double[] offDiagonal = new double[OrderLimit + 2];
    private readonly double[][] nodes = new double[OrderLimit + 1][];
    private readonly double[][] mixing = new double[OrderLimit + 1][];

    public FrequencyBasis(RadioSystem system)
    {
        int count = system.Subcarriers;
        double[] weights = [.. Enumerable.Range(0, count).Select(at => system.IsNull(at) ? 0 : system.Pilot(at).Magnitude)];
        ActiveSubcarriers = weights.Count(weight => weight > 0);
        PilotNorm = Math.Sqrt(weights.Sum(weight => weight * weight));
        SubcarrierSpread = count / Math.Sqrt(12);
        RelativeSpread = SubcarrierSpread * system.PilotSpacingHz / system.CarrierHz;

        int limit = Math.Min(OrderLimit, ActiveSubcarriers - 1);
        Values = new RealMatrix(limit + 1, count);
        Orthogonalise([.. weights.Select(weight => weight / PilotNorm)], limit);

        // The steepest wave runs corner to corner at grazing incidence; curvature adds at most a quarter to its phase.
        double steepest = 1.25 * Math.PI * system.DiagonalMetres / system.WavelengthMetres;
        for (MaxOrders = MinOrders; MaxOrders < limit && Math.Pow(steepest, 2 * MaxOrders) * TailFactor(MaxOrders) > 100 * Thresholds.QuietestNoise;)
        {
            MaxOrders++;
        }

        nodes[0] = [];
        for (int orders = 1; orders <= MaxOrders; orders++)
        {
            BuildRule(orders);
        }
    }

    public int ActiveSubcarriers { get; }

    /// <summary>The root of the pilots' summed power.</summary>
    public double PilotNorm { get; }

    /// <summary>The unit of the polynomials' variable, in subcarriers: the root mean square distance from the middle of the band.</summary>
    public double SubcarrierSpread { get; }

    /// <summary><see cref="SubcarrierSpread"/> as a fraction of the carrier.</summary>
    public double RelativeSpread { get; }

    /// <summary>Enough for any path on this system, unless its band is so wide that the limit of 24 cuts in.</summary>
    public int MaxOrders { get; }

    /// <summary>[order, subcarrier]: each polynomial times the pilots' magnitudes. Every row has unit energy.</summary>
    public RealMatrix Values { get; }

    /// <summary>A node's frequency over the carrier.</summary>
    public double RelativeFrequency(int orders, int node) => 1 + nodes[orders][node] * RelativeSpread;

    /// <summary>The weight of the value at a node in the coefficient of an order.</summary>
    public double Mixing(int orders, int node, int order) => mixing[orders][node * orders + order];

    /// <summary>The three-term recurrence: the share of <paramref name="other"/> in the variable times <paramref name="order"/>.</summary>
    public double Coupling(int order, int other) => order == other ? diagonal[order] : offDiagonal[Math.Max(order, other)];

    /// <summary>
    /// A path whose phase across the array is psi radians leaves about <c>mean(psi^(2 orders))</c> times this share of its energy
    /// beyond its first <paramref name="orders"/> orders.
    /// </summary>
    public double TailFactor(int orders)
    {
        double amplitude = 1;
        for (int order = 1; order <= orders; order++)
        {
            amplitude *= offDiagonal[order] * RelativeSpread / order;
        }

        return amplitude * amplitude;
    }

    /// <summary>The Stieltjes procedure.</summary>
    private void Orthogonalise(double[] current, int limit)
    {
        double[] x = [.. Enumerable.Range(0, current.Length).Select(at => RadioSystem.Centred(at, current.Length) / SubcarrierSpread)];
        double[] previous = new double[current.Length];
        for (int order = 0; order <= limit; order++)
        {
            double energy = 0;
            for (int at = 0; at < x.Length; at++)
            {
                Values[order][at] = (float)current[at];
                diagonal[order] += x[at] * current[at] * current[at];
            }

            for (int at = 0; at < x.Length; at++)
            {
                previous[at] = (x[at] - diagonal[order]) * current[at] - offDiagonal[order] * previous[at];
                energy += previous[at] * previous[at];
            }

            offDiagonal[order + 1] = Math.Max(Math.Sqrt(energy), 1e-30);
            (previous, current) = (current, previous);
            for (int at = 0; at < x.Length; at++)
            {
                current[at] /= offDiagonal[order + 1];
            }
        }
    }

    /// <summary>The nodes are the roots of the next polynomial, which lie one between each pair of the last rule's nodes.</summary>
    private void BuildRule(int orders)
    {
        double[] fences = [-2, .. nodes[orders - 1], 2], values = new double[orders + 1];
        nodes[orders] = new double[orders];
        mixing[orders] = new double[orders * orders];
        for (int node = 0; node < orders; node++)
        {
            double low = fences[node], high = fences[node + 1];
            for (int halving = 0; halving < 50; halving++)
            {
                Evaluate((low + high) / 2, values);
                bool rootIsBelow = values[orders] > 0 == ((orders - node) % 2 == 1);
                (low, high) = rootIsBelow ? (low, (low + high) / 2) : ((low + high) / 2, high);
            }

            nodes[orders][node] = low;
            double squares = values.Take(orders).Sum(value => value * value);
            for (int order = 0; order < orders; order++)
            {
                mixing[orders][node * orders + order] = values[order] / squares;
            }
        }
    }

    private void Evaluate(double x, double[] values)
    {
        values[0] = 1;
        for (int order = 1; order < values.Length; order++)
        {
            double before = order > 1 ? offDiagonal[order - 1] * values[order - 2] : 0;
            values[order] = ((x - diagonal[order - 1]) * values[order - 1] - before) / offDiagonal[order];
        }
    }
}
