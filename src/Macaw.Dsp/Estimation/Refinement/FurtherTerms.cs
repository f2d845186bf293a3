using System.Numerics;
using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Decides which paths carry a frequency offset of their own, and which carry cubic phase with amplitude tilt. Each unknown costs half a noise
/// variance of error, so a path gets them only when the residual says that they would explain far more.
/// </summary>
internal sealed class FurtherTerms(EstimatorPlan plan)
{
    /// <summary>A term goes again if it comes to explain less than this share of what earned it.</summary>
    private const double KeepShare = 0.5;

    /// <summary>A term that has gone is tried again when the residual's level has fallen to this share of what it was.</summary>
    public const double QuieterShare = 0.7;

    /// <summary>The fall, in noise variances, that earns a term. Noise alone reaches either about once in ten thousand paths.</summary>
    private const double OffsetWorth = 8, ShapeWorth = 14;

    /// <summary>Gives each path the terms that it has earned. True if any path got one.</summary>
    public bool Add(ReadOnlySpan<PathJacobian> jacobians, PathSet paths, ObservedFrame frame)
    {
        bool any = false;
        for (int at = 0; at < paths.Count; at++)
        {
            (PathModel path, PathJacobian jacobian) = (paths[at], jacobians[at]);
            if (jacobian.Level < QuieterShare * path.DroppedAt && path.Energy > 0)
            {
                double misfit = (jacobian.Level - frame.Noise) * frame.Observations;
                bool offset = !path.Now.HasOffset && OffsetFall(path, jacobian) > Math.Max(OffsetWorth * jacobian.Level, plan.TellingShare * misfit);
                bool shape = !path.Now.HasShape && ShapeFall(path, jacobian) > ShapeWorth * jacobian.Level;
                path.Now.HasOffset |= offset;
                path.Now.HasShape |= shape;
                any |= offset || shape;
            }
        }

        return any;
    }

    /// <summary>Drops the terms that have turned out too small to tell from noise. True if there were any.</summary>
    public static bool DropUnneeded(NormalEquations equations, double noise, PathSet paths)
    {
        bool any = false;
        for (int at = 0; at < paths.Count; at++)
        {
            if (DropUnneeded(paths[at], paths[at].Now.HasOffset ? equations.OffsetEnergy(paths, at) : 0, KeepShare * noise))
            {
                (paths[at].DroppedAt, any) = (equations.Jacobians[at].Level, true);
            }
        }

        return any;
    }

    /// <summary>What a step in the six shape terms would explain. In the aperture's basis they are all but independent, and each has the path's energy.</summary>
    private static double ShapeFall(PathModel path, PathJacobian jacobian)
    {
        double squares = 0;
        foreach (int term in (ReadOnlySpan<int>)[Polynomial.Y, Polynomial.Z, Polynomial.YYY, Polynomial.YYZ, Polynomial.YZZ, Polynomial.ZZZ])
        {
            Complex match = Complex.Conjugate(path.Now.Gain) * jacobian.Match(term);
            double slope = term <= Polynomial.Z ? match.Real : match.Imaginary;
            squares += slope * slope;
        }

        return squares / path.Energy;
    }

    private static bool DropUnneeded(PathModel path, double offsetEnergy, double unit)
    {
        ref PathParameters now = ref path.Now;
        double shape = now.TiltY * now.TiltY + now.TiltZ * now.TiltZ;
        for (int term = Polynomial.YYY; term < Polynomial.CubicTerms; term++)
        {
            shape += now.Phase[term] * now.Phase[term];
        }

        bool dropOffset = now.HasOffset && offsetEnergy < OffsetWorth * unit;
        bool dropShape = now.HasShape && path.Energy * shape < ShapeWorth * unit;
        if (dropOffset)
        {
            (now.HasOffset, now.CyclesPerSymbol) = (false, 0);
        }

        if (dropShape)
        {
            (now.HasShape, now.TiltY, now.TiltZ) = (false, 0, 0);
            now.Phase[Polynomial.YYY..].Clear();
        }

        return dropOffset || dropShape;
    }

    /// <summary>What a step in frequency offset would explain. Missing symbols can make part of that step a mere change of gain.</summary>
    private double OffsetFall(PathModel path, PathJacobian jacobian)
    {
        double first = path.OrderEnergies[0], shared = plan.Kernel.Dot(path.Model[0], jacobian.Timed).Magnitude;
        double whole = plan.Kernel.Energy(jacobian.Timed), own = whole - shared * shared / first;
        double slope = (Complex.Conjugate(path.Now.Gain) * jacobian.Match(PathJacobian.ByOffset)).Imaginary;
        return own > 1e-3 * whole ? slope * slope / (path.Energy * own / first) : 0;
    }
}
