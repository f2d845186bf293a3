using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Directions a whole cycle per antenna apart look the same at the carrier, and only beam split tells them apart. Where more than one
/// could be real (near grazing incidence, or with antennas over half a wavelength apart), each is tried against the whole band.
/// </summary>
internal sealed class DirectionAliases(EstimationContext context, JointRefinement refinement)
{
    /// <summary>How far past grazing incidence an estimate may stray, in bins.</summary>
    private const double SlackBins = 1.5;

    private readonly double reach = context.System.AntennaSpacingMetres / context.System.WavelengthMetres
        + SlackBins / Math.Min(context.System.AntennasY, context.System.AntennasZ);

    /// <summary>Gives each new path its best alias. True if any path changed.</summary>
    public bool Resolve()
    {
        bool changed = false;
        foreach (PathModel path in context.Paths)
        {
            changed |= !path.AliasesTried && Resolve(path);
            path.AliasesTried = true;
        }

        return changed;
    }

    private bool Resolve(PathModel path)
    {
        PathParameters original = path.Now, best = original;
        Polynomial cycles = context.Combiner.Basis.ToCycles(original.Phase);
        (double directionY, double directionZ) = (cycles[Polynomial.Y], cycles[Polynomial.Z]);

        // Without evidence, a direction that a real wave can have wins over one that it cannot.
        double bestEnergy = refinement.Residual.Energy + (double.Hypot(directionY, directionZ) <= reach ? -1 : 8) * context.Noise;
        bool tried = false, changed = false;
        for (int y = (int)Math.Ceiling(-reach - directionY); y <= reach - directionY; y++)
        {
            for (int z = (int)Math.Ceiling(-reach - directionZ); z <= reach - directionZ; z++)
            {
                if ((y, z) == (0, 0) || double.Hypot(directionY + y, directionZ + z) > reach || context.Clock.MustStop())
                {
                    continue;
                }

                tried = true;
                Become(path, Shifted(original, y, z));
                if (refinement.Residual.Energy < bestEnergy)
                {
                    (best, bestEnergy, changed) = (path.Now, refinement.Residual.Energy, true);
                }
            }
        }

        if (tried)
        {
            Become(path, best);
        }

        return changed;
    }

    private void Become(PathModel path, in PathParameters parameters)
    {
        // Another alias has another beam split, so its orders are chosen afresh.
        (path.Now, path.Moments, path.Orders) = (parameters, MomentKind.None, 0);
        refinement.Refresh();
    }

    private PathParameters Shifted(PathParameters path, int cyclesY, int cyclesZ)
    {
        path.Phase[Polynomial.Y] += cyclesY * Math.Tau / context.Combiner.Basis.SlopeY;
        path.Phase[Polynomial.Z] += cyclesZ * Math.Tau / context.Combiner.Basis.SlopeZ;

        // Along an axis of even length the antennas sit at half-integers, so a whole cycle changes the sign.
        path.Gain *= ((cyclesY * (context.System.AntennasY - 1) + cyclesZ * (context.System.AntennasZ - 1)) & 1) == 0 ? 1 : -1;
        return path;
    }
}
