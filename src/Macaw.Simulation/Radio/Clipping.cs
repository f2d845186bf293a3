using System.Numerics;
using Macaw.Dsp;
using MathNet.Numerics.IntegralTransforms;

namespace Macaw.Simulation;

/// <summary>Converters that saturate before the FFT, which spreads the damage over all subcarriers of one chain's symbol.</summary>
internal static class Clipping
{
    /// <summary>Clips a frame that is in the order <c>[subcarrier][observation]</c>, in place.</summary>
    public static void Apply(RadioSystem system, ComplexVector frame, double headroomDb, SeededRandom random)
    {
        // Equal pilots would be one pulse in time, which no radio sends. Random phases stand for the sequence that was divided out.
        Complex[] sequence = [.. Enumerable.Range(0, system.Subcarriers).Select(_ => random.Phasor())], symbol = new Complex[system.Subcarriers];
        double fullScale = Math.Sqrt(frame.Energy / frame.Length / 2) * Math.Pow(10, headroomDb / 20);
        for (int observation = 0; observation < system.Observations; observation++)
        {
            for (int subcarrier = 0; subcarrier < symbol.Length; subcarrier++)
            {
                symbol[subcarrier] = frame[subcarrier * system.Observations + observation] * sequence[subcarrier];
            }

            Fourier.Inverse(symbol);
            for (int at = 0; at < symbol.Length; at++)
            {
                symbol[at] = new Complex(Math.Clamp(symbol[at].Real, -fullScale, fullScale), Math.Clamp(symbol[at].Imaginary, -fullScale, fullScale));
            }

            Fourier.Forward(symbol);
            for (int subcarrier = 0; subcarrier < symbol.Length; subcarrier++)
            {
                frame[subcarrier * system.Observations + observation] = symbol[subcarrier] / sequence[subcarrier];
            }
        }
    }
}
