using System.Numerics;

namespace Macaw.Dsp;

/// <summary>The sounding sequence of 3GPP TS 38.211, clauses 5.2.2.1 and 6.4.1.4.2, without group or sequence hopping.</summary>
internal static class NrSounding
{
    /// <summary>The standard gives shorter sequences by tables, not by this formula.</summary>
    public const int MinLength = 36;

    /// <summary>1023 for ordinary sounding; positioning goes this far.</summary>
    public const int MaxSequenceId = 65535;

    /// <summary>Identities that differ by a multiple of this give the same sequence.</summary>
    public const int SequenceGroups = 30;

    /// <summary>A Zadoff-Chu sequence of the largest prime length below <paramref name="length"/>, continued cyclically.</summary>
    public static Complex[] Sequence(int length, int sequenceId)
    {
        int prime = length - 1;
        while (Enumerable.Range(2, (int)Math.Sqrt(prime) - 1).Any(divisor => prime % divisor == 0))
        {
            prime--;
        }

        long root = (int)Math.Floor(prime * (sequenceId % SequenceGroups + 1) / 31.0 + 0.5);
        Complex[] pilots = new Complex[length];
        for (int at = 0; at < length; at++)
        {
            int index = at % prime;
            (double sin, double cos) = double.SinCosPi(-(double)(root * index * (index + 1) % (2 * prime)) / prime);
            pilots[at] = new Complex(cos, sin);
        }

        return pilots;
    }
}
