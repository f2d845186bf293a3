using System.Numerics;

namespace Macaw.Dsp.Kernels;

/// <summary>
/// The passes of an in-place, decimation-in-frequency transform of any length. Its output is left in digit-reversed
/// order, which costs nothing to callers that look bins up through <see cref="Position"/>.
/// A pass for an odd prime p costs about p operations a point, so a length with a large one also has a <see cref="Chirp"/>.
/// </summary>
internal sealed class FftPlan
{
    /// <summary>The sum of the odd prime factors at which their passes cost as much as Bluestein's two longer transforms.</summary>
    private const int MostOddWork = 40;

    public FftPlan(int length)
    {
        Length = length;
        List<FftPass> passes = [];
        int span = length;
        foreach (int radix in Radices(length))
        {
            passes.Add(new FftPass(radix, span));
            span /= radix;
        }

        Passes = [.. passes];
        Position = [.. Enumerable.Range(0, RealMatrix.WholeBlocks(length))];
        for (int bin = 0; bin < length; bin++)
        {
            int rest = bin, position = 0;
            foreach (FftPass pass in Passes)
            {
                position += rest % pass.Radix * (pass.Span / pass.Radix);
                rest /= pass.Radix;
            }

            Position[bin] = position;
        }

        Chirp = Passes.Where(pass => pass.Radix % 2 == 1).Sum(pass => pass.Radix) > MostOddWork ? new ChirpPlan(length) : null;
    }

    public int Length { get; }

    /// <summary>The row in which each bin is left. Entries past the length, up to a whole block, name their own rows.</summary>
    public int[] Position { get; }

    public FftPass[] Passes { get; }

    /// <summary>A quicker way to the same result for callers that bring <see cref="CreateScratch"/>; null if the passes are quick.</summary>
    public ChirpPlan? Chirp { get; }

    /// <summary>The shortest length of at least <paramref name="least"/> that transforms quickly.</summary>
    public static int FastLength(int least)
    {
        int power = (int)BitOperations.RoundUpToPowerOf2((uint)least);
        return power >= 64 && power / 4 * 3 >= least ? power / 4 * 3 : power;
    }

    /// <summary>One worker's space for the <see cref="Chirp"/>; null if there is none.</summary>
    public RealMatrix? CreateScratch() => Chirp is null ? null : new RealMatrix(2 * Chirp.Padded.Length, 2 * RealMatrix.Block);

    /// <summary>Odd primes, then fours; a 2 or an 8 comes last, where a pass needs no twiddles.</summary>
    private static IEnumerable<int> Radices(int length)
    {
        int twos = BitOperations.TrailingZeroCount(length), odd = length >> twos;
        for (int prime = 3; odd > 1; prime += 2)
        {
            for (; odd % prime == 0; odd /= prime)
            {
                yield return prime;
            }
        }

        for (; twos is 2 or > 3; twos -= 2)
        {
            yield return 4;
        }

        if (twos > 0)
        {
            yield return 1 << twos;
        }
    }
}

/// <summary>One pass of butterflies, each over <see cref="Radix"/> rows spread evenly through a group of <see cref="Span"/> rows.</summary>
internal sealed class FftPass
{
    public FftPass(int radix, int span)
    {
        (Radix, Span) = (radix, span);
        Twiddles = new RealMatrix(1, 2 * span);
        Roots = new RealMatrix(1, 2 * radix);
        for (int at = 0; at < span; at++)
        {
            Put(Twiddles[0], at, (double)(at / radix) * (at % radix) / span);
        }

        for (int at = 0; at < radix; at++)
        {
            Put(Roots[0], at, (double)at / radix);
        }
    }

    public int Radix { get; }

    public int Span { get; }

    /// <summary>Interleaved, in the order [butterfly][output].</summary>
    public RealMatrix Twiddles { get; }

    /// <summary>The radix's own roots of unity, interleaved.</summary>
    public RealMatrix Roots { get; }

    private static void Put(Span<float> pairs, int at, double turns)
    {
        (double sin, double cos) = double.SinCosPi(-2 * turns);
        (pairs[2 * at], pairs[2 * at + 1]) = ((float)cos, (float)sin);
    }
}
