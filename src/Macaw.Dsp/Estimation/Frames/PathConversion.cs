using System.Numerics;
using Macaw.Dsp.Estimation.Plans;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation.Frames;

/// <summary>Converts between published paths and the form in which they are fitted.</summary>
internal static class PathConversion
{
    /// <summary>No real path comes near this phase, in radians; a caller's path that does is not tracked.</summary>
    private const double WildPhase = 1e5;

    public static PropagationPath Publish(in PathParameters path, int user, EstimatorPlan plan, ObservedFrame frame) =>
        Publish(path, user, plan, frame.Scale, frame.Radio.CyclesPerSymbol);

    /// <summary>The same, given what the samples were multiplied by and the carrier offset in cycles per symbol period.</summary>
    public static PropagationPath Publish(
        in PathParameters path, int user, EstimatorPlan plan, double scale, double carrierCycles)
    {
        RadioSystem system = plan.System;
        Polynomial cycles = plan.Basis.ToCycles(path.Phase);

        // The phase at the centre becomes part of the delay and the gain. Subcarriers are counted from the middle of the band and a
        // cyclic shift from its start, so moving the delay into the user's window turns the gain.
        double centre = cycles[Polynomial.Constant], apparent = ApparentDelay(path, plan), delay = plan.Windows.OwnDelay(apparent, user);
        double turns = centre + (delay - apparent) * (system.Subcarriers - 1) / 2;
        scale *= plan.Frequencies.PilotNorm * plan.Combiner.Scale;
        Complex gain = path.Gain * Complex.FromPolarCoordinates(1 / scale, -Math.Tau * Math.IEEERemainder(turns, 1));
        return new PropagationPath
        {
            Gain = gain * path.Polarisation.First,
            SecondGain = system.Polarisations > 1 ? gain * path.Polarisation.Second : 0,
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
            CyclesPerSymbol = path.CyclesPerSymbol + carrierCycles,
        };
    }

    /// <summary>Where a path lies, in words for a trace.</summary>
    public static string Describe(in PathParameters path, EstimatorPlan plan)
    {
        Polynomial cycles = plan.Basis.ToCycles(path.Phase);
        string delay = Describe(ApparentDelay(path, plan), plan);
        return FormattableString.Invariant($"{delay}, direction [{cycles[Polynomial.Y]:0.000}, {cycles[Polynomial.Z]:0.000}]");
    }

    /// <summary>The same for a delay.</summary>
    public static string Describe(double delay, EstimatorPlan plan)
    {
        int user = plan.Windows.UserOf(delay);
        double nanoseconds = plan.Windows.OwnDelay(delay, user) / plan.System.PilotSpacingHz * 1e9;
        return FormattableString.Invariant($"at {nanoseconds:0.0} ns{(plan.System.HasUsers ? $" of user {user}" : "")}");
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
            Polarisation = system.Polarisations > 1 ? Polarisation.Of(earlier.Gain, earlier.SecondGain).State : Polarisation.Even,
            CyclesPerSymbol = system.Symbols > 1 ? earlier.CyclesPerSymbol : 0,
        };
        double seconds = earlier.DelaySeconds + path.Phase[Polynomial.Constant] / (Math.Tau * system.CarrierHz);
        path.Delay = Math.IEEERemainder(seconds * system.PilotSpacingHz - plan.Windows.Shift(user), 1);
        path.Phase[Polynomial.Constant] = 0;
        return float.IsFinite((float)Math.Sqrt(earlier.Power)) && IsMild(path) ? path : null;
    }

    /// <summary>Whether a fit can start from a path.</summary>
    public static bool IsMild(in PathParameters path) =>
        double.IsFinite(path.Delay) && path.PhaseDistance(default) < WildPhase * WildPhase
        && Math.Abs(path.TiltY) + Math.Abs(path.TiltZ) < 3 && Math.Abs(path.CyclesPerSymbol) <= 1;
}
