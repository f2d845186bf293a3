using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>A soft, straight edge across the array, with y and z in antennas from its centre.</summary>
internal readonly record struct Shadow(double Constant, double Y, double Z)
{
    /// <summary>The edge's width, as a share of the array's.</summary>
    private const double Softness = 0.03;

    /// <summary>An edge of any slope, through the middle half of the array.</summary>
    public static Shadow Draw(RadioSystem system, SeededRandom random)
    {
        Complex drawn = random.Phasor();
        Complex normal = new(system.AntennasY > 1 ? drawn.Real : 0, system.AntennasZ > 1 ? drawn.Imaginary : 0);
        normal /= normal.Magnitude * Softness;
        return new Shadow(random.Uniform(-0.25, 0.25) / Softness, normal.Real / system.AntennasY, normal.Imaginary / system.AntennasZ);
    }

    public double Amplitude(double y, double z) => 1 / (1 + Math.Exp(Constant + Y * y + Z * z));
}
