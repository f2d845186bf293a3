using Macaw.Dsp.Estimation.Frames;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Refinement;

/// <summary>
/// Directions a whole cycle per antenna apart look the same at the carrier, and only beam split tells them apart. More than one
/// can be real near grazing incidence, or with antennas over half a wavelength apart.
/// </summary>
internal sealed class DirectionAliases(EstimatorPlan plan)
{
    /// <summary>How far past grazing incidence an estimate may stray, in bins; and at most, in cycles per antenna.</summary>
    private const double SlackBins = 1.5, MostSlack = 0.03;

    private readonly double reachY = plan.System.SpacingYMetres / plan.System.WavelengthMetres + Math.Min(SlackBins / plan.System.AntennasY, MostSlack);
    private readonly double reachZ = plan.System.SpacingZMetres / plan.System.WavelengthMetres + Math.Min(SlackBins / plan.System.AntennasZ, MostSlack);

    /// <summary>Room for every alias of one direction.</summary>
    public int Most => (int)(2 * reachY + 1) * (int)(2 * reachZ + 1);

    /// <summary>Whether a real wave can have a path's direction.</summary>
    public bool IsReal(in PathParameters path)
    {
        Polynomial cycles = plan.Basis.ToCycles(path.Phase);
        return double.Hypot(cycles[Polynomial.Y] / reachY, cycles[Polynomial.Z] / reachZ) <= 1;
    }

    /// <summary>Writes the other real waves that look like a path at the carrier, and returns how many there are.</summary>
    public int List(in PathParameters path, Span<PathParameters> destination)
    {
        Polynomial cycles = plan.Basis.ToCycles(path.Phase);
        (int firstY, int lastY) = Shifts(cycles[Polynomial.Y], reachY, plan.System.AntennasY);
        (int firstZ, int lastZ) = Shifts(cycles[Polynomial.Z], reachZ, plan.System.AntennasZ);
        int count = 0;
        for (int y = firstY; y <= lastY; y++)
        {
            for (int z = firstZ; z <= lastZ; z++)
            {
                if ((y, z) != (0, 0) && Shifted(path, y, z) is var alias && IsReal(alias))
                {
                    destination[count++] = alias;
                }
            }
        }

        return count;
    }

    private static (int First, int Last) Shifts(double direction, double reach, int antennas) =>
        antennas == 1 ? (0, 0) : ((int)Math.Ceiling(-reach - direction), (int)Math.Floor(reach - direction));

    private PathParameters Shifted(PathParameters path, int cyclesY, int cyclesZ)
    {
        path.Phase[Polynomial.Y] += cyclesY == 0 ? 0 : cyclesY * Math.Tau / plan.Basis.SlopeY;
        path.Phase[Polynomial.Z] += cyclesZ == 0 ? 0 : cyclesZ * Math.Tau / plan.Basis.SlopeZ;

        // Along an axis of even length the antennas sit at half-integers, so a whole cycle changes the sign.
        path.Gain *= ((cyclesY * (plan.System.AntennasY - 1) + cyclesZ * (plan.System.AntennasZ - 1)) & 1) == 0 ? 1 : -1;
        return path;
    }
}
