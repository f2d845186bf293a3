using System.Numerics;

namespace Macaw.Simulation;

/// <summary>SplitMix64. Unlike <see cref="Random"/>, a seed gives the same draws on every version of .NET.</summary>
internal sealed class SeededRandom(ulong seed)
{
    private ulong state = seed;

    /// <summary>The seed of one of many unrelated sequences that descend from <paramref name="seed"/>.</summary>
    public static ulong Derive(ulong seed, ulong branch) => new SeededRandom(new SeededRandom(seed).Next() ^ branch).Next();

    public ulong Next()
    {
        ulong mixed = state += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        return mixed ^ (mixed >> 31);
    }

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
