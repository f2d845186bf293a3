using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>A combiner as the phase and amplitude that a radio sets on each antenna, for each observation.</summary>
/// <param name="system">The system.</param>
/// <param name="bits">The phase shifters' resolution; exact phases when null.</param>
internal sealed class CombinerSettings(RadioSystem system, int? bits)
{
    private double errorEnergy, energy;

    /// <summary>The energy that rounding has changed in the settings given so far, over their whole energy.</summary>
    public double RoundingError => errorEnergy / energy;

    /// <summary>The weight is <c>Amplitude exp(j 2 pi Turns)</c>, with the turns in [0, 1).</summary>
    public (double Turns, double Amplitude) Setting(int observation, int iz, int iy)
    {
        (double turns, double amplitude) = Exact(observation, iz, iy);
        double rounded = bits is { } count ? Math.ScaleB(Math.Round(Math.ScaleB(turns, count), MidpointRounding.AwayFromZero), -count) : turns;
        energy += amplitude * amplitude;
        errorEnergy += rounded == turns ? 0 : Math.Pow(2 * amplitude * double.SinPi(rounded - turns), 2);
        return (Wrap(rounded), amplitude);
    }

    private static double Wrap(double turns) => turns - Math.Floor(turns) is var part and < 1 ? part : 0;

    private (double Turns, double Amplitude) Exact(int observation, int iz, int iy)
    {
        int antenna = iy + system.AntennasY * iz;
        if (system.Combiner is SrftDescription srft)
        {
            (int uz, int uy) = Math.DivRem(srft.Rows[observation], system.AntennasY);
            double ramp = (double)(uy * iy % system.AntennasY) / system.AntennasY + (double)(uz * iz % system.AntennasZ) / system.AntennasZ;
            return (Wrap(Wrap(srft.PhaseTurns[antenna]) - ramp), 1 / Math.Sqrt(system.Antennas));
        }

        (float real, float imaginary) = ((DenseDescription)system.Combiner).Weights[observation * system.Antennas + antenna];
        Complex weight = new(real, imaginary);
        return (Wrap(weight.Phase / Math.Tau), weight.Magnitude);
    }
}
