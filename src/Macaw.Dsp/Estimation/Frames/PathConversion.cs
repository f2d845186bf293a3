using System.Numerics;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>Converts between published paths and the form in which they are fitted.</summary>
internal static class PathConversion
{
    /// <summary>No real path comes near this phase, in radians, or this power; a caller's path that does is not tracked.</summary>
    private const double WildPhase = 1e5, WildPower = 1e200;

    public static PropagationPath Publish(in PathParameters path, int user, EstimatorPlan plan, ObservedFrame frame)
    {
        RadioSystem system = plan.System;
        Polynomial cycles = plan.Basis.ToCycles(path.Phase);

        // The phase at the centre becomes part of the delay and the gain. Subcarriers are counted from the middle of the band and a
        // cyclic shift from its start, so moving the delay into the user's window turns the gain.
        double centre = cycles[Polynomial.Constant], apparent = ApparentDelay(path, plan), delay = plan.Windows.OwnDelay(apparent, user);
        double turns = centre + (delay - apparent) * (system.Subcarriers - 1) / 2;
        double scale = frame.Scale * plan.Frequencies.PilotNorm * plan.Combiner.Scale;
        return new PropagationPath
        {
            Gain = path.Gain * Complex.FromPolarCoordinates(1 / scale, -Math.Tau * Math.IEEERemainder(turns, 1)),
            DelaySeconds = system.Subcarriers > 1 ? delay / system.PilotSpacingHz : 0,
            DirectionY = cycles[Polynomial.Y],
            DirectionZ = cycles[Polynomial.Z],
            CurvatureYY = 2 * cycles[Polynomial.YY],
            CurvatureYZ = cycles[Polynomial.YZ],
            CurvatureZZ = 2 * cycles[Polynomial.ZZ],
            CubicYYY = 6 * cycles[Polynomial.YYY],
            CubicYYZ = 2 * cycles[Polynomial.YYZ],
            CubicYZZ = 2 * cycles[Polynomial.YZZ],
            CubicZZZ = 6 * cycles[Polynomial.ZZZ],
            TiltY = path.TiltY * plan.Basis.SlopeY,
            TiltZ = path.TiltZ * plan.Basis.SlopeZ,
            CyclesPerSymbol = path.CyclesPerSymbol + frame.Hardware.CyclesPerSymbol,
        };
    }

    /// <summary>The user whose window holds a path.</summary>
    public static int User(in PathParameters path, EstimatorPlan plan) => plan.Windows.Count == 1 ? 0 : plan.Windows.UserOf(ApparentDelay(path, plan));

    /// <summary>A path's delay at the array's centre, with its user's cyclic shift still in it.</summary>
    public static double ApparentDelay(in PathParameters path, EstimatorPlan plan) =>
        path.Delay + plan.Basis.ToCycles(path.Phase)[Polynomial.Constant] * plan.System.PilotSpacingHz / plan.System.CarrierHz;

    /// <summary>An earlier frame's path, without its gain; null if it makes no sense.</summary>
    public static PathParameters? Adopt(in PropagationPath earlier, int user, EstimatorPlan plan)
    {
        RadioSystem system = plan.System;
        PathParameters path = new()
        {
            Phase = plan.Basis.ToRadians(Polynomial.Cycles(earlier)),
            TiltY = system.AntennasY > 1 ? earlier.TiltY / plan.Basis.SlopeY : 0,
            TiltZ = system.AntennasZ > 1 ? earlier.TiltZ / plan.Basis.SlopeZ : 0,
            HasShape = earlier.HasShapeTerms,
            CyclesPerSymbol = system.Symbols > 1 ? earlier.CyclesPerSymbol : 0,
        };
        double seconds = earlier.DelaySeconds + path.Phase[Polynomial.Constant] / (Math.Tau * system.CarrierHz);
        path.Delay = Math.IEEERemainder(seconds * system.PilotSpacingHz - plan.Windows.Shift(user), 1);
        path.Phase[Polynomial.Constant] = 0;
        bool finite = earlier.Gain.Power() < WildPower && double.IsFinite(path.Delay);
        bool mild = path.PhaseDistance(default) < WildPhase * WildPhase && Math.Abs(path.TiltY) + Math.Abs(path.TiltZ) < 3 && Math.Abs(path.CyclesPerSymbol) <= 1;
        return finite && mild ? path : null;
    }
}
