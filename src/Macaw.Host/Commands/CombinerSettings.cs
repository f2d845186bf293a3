using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Host.Commands;

/// <summary>A combiner as the phase and amplitude that a radio sets on each antenna, for each observation.</summary>
/// <param name="system">The system, with one polarisation.</param>
/// <param name="bits">The phase shifters' resolution; exact phases when null.</param>
internal sealed class CombinerSettings(RadioSystem system, int? bits)
{
    private double errorEnergy, energy;

    /// <summary>The energy that rounding has changed in the settings given so far, over their whole energy.</summary>
    public double RoundingError => errorEnergy / energy;

    /// <summary>The antennas of an observation's chain. A weight is <c>Amplitude exp(j 2 pi Turns)</c>, with the turns in [0, 1).</summary>
    public IEnumerable<(int Z, int Y, double Turns, double Amplitude)> Of(int observation)
    {
        Tile tile = system.ChainTile(observation % system.RfChains);
        for (int z = tile.FirstZ; z < tile.FirstZ + tile.Height; z++)
        {
            for (int y = tile.FirstY; y < tile.FirstY + tile.Width; y++)
            {
                (double turns, double amplitude) = Exact(observation, z, y);
                double rounded = bits is { } count ? Math.ScaleB(Math.Round(Math.ScaleB(turns, count), MidpointRounding.AwayFromZero), -count) : turns;
                energy += amplitude * amplitude;
                errorEnergy += rounded == turns ? 0 : Math.Pow(2 * amplitude * double.SinPi(rounded - turns), 2);
                yield return (z, y, Wrap(rounded), amplitude);
            }
        }
    }

    /// <summary>Writes the weights of an observation's chain into a [z, y] plane, and leaves the other antennas as they are.</summary>
    public void Fill(int observation, Span<ComplexSingle> plane)
    {
        foreach ((int z, int y, double turns, double amplitude) in Of(observation))
        {
            (double sine, double cosine) = double.SinCosPi(2 * turns);
            plane[z * system.AntennasY + y] = ComplexSingle.From(new Complex(cosine, sine) * amplitude);
        }
    }

    /// <summary>What the radio applies, with no seed and in the quickest kind of combiner that can state it.</summary>
    public CombinerDescription Describe()
    {
        if (system.Combiner.ChainsAreAntennas || (system.Combiner.DesignSeed is null && bits is null))
        {
            return system.Combiner;
        }

        ArraySlot slot = system.Combiner.WeightSlot(system.Description);
        SystemLimits.CheckArraySize("combiner", slot);
        ComplexSingle[] weights = new ComplexSingle[slot.Count];
        int observationsInPlane = system.Observations / slot.Shape[0];
        for (int observation = 0; observation < system.Observations; observation++)
        {
            Fill(observation, weights.AsSpan(observation / observationsInPlane * system.Antennas));
        }

        return system.Combiner.WithWeights(weights);
    }

    private static double Wrap(double turns) => turns - Math.Floor(turns) is var part and < 1 ? part : 0;

    private (double Turns, double Amplitude) Exact(int observation, int z, int y)
    {
        (double turns, double amplitude) = system.Combiner.Setting(system.Description, observation, z, y);
        return (Wrap(turns), amplitude);
    }
}
