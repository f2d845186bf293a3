using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>A frame without noise, pilots included. Null subcarriers carry nothing. Safe to share between threads.</summary>
internal sealed class CleanFrame(RadioSystem system, ComplexVector observations)
{
    /// <summary>In the order <c>[subcarrier][observation]</c>.</summary>
    public ComplexVector Observations => observations;

    /// <summary>The mean power of a sample, over the subcarriers that carry pilots.</summary>
    public double Power { get; } =
        observations.Energy / system.Observations / Enumerable.Range(0, system.Subcarriers).Count(subcarrier => !system.IsNull(subcarrier));

    public double NoiseVariance(double snrDb) => Power / Math.Pow(10, snrDb / 10);

    /// <summary>The samples in the order <c>[symbol][subcarrier][chain]</c>. An infinite SNR adds no noise.</summary>
    public ComplexSingle[] WithNoise(double snrDb, ulong noiseSeed)
    {
        ComplexSingle[] samples = new ComplexSingle[system.SamplesPerFrame];
        Write(NoiseVariance(snrDb), noiseSeed, samples);
        return samples;
    }

    /// <summary>Writes the samples in the order <c>[symbol][subcarrier][chain]</c>, with white noise of the given variance.</summary>
    public void Write(double noiseVariance, ulong noiseSeed, Span<ComplexSingle> destination)
    {
        // Callers often give a scene and its noise the same seed, which must not give them the same draws.
        SeededRandom random = new(SeededRandom.Derive(noiseSeed, ulong.MaxValue));
        double deviation = Math.Sqrt(noiseVariance);
        int at = 0, chains = system.RfChains;
        for (int symbol = 0; symbol < system.Symbols; symbol++)
        {
            for (int subcarrier = 0; subcarrier < system.Subcarriers; subcarrier++)
            {
                ComplexVector clean = observations.Row(subcarrier * system.Symbols + symbol, chains);
                for (int chain = 0; chain < chains; chain++)
                {
                    Complex sample = clean[chain] + deviation * random.Gaussian();
                    destination[at++] = new ComplexSingle((float)sample.Real, (float)sample.Imaginary);
                }
            }
        }
    }
}
