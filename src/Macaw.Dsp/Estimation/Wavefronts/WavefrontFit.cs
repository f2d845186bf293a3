using System.Numerics;
using Macaw.Dsp.Combining;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Wavefronts;

/// <summary>The paper's first refinement: Levenberg-Marquardt on one snapshot, for gain, direction and curvature, without beam split.</summary>
internal sealed class WavefrontFit(RadioSystem system, ObservedFrame frame, ArrayScratch scratch)
{
    private const int MaxEvaluations = 8;

    /// <summary>After a step of less than this variance in radians squared, the joint fit can do the rest.</summary>
    private const double SmallStep = 0.06;

    /// <summary>The gain's magnitude and phase, then the five terms of the phase.</summary>
    private const int Unknowns = Polynomial.QuadraticTerms + 1;

    private readonly Combiner combiner = Combiner.Of(system);
    private readonly ComplexMatrix mask = new(1, system.Observations);
    private readonly Cholesky solver = new(Unknowns);
    private readonly double[] normal = new double[Unknowns * Unknowns];
    private readonly double[] gradient = new double[Unknowns];
    private readonly double[] step = new double[Unknowns];

    /// <summary>
    /// Improves <paramref name="phase"/>, in radians in the aperture's basis. The last evaluation is left in <paramref name="columns"/>, where
    /// the joint fit takes it up as the path's moments.
    /// </summary>
    public Wavefront Refine(ComplexRow snapshot, Polynomial phase, ComplexMatrix columns)
    {
        Polynomial trial = phase, anchor = phase;
        double explained = 0, damping = 1e-3;
        for (int evaluation = 0; evaluation < MaxEvaluations; evaluation++)
        {
            Evaluate(anchor = trial, columns);
            double energy = scratch.Kernel.Energy(columns[0]);
            Complex gain = scratch.Kernel.Dot(columns[0], snapshot) / energy;
            double trialExplained = gain.Magnitude * gain.Magnitude * energy;
            if (trialExplained > explained)
            {
                (phase, explained) = (trial, trialExplained);
                damping /= 10;
                BuildNormalEquations(snapshot, gain, columns);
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

    private void Evaluate(in Polynomial phase, ComplexMatrix columns)
    {
        scratch.Wave.Set(combiner.Basis.ToCycles(phase));
        combiner.Apply(scratch, degree: 3, columns);
        if (!frame.IsWhole)
        {
            frame.Ramp(0, mask[0]);
            for (int term = 0; term < Polynomial.QuadraticTerms; term++)
            {
                scratch.Kernel.Multiply(columns[term], mask[0], columns[term]);
            }
        }
    }

    /// <summary>Unknown 0 moves the model by the gain times column 0, and unknown t + 1 by -j times the gain times column t.</summary>
    private void BuildNormalEquations(ComplexRow snapshot, Complex gain, ComplexMatrix columns)
    {
        double power = gain.Magnitude * gain.Magnitude;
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
