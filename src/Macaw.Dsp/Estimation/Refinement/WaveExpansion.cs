using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Writes a path as its anchor's wave times a cubic polynomial over the array, for each order in frequency. W has already been applied
/// to the anchor's wave times each term of a cubic (its moments), so the path's observations, their derivatives and its beam split are
/// then sums of ten rows, with no further transform. The factor is projected on the cubics by a 6 x 6 Gauss rule, which also measures
/// what they miss. That part is orthogonal to every derivative, so like noise it costs a fit only a few hundredths of its energy.
/// </summary>
internal sealed class WaveExpansion
{
    private const int Terms = Polynomial.CubicTerms, Side = 6, Points = Side * Side;

    private readonly Kernel kernel;
    private readonly FrequencyBasis frequencies;
    private readonly double[] weights = new double[Points];
    private readonly double[] terms = new double[Points * Terms];
    private readonly RealMatrix projection = new(Points, PathModel.CoefficientCount);
    private readonly ComplexMatrix factors;
    private readonly ComplexMatrix atNode = new(2, Points);
    private readonly double[] phase = new double[Points];
    private readonly double[] drift = new double[Points];

    public WaveExpansion(EstimatorPlan plan)
    {
        (kernel, frequencies) = (plan.Kernel, plan.Frequencies);
        factors = new ComplexMatrix(frequencies.MaxOrders, Points);
        (GaussNode[] alongY, GaussNode[] alongZ) = (Rule(plan.System.AntennasY), Rule(plan.System.AntennasZ));

        // An axis of under six antennas has a node at each, and no polynomials of higher degree. The other points have no weight.
        for (int point = 0; point < alongY.Length * alongZ.Length; point++)
        {
            (GaussNode y, GaussNode z, int beyond) = (alongY[point % alongY.Length], alongZ[point / alongY.Length], Terms * Terms);
            weights[point] = y.Weight * z.Weight;
            for (int degrees = 0; degrees < alongY.Length * alongZ.Length; degrees++)
            {
                (int degreeZ, int degreeY) = Math.DivRem(degrees, alongY.Length);
                if (degreeY + degreeZ <= 3)
                {
                    terms[point * Terms + Polynomial.Term(degreeY, degreeZ)] = y.Values[degreeY] * z.Values[degreeZ];
                }
                else
                {
                    projection[point][beyond++] = (float)(weights[point] * y.Values[degreeY] * z.Values[degreeZ]);
                }
            }

            for (int pair = 0; pair < Terms * Terms; pair++)
            {
                projection[point][pair] = (float)(weights[point] * terms[point * Terms + pair / Terms] * terms[point * Terms + pair % Terms]);
            }
        }
    }

    /// <summary>The share of a path's energy that lies beyond so many orders in frequency.</summary>
    public double Truncation(in Polynomial radians, int orders)
    {
        Sample(radians, phase);
        double mean = 0;
        for (int point = 0; point < Points; point++)
        {
            double power = weights[point];
            for (int order = 0; order < orders; order++)
            {
                power *= phase[point] * phase[point];
            }

            mean += power;
        }

        return mean * frequencies.TailFactor(orders);
    }

    /// <summary>
    /// Sets the path's coefficients, conjugated, and returns the share of its energy that they miss. Moments that were taken across the
    /// band hold the beam split already, so one row of coefficients then serves every order.
    /// </summary>
    public double Expand(PathModel path)
    {
        Polynomial step = default;
        for (int term = 1; term < Terms; term++)
        {
            step[term] = path.Now.Phase[term] - path.Anchor.Phase[term];
        }

        Sample(step, drift);
        Sample(path.Now.Phase, phase);
        (double tiltY, double tiltZ) = (path.Now.TiltY - path.Anchor.TiltY, path.Now.TiltZ - path.Anchor.TiltZ);
        Span<float> amplitudes = atNode[0].Re, turns = atNode[0].Im;
        for (int point = 0; point < Points; point++)
        {
            amplitudes[point] = (tiltY, tiltZ) == (0, 0) ? 1 : (float)Math.Exp(tiltY * terms[point * Terms + Polynomial.Y] + tiltZ * terms[point * Terms + Polynomial.Z]);
        }

        bool acrossBand = path.Moments == MomentKind.AcrossBand;
        int orders = acrossBand ? 1 : path.Orders;
        factors.Clear(0, orders);
        foreach (GaussNode node in frequencies.Rules[orders])
        {
            double split = acrossBand ? 0 : node.Position * frequencies.RelativeSpread;
            for (int point = 0; point < Points; point++)
            {
                turns[point] = (float)((drift[point] + split * phase[point]) * (-1 / Math.Tau));
            }

            kernel.Waves.Phasors(atNode[0], atNode[1]);
            for (int order = 0; order < orders; order++)
            {
                kernel.AddScaled(atNode[1], new Complex(node.Weight * node.Values[order], 0), factors[order]);
            }
        }

        // Across the band, the step's own beam split is left out too.
        double missed = acrossBand ? path.Now.PhaseDistance(path.Anchor.Phase) * frequencies.RelativeSpread * frequencies.RelativeSpread : 0;
        for (int order = 0; order < orders; order++)
        {
            kernel.MixReal(factors[order], projection, path.Coefficients[order]);
            ReadOnlySpan<float> real = path.Coefficients[order].Re, imaginary = path.Coefficients[order].Im;
            for (int beyond = Terms * Terms; beyond < PathModel.CoefficientCount; beyond++)
            {
                missed += real[beyond] * real[beyond] + imaginary[beyond] * imaginary[beyond];
            }
        }

        return missed;
    }

    private static GaussNode[] Rule(int antennas)
    {
        int nodes = Math.Min(Side, antennas);
        return new OrthogonalPolynomials([.. Enumerable.Repeat(1 / Math.Sqrt(antennas), antennas)], nodes).Rules(nodes)[nodes];
    }

    private void Sample(in Polynomial radians, double[] destination)
    {
        for (int point = 0; point < Points; point++)
        {
            ReadOnlySpan<double> at = terms.AsSpan(point * Terms, Terms);
            destination[point] = radians[1] * at[1] + radians[2] * at[2] + radians[3] * at[3]
                + (radians[4] * at[4] + radians[5] * at[5] + radians[6] * at[6]) + (radians[7] * at[7] + radians[8] * at[8] + radians[9] * at[9]);
        }
    }
}
