using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Simulation;

/// <summary>SplitMix64. Unlike <see cref="Random"/>, a seed gives the same draws on every version of .NET.</summary>
internal sealed class SeededRandom(ulong seed)
{
    private SplitMix64 generator = new(seed);

    /// <summary>The seed of one of many unrelated sequences that descend from <paramref name="seed"/>.</summary>
    public static ulong Derive(ulong seed, ulong branch) => new SeededRandom(new SeededRandom(seed).Next() ^ branch).Next();

    public ulong Next() => generator.Next();

    /// <summary>Uniform from <paramref name="low"/> up to, but not including, <paramref name="high"/>.</summary>
    public double Uniform(double low = 0, double high = 1) => low + (high - low) * ((Next() >> 11) / (double)(1UL << 53));

    /// <summary>A unit complex number of uniform phase.</summary>
    public Complex Phasor() => Cycles.Lag(Uniform());

    /// <summary>Circular complex Gaussian of unit variance, by Marsaglia's polar method.</summary>
    public Complex Gaussian()
    {
        while (true)
        {
            double real = Uniform(-1, 1), imaginary = Uniform(-1, 1), square = real * real + imaginary * imaginary;
            if (square is > 0 and < 1)
            {
                return new Complex(real, imaginary) * Math.Sqrt(-Math.Log(square) / square);
            }
        }
    }

    /// <summary>Real Gaussian of unit variance.</summary>
    public double Normal() => Math.Sqrt(2) * Gaussian().Real;

    /// <summary>Exponential with a mean of 1.</summary>
    public double Exponential() => -Math.Log(1 - Uniform());

    /// <summary>A direction, uniform over the cap around +x whose cosine is at least <paramref name="leastCosine"/>.</summary>
    public Vector3D Direction(double leastCosine = -1)
    {
        double cosine = Uniform(leastCosine, 1);
        Complex across = Phasor() * Math.Sqrt(1 - cosine * cosine);
        return new Vector3D(cosine, across.Real, across.Imaginary);
    }
}
