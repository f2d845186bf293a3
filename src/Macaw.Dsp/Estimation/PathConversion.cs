using System.Numerics;
using Macaw.Dsp.Estimation.Refinement;
using Macaw.Dsp.Kernels;

namespace Macaw.Dsp.Estimation;

/// <summary>Converts between published paths and the form in which they are fitted.</summary>
internal static class PathConversion
{
    /// <summary>No real path comes near this phase, in radians, or this power; a caller's path that does is not tracked.</summary>
    private const double WildPhase = 1e5, WildPower = 1e200;

    /// <summary>
    /// A tracked path with less than this share of its expected energy has faded or jumped. A fit from there would settle on a sidelobe,
    /// so it is searched for afresh.
    /// </summary>
    private const double LostShare = 0.25;

    /// <summary>A published path's phase, in cycles in plain powers of y and z.</summary>
    public static Polynomial Cycles(in PropagationPath path)
    {
        Polynomial cycles = default;
        (cycles[Polynomial.Y], cycles[Polynomial.Z]) = (path.DirectionY, path.DirectionZ);
        (cycles[Polynomial.YY], cycles[Polynomial.YZ], cycles[Polynomial.ZZ]) = (path.CurvatureYY / 2, path.CurvatureYZ, path.CurvatureZZ / 2);
        (cycles[Polynomial.YYY], cycles[Polynomial.YYZ]) = (path.CubicYYY / 6, path.CubicYYZ / 2);
        (cycles[Polynomial.YZZ], cycles[Polynomial.ZZZ]) = (path.CubicYZZ / 2, path.CubicZZZ / 6);
        return cycles;
    }

    public static PropagationPath Publish(in PathParameters path, EstimationContext context)
    {
        RadioSystem system = context.System;
        Polynomial cycles = context.Combiner.Basis.ToCycles(path.Phase);

        // The phase at the centre becomes part of the delay and the gain. With an even number of subcarriers, which sit at
        // half-integers, each wrap of the delay changes the gain's sign.
        double centre = cycles[Polynomial.Constant], delay = path.Delay + centre * system.PilotSpacingHz / system.CarrierHz, wraps = Math.Floor(delay);
        double turns = centre + wraps * (system.Subcarriers - 1) / 2;
        return new PropagationPath
        {
            Gain = path.Gain * Complex.FromPolarCoordinates(1 / GainScale(context), -Math.Tau * Math.IEEERemainder(turns, 1)),
            DelaySeconds = (delay - wraps) / system.PilotSpacingHz,
            DirectionY = cycles[Polynomial.Y],
            DirectionZ = cycles[Polynomial.Z],
            CurvatureYY = 2 * cycles[Polynomial.YY],
            CurvatureYZ = cycles[Polynomial.YZ],
            CurvatureZZ = 2 * cycles[Polynomial.ZZ],
            CubicYYY = 6 * cycles[Polynomial.YYY],
            CubicYYZ = 2 * cycles[Polynomial.YYZ],
            CubicYZZ = 2 * cycles[Polynomial.YZZ],
            CubicZZZ = 6 * cycles[Polynomial.ZZZ],
            TiltY = path.TiltY * context.Combiner.Basis.SlopeY,
            TiltZ = path.TiltZ * context.Combiner.Basis.SlopeZ,
            CyclesPerSymbol = path.CyclesPerSymbol,
        };
    }

    /// <summary>
    /// Adds an earlier frame's paths to the context's, but for those that make no sense. Their gains are fitted afresh: each is only expected
    /// to keep its share of the <paramref name="signal"/> energy, so a change of level does no harm.
    /// </summary>
    public static void Adopt(ReadOnlySpan<PropagationPath> previous, double signal, EstimationContext context)
    {
        double total = 0;
        foreach (ref readonly PropagationPath earlier in previous)
        {
            Adopt(earlier, context);
        }

        foreach (PathModel path in context.Paths)
        {
            total += path.Energy;
        }

        foreach (PathModel path in context.Paths)
        {
            path.Energy = total > 0 ? Math.Max(signal, 0) * (path.Energy / total) : 0;
            path.LostBelow = LostShare * path.Energy;
        }
    }

    private static void Adopt(in PropagationPath earlier, EstimationContext context)
    {
        RadioSystem system = context.System;
        PathParameters path = new()
        {
            Phase = context.Combiner.Basis.ToRadians(Cycles(earlier)),
            TiltY = earlier.TiltY / context.Combiner.Basis.SlopeY,
            TiltZ = earlier.TiltZ / context.Combiner.Basis.SlopeZ,
            HasShape = earlier.HasShapeTerms,
            HasOffset = earlier.CyclesPerSymbol != 0 && system.Symbols > 1,
            CyclesPerSymbol = system.Symbols > 1 ? earlier.CyclesPerSymbol : 0,
        };
        path.Delay = Math.IEEERemainder((earlier.DelaySeconds + path.Phase[Polynomial.Constant] / (Math.Tau * system.CarrierHz)) * system.PilotSpacingHz, 1);
        path.Phase[Polynomial.Constant] = 0;
        double power = earlier.Gain.Magnitude * earlier.Gain.Magnitude;
        if (power < WildPower && double.IsFinite(path.Delay) && path.PhaseDistance(default) < WildPhase * WildPhase
            && Math.Abs(path.TiltY) + Math.Abs(path.TiltZ) < 3 && Math.Abs(path.CyclesPerSymbol) <= 1)
        {
            context.Paths.Add(path, power);
        }
    }

    private static double GainScale(EstimationContext context) => context.Frame.Scale * context.Frequencies.PilotNorm * context.Combiner.Scale;
}
