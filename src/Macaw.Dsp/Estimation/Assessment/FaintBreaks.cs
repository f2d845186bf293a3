using System.Numerics;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Assessment;

/// <summary>
/// Finds a break that is too small to show between two neighbouring subcarriers, by matching a step against the whole band. Whatever is smooth around
/// a path's delay could be other paths, so that is taken out first. What is left is a break only if one step explains most of it.
/// </summary>
internal sealed class FaintBreaks
{
    /// <summary>So many polynomials hold any path within about two and a half cells.</summary>
    private const int SmoothOrders = 11;

    /// <summary>Further paths in the same direction let a step explain up to about half of them.</summary>
    private const double LeastShare = 0.7;

    /// <summary>A path just beyond the polynomials' reach is left mostly at the band's edges, so no break is looked for this near them.</summary>
    private const double EdgeShare = 0.25;

    private readonly EstimatorPlan plan;
    private readonly ComplexMatrix smooth;
    private readonly ComplexMatrix phasor;
    private readonly Wave delayWave;
    private readonly double[] stepEnergies;
    private readonly double[] explained;
    private double roughEnergy;
    private int beams;

    public FaintBreaks(EstimatorPlan plan)
    {
        this.plan = plan;
        int subcarriers = plan.System.Subcarriers, orders = Math.Min(SmoothOrders, plan.Frequencies.ActiveSubcarriers);
        double[][] polynomials = new OrthogonalPolynomials(plan.Frequencies.Polynomials.Weighted[0], orders).Weighted;
        (smooth, phasor, delayWave) = (new ComplexMatrix(orders, subcarriers), new ComplexMatrix(1, subcarriers), new Wave(1, subcarriers));
        (stepEnergies, explained) = (new double[subcarriers], new double[subcarriers]);

        // The energy of a step at each subcarrier, less its smooth part.
        double[] shares = new double[orders];
        for (int at = subcarriers - 1; at >= 0; at--)
        {
            for (int order = 0; order < orders; order++)
            {
                smooth[order, at] = polynomials[order][at];
                shares[order] += polynomials[order][at] * polynomials[0][at];
            }

            stepEnergies[at] = shares[0] - shares.Sum(share => share * share);
        }
    }

    public void Clear()
    {
        Array.Clear(explained);
        (roughEnergy, beams) = (0, 0);
    }

    /// <summary>Adds the residual across the band as seen through one path's wave, of unit energy. It is overwritten.</summary>
    public void Add(ComplexRow response, double delay)
    {
        Polynomial cycles = default;
        cycles[Polynomial.Y] = -delay;
        delayWave.Set(cycles);
        plan.Kernel.Waves.Fill(delayWave, phasor);
        plan.Kernel.Multiply(response, phasor[0], response);
        for (int order = 0; order < smooth.Rows; order++)
        {
            plan.Kernel.AddScaled(smooth[order], -plan.Kernel.Dot(smooth[order], response), response);
        }

        (roughEnergy, beams) = (roughEnergy + plan.Kernel.Energy(response), beams + 1);
        ReadOnlySpan<float> amplitudes = smooth[0].Re;
        Complex match = default;
        for (int at = explained.Length - 1; at > 0; at--)
        {
            match += amplitudes[at] * response[at];
            explained[at] += stepEnergies[at] > 1e-9 ? match.Power() / stepEnergies[at] : 0;
        }
    }

    /// <summary>The first subcarrier after the break that the beams so far show, if they show one.</summary>
    /// <param name="noise">The noise variance.</param>
    /// <param name="level">The residual's highest power at any delay, which is what a step could match by chance.</param>
    public int? Find(double noise, double level)
    {
        (int best, int margin) = (0, (int)(EdgeShare * explained.Length));
        for (int at = margin; at <= explained.Length - margin; at++)
        {
            best = explained[at] > explained[best] ? at : best;
        }

        // The noise's own energy is known only to a few of its deviations, which counts in the step's favour.
        double values = beams * (plan.Frequencies.ActiveSubcarriers - smooth.Rows), excess = roughEnergy - noise * values * Thresholds.NoiseQuantile(values, 2);
        return explained[best] > level * beams * Thresholds.NoiseQuantile(beams, 5) && explained[best] > LeastShare * excess
            ? best
            : null;
    }
}
