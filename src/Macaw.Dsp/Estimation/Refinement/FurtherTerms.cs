using System.Numerics;
using Macaw.Dsp.Estimation.Delays;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Decides which paths carry a frequency offset, and which carry cubic phase with amplitude tilt. Each unknown costs half a noise
/// variance of error, so a path gets them only when the residual says that they would explain far more.
/// </summary>
internal sealed class FurtherTerms(EstimationContext context, DelaySpectrum spectrum) : IParallelJob
{
    /// <summary>The fall, in noise variances, that earns a term. Noise alone reaches either about once in ten thousand paths.</summary>
    private const double OffsetWorth = 8, ShapeWorth = 14;

    /// <summary>A path loses a term that comes to explain less than this share of what earned it.</summary>
    private const double KeepShare = 0.5;

    /// <summary>A path is tried again when the residual at its delay has fallen to this share of what it was.</summary>
    private const double QuieterShare = 0.7;

    private readonly bool[] changed = new bool[context.Paths.Capacity];

    /// <summary>Reviews every path against the current delay spectrum. True if any must be fitted again.</summary>
    public bool Review()
    {
        context.Team.Run(this, context.Paths.Count);
        return changed.AsSpan(0, context.Paths.Count).Contains(true);
    }

    void IParallelJob.Run(int part, Workspace workspace)
    {
        PathModel path = context.Paths[part];
        ComplexRow snapshot = workspace.Rows[1];
        spectrum.CentredSnapshot(path.Now.Delay, snapshot);

        // Paths that are still to be found act as noise here.
        double level = Math.Max(context.Noise, context.Kernel.Energy(snapshot) / context.Frame.Observations);
        changed[part] = DropUnneeded(path);
        if (!changed[part] && level < QuieterShare * path.ProbedAt && path.Now.Gain != default)
        {
            path.ProbedAt = level;
            context.Kernel.Scale(snapshot, path.Now.Gain.Magnitude / path.Now.Gain, snapshot);
            bool offset = !path.Now.HasOffset && OffsetFall(path, snapshot) > OffsetWorth * level;
            bool shape = !path.Now.HasShape && ShapeFall(path, snapshot) > ShapeWorth * level;
            path.Now.HasOffset |= offset;
            path.Now.HasShape |= shape;
            changed[part] = offset || shape;
        }
    }

    private bool DropUnneeded(PathModel path)
    {
        ref PathParameters now = ref path.Now;
        double offsetRadians = Math.Tau * now.CyclesPerSymbol * context.Frame.SymbolSpread, shape = now.TiltY * now.TiltY + now.TiltZ * now.TiltZ;
        for (int term = Polynomial.YYY; term < Polynomial.CubicTerms; term++)
        {
            shape += now.Phase[term] * now.Phase[term];
        }

        bool dropOffset = now.HasOffset && path.Energy * offsetRadians * offsetRadians < KeepShare * OffsetWorth * context.Noise;
        bool dropShape = now.HasShape && path.Energy * shape < KeepShare * ShapeWorth * context.Noise;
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
    private double OffsetFall(PathModel path, ComplexRow snapshot)
    {
        ComplexRow column = path[PathModel.ByOffset, 0], model = path[PathModel.Model, 0];
        context.Kernel.Weight(model, context.Frame.SymbolTimes[0], column);
        double shared = context.Kernel.Dot(model, column).Magnitude, slope = context.Kernel.Dot(column, snapshot).Imaginary;
        double whole = context.Kernel.Energy(column), own = whole - shared * shared / context.Kernel.Energy(model);
        return own > 1e-3 * whole ? slope * slope / own : 0;
    }

    /// <summary>What a step in the six shape terms would explain. In the aperture's basis they are all but independent.</summary>
    private double ShapeFall(PathModel path, ComplexRow snapshot)
    {
        double fall = 0;
        foreach (int term in (ReadOnlySpan<int>)[Polynomial.Y, Polynomial.Z, Polynomial.YYY, Polynomial.YYZ, Polynomial.YZZ, Polynomial.ZZZ])
        {
            ComplexRow column = path.Build(context.Kernel, term, 0);
            Complex product = context.Kernel.Dot(column, snapshot);
            double slope = term <= Polynomial.Z ? product.Real : product.Imaginary;
            fall += slope * slope / context.Kernel.Energy(column);
        }

        return fall;
    }
}
