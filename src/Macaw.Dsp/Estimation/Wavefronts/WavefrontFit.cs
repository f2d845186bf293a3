using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>
/// A snapshot's strongest wavefront: its phase in radians in the aperture's basis, the phase at which its moments were last taken, and the
/// energy that it explains.
/// </summary>
internal readonly record struct Wavefront(Polynomial Phase, Polynomial Anchor, double Energy);

/// <summary>The paper's first refinement: Levenberg-Marquardt on one snapshot, for gain, direction and curvature, without beam split.</summary>
internal sealed class WavefrontFit(EstimatorPlan plan, ArrayScratch scratch)
{
    private const int MaxEvaluations = 8;

    /// <summary>After a step of less than this variance in radians squared, the joint fit can do the rest.</summary>
    private const double SmallStep = 0.06;

    /// <summary>The gain's magnitude and phase, then the five terms of the phase.</summary>
    private const int Unknowns = Polynomial.QuadraticTerms + 1;

    private readonly ComplexMatrix columns = new(Polynomial.QuadraticTerms, plan.System.Observations);
    private readonly Cholesky solver = new(Unknowns);
    private readonly double[] normal = new double[Unknowns * Unknowns];
    private readonly double[] gradient = new double[Unknowns];
    private readonly double[] step = new double[Unknowns];

    /// <summary>The wave's observations as last evaluated, with the response.</summary>
    public ComplexRow Wave => columns[0];

    /// <summary>A first guess in the terms of the fit.</summary>
    public Polynomial PhaseOf(Focus focus)
    {
        Polynomial cycles = focus.Chirp.Cycles(plan.System.AntennasY, plan.System.AntennasZ);
        cycles[Polynomial.Y] = Math.IEEERemainder(focus.BinY / plan.System.AntennasY, 1);
        cycles[Polynomial.Z] = Math.IEEERemainder(focus.BinZ / plan.System.AntennasZ, 1);
        Polynomial phase = plan.Basis.ToRadians(cycles);
        phase[Polynomial.Constant] = 0;
        return phase;
    }

    /// <summary>The reverse of <see cref="PhaseOf"/>.</summary>
    public Focus FocusOf(in Polynomial phase)
    {
        (Polynomial cycles, double columns, double rows) = (plan.Basis.ToCycles(phase), plan.System.AntennasY, plan.System.AntennasZ);
        Chirp chirp = new(2 * columns * columns * cycles[Polynomial.YY], columns * rows * cycles[Polynomial.YZ], 2 * rows * rows * cycles[Polynomial.ZZ]);
        return new Focus(columns * cycles[Polynomial.Y], rows * cycles[Polynomial.Z], chirp, Power: 0);
    }

    /// <summary>
    /// Improves <paramref name="phase"/>, in radians in the aperture's basis, for a wave that each observation sees times its <paramref name="response"/>.
    /// The last evaluation is left in <paramref name="moments"/>, where the joint fit takes it up.
    /// </summary>
    public Wavefront Refine(ComplexRow snapshot, ComplexRow response, Polynomial phase, ComplexMatrix moments)
    {
        Polynomial trial = phase, anchor = phase;
        double explained = 0, damping = 1e-3;
        for (int evaluation = 0; evaluation < MaxEvaluations; evaluation++)
        {
            Evaluate(anchor = trial, response, moments);
            double energy = scratch.Kernel.Energy(columns[0]);
            Complex gain = scratch.Kernel.Dot(columns[0], snapshot) / energy;
            double trialExplained = gain.Power() * energy;
            if (trialExplained > explained)
            {
                (phase, explained) = (trial, trialExplained);
                damping /= 10;
                BuildNormalEquations(snapshot, gain);
            }
            else
            {
                damping = Math.Max(damping * 5, 1);
            }

            if (!(explained > 0) || !solver.TryFactor(normal, Unknowns, damping))
            {
                break;
            }

            double rise = solver.Solve(gradient, step), variance = 0;
            for (int term = 1; term < Polynomial.QuadraticTerms; term++)
            {
                variance += step[term + 1] * step[term + 1];
            }

            // A phase of more than a radian is outside what the derivatives describe.
            double shrink = Math.Min(1, 1 / Math.Sqrt(variance));
            for (int term = 1; term < Polynomial.QuadraticTerms; term++)
            {
                trial[term] = phase[term] + shrink * step[term + 1];
            }

            if (variance < SmallStep)
            {
                return new Wavefront(trial, anchor, explained + rise);
            }
        }

        return new Wavefront(phase, anchor, explained);
    }

    private void Evaluate(in Polynomial phase, ComplexRow response, ComplexMatrix moments)
    {
        scratch.Wave.Set(plan.Basis.ToCycles(phase));
        plan.Combiner.Apply(scratch, degree: 3, moments);
        for (int term = 0; term < Polynomial.QuadraticTerms; term++)
        {
            scratch.Kernel.Multiply(moments[term], response, columns[term]);
        }
    }

    /// <summary>Unknown 0 moves the model by the gain times column 0, and unknown t + 1 by -j times the gain times column t.</summary>
    private void BuildNormalEquations(ComplexRow snapshot, Complex gain)
    {
        double power = gain.Power();
        for (int term = 0; term < Polynomial.QuadraticTerms; term++)
        {
            Complex withWave = default;
            for (int other = term; other >= 0; other--)
            {
                withWave = scratch.Kernel.Dot(columns[term], columns[other]);
                normal[(term + 1) * Unknowns + other + 1] = power * withWave.Real;
            }

            normal[(term + 1) * Unknowns] = -power * withWave.Imaginary;
            gradient[term + 1] = -(Complex.Conjugate(gain) * (scratch.Kernel.Dot(columns[term], snapshot) - gain * withWave)).Imaginary;
        }

        (normal[0], gradient[0]) = (normal[Unknowns + 1], 0);
    }
}
