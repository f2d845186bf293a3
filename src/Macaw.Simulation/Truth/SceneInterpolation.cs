using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>The scene between two frames of a walk, from their paths alone.</summary>
internal static class SceneInterpolation
{
    /// <summary>
    /// The scene at a share of the way from one frame to the next, up to one phase and one delay. Both list the same paths in the
    /// same order. A path's phase follows the parabola that starts with its Doppler shift, and makes as many turns as the change
    /// in its delay gives. Both are counted from the first path's, which takes out the sender's own phase, timing and carrier.
    /// All else is linear.
    /// </summary>
    public static Scene Between(RadioSystem system, Scene before, Scene after, double share, double periodSeconds)
    {
        (PropagationPath[] from, PropagationPath[] to) = (before.Paths, after.Paths);
        double Drift(int at) => to[at].DelaySeconds - from[at].DelaySeconds - (to[0].DelaySeconds - from[0].DelaySeconds);
        double symbols = periodSeconds / SymbolClock.PeriodSeconds(system);

        // Turned back by their own drift, the later gains differ from the earlier ones by one phase, and a little in size.
        PropagationPath[] back = [.. to.Select((path, at) => path.Times(Cycles.Lag(-system.CarrierHz * Drift(at))))];
        Complex overlap = from.Zip(back).Aggregate(Complex.Zero, (sum, pair) =>
            sum + pair.First.Gain * Complex.Conjugate(pair.Second.Gain)
                + pair.First.SecondGain * Complex.Conjugate(pair.Second.SecondGain));
        return new Scene(before.Waves.Select((wave, at) =>
        {
            double starting = -(from[at].CyclesPerSymbol - from[0].CyclesPerSymbol) * symbols,
                whole = system.CarrierHz * Drift(at);
            PropagationPath end = back[at].Times(Complex.FromPolarCoordinates(1, overlap.Phase));
            PropagationPath path = Mixed(from[at], end with { DelaySeconds = from[at].DelaySeconds + Drift(at) }, share);
            return wave with { Path = path.Times(Cycles.Lag(share * (starting + share * (whole - starting)))) };
        }));
    }

    private static PropagationPath Mixed(PropagationPath from, PropagationPath to, double share) => new()
    {
        Gain = from.Gain + share * (to.Gain - from.Gain),
        SecondGain = from.SecondGain + share * (to.SecondGain - from.SecondGain),
        DelaySeconds = double.Lerp(from.DelaySeconds, to.DelaySeconds, share),
        DirectionY = double.Lerp(from.DirectionY, to.DirectionY, share),
        DirectionZ = double.Lerp(from.DirectionZ, to.DirectionZ, share),
        CurvatureYY = double.Lerp(from.CurvatureYY, to.CurvatureYY, share),
        CurvatureYZ = double.Lerp(from.CurvatureYZ, to.CurvatureYZ, share),
        CurvatureZZ = double.Lerp(from.CurvatureZZ, to.CurvatureZZ, share),
        CubicYYY = double.Lerp(from.CubicYYY, to.CubicYYY, share),
        CubicYYZ = double.Lerp(from.CubicYYZ, to.CubicYYZ, share),
        CubicYZZ = double.Lerp(from.CubicYZZ, to.CubicYZZ, share),
        CubicZZZ = double.Lerp(from.CubicZZZ, to.CubicZZZ, share),
        TiltY = double.Lerp(from.TiltY, to.TiltY, share),
        TiltZ = double.Lerp(from.TiltZ, to.TiltZ, share),
        CyclesPerSymbol = from.CyclesPerSymbol,
    };
}
