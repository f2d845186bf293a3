using System.Numerics;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>
/// A path's unknowns. Each has a column, which is a derivative of the path's samples. Where j times a column is a derivative too,
/// the column has a second unknown: the gain's phase after its magnitude, an amplitude tilt after a direction. Every unknown is
/// the root mean square of the change that it makes in phase or log amplitude.
/// </summary>
internal static class PathUnknowns
{
    /// <summary>
    /// Columns 0 to 9 are the path times each term of the phase, so the first is the path itself. Three more follow.
    /// </summary>
    public const int ByGain = 0, ByPolarisation = Polynomial.CubicTerms, ByDelay = ByPolarisation + 1, ByShift = ByDelay + 1;

    public const int Columns = ByShift + 1, Most = 17;

    /// <summary>An amplitude that varies more than this, in nepers, is no longer a tilt.</summary>
    public const double SteepestTilt = 1;

    /// <summary>How many unknowns a column has: none if the system cannot see it, or it is of a shape that is held.</summary>
    public static int CountOf(int column, bool hasShape, EstimatorPlan plan) => column switch
    {
        ByGain => 2,
        ByPolarisation => 2 * (plan.System.Polarisations - 1),
        ByDelay => plan.SeesDelay ? 1 : 0,
        ByShift => plan.SeesMotion ? 1 : 0,
        _ when !plan.Basis.Sees(column) => 0,
        Polynomial.Y or Polynomial.Z => hasShape ? 2 : 1,
        _ => hasShape || column < Polynomial.QuadraticTerms ? 1 : 0,
    };

    /// <summary>Whether a column's first or second unknown belongs to the path's shape.</summary>
    public static bool IsShape(int column, bool second) =>
        second ? column is Polynomial.Y or Polynomial.Z : column is >= Polynomial.YYY and < Polynomial.CubicTerms;

    /// <summary>What a column is multiplied by to give the derivative by its first unknown.</summary>
    public static Complex Factor(int column, Complex gain) =>
        gain * (column is ByGain or ByPolarisation ? 1 : column == ByShift ? Complex.ImaginaryOne : -Complex.ImaginaryOne);

    /// <summary>
    /// The values of a column's unknowns, as the real and imaginary parts, for a column that is a term of the phase.
    /// </summary>
    public static Complex Term(in PathParameters path, int column) =>
        new(path.Phase[column], column == Polynomial.Y ? path.TiltY : column == Polynomial.Z ? path.TiltZ : 0);

    /// <summary>Changes a column's two unknowns by the real and the imaginary part.</summary>
    public static void Move(ref PathParameters path, int column, Complex change, EstimatorPlan plan)
    {
        switch (column)
        {
            case ByGain:
                path.Gain *= 1 + change;
                break;
            case ByPolarisation:
                (path.Polarisation, double size) = path.Polarisation.Turned(change);
                path.Gain *= size;
                break;
            case ByDelay:
                path.Delay += change.Real / plan.RadiansPerDelay;
                break;
            case ByShift:
                path.CyclesPerSymbol += change.Real / plan.RadiansPerShift;
                break;
            default:
                path.Phase[column] += change.Real;
                ref double tilt = ref column == Polynomial.Y ? ref path.TiltY : ref path.TiltZ;
                tilt = Math.Clamp(tilt + change.Imaginary, -SteepestTilt, SteepestTilt);
                break;
        }
    }
}
