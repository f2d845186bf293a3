using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>The chains' outputs without noise, pilots included. Null subcarriers carry nothing. Safe to share between threads.</summary>
internal sealed class CleanFrame(SimulatedRadio radio, ComplexVector observations)
{
    /// <summary>In the order <c>[subcarrier][observation]</c>.</summary>
    public ComplexVector Observations => observations;

    /// <summary>The mean power of a sample, over the subcarriers that carry pilots.</summary>
    public double Power { get; } = observations.Energy / radio.System.Observations
        / Enumerable.Range(0, radio.System.Subcarriers).Count(subcarrier => !radio.System.IsNull(subcarrier));

    public double NoiseVariance(double snrDb) => Power / Math.Pow(10, snrDb / 10);

    /// <summary>The samples in the order <c>[symbol][subcarrier][chain]</c>. An infinite SNR adds no noise.</summary>
    public ComplexSingle[] WithNoise(double snrDb, ulong noiseSeed) => Samples(NoiseVariance(snrDb), noiseSeed);

    /// <summary>As <see cref="Write"/>, into a new array.</summary>
    public ComplexSingle[] Samples(double noiseVariance, ulong noiseSeed)
    {
        ComplexSingle[] samples = new ComplexSingle[radio.System.SamplesPerFrame];
        Write(noiseVariance, noiseSeed, samples);
        return samples;
    }

    /// <summary>Writes the samples as the radio sends them, with its flaws and white noise of the given variance.</summary>
    public void Write(double noiseVariance, ulong noiseSeed, Span<ComplexSingle> destination) =>
        radio.Deliver(observations, noiseVariance, noiseSeed, destination);

    /// <summary>This frame with <paramref name="gain"/> times another user's added.</summary>
    public CleanFrame Plus(CleanFrame other, double gain = 1)
    {
        ComplexVector sum = observations.Copy();
        sum.Add(gain, other.Observations);
        return new CleanFrame(radio, sum);
    }
}
