using System.Runtime.CompilerServices;
using Macaw.Dsp.Beams;

namespace Macaw.Dsp;

/// <summary>
/// A beam in compact form. With b bits, code c stands for the weight <c>exp(j 2 pi c / 2^b)</c>. The codes follow one another in the order of
/// the weights with no gaps, least significant bit first, and zeros fill the last byte.
/// </summary>
public static class ShifterCodes
{
    /// <summary>The most bits that a code has.</summary>
    internal const int BitLimit = 8;

    /// <summary>Weights whose phases are taken at once.</summary>
    private const int Batch = 256;

    /// <summary>The bytes that hold a code of <paramref name="bits"/> bits, 1 to 8, for each antenna.</summary>
    public static int PackedLength(int antennas, int bits)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(antennas);
        ArgumentOutOfRangeException.ThrowIfLessThan(bits, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(bits, BitLimit);
        return (int)(((long)antennas * bits + 7) / 8);
    }

    /// <summary>Writes the nearest code to each weight's phase.</summary>
    /// <param name="weights">The beam.</param>
    /// <param name="bits">The bits of a code, 1 to 8.</param>
    /// <param name="destination">Receives exactly <see cref="PackedLength"/> bytes.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Pack(ReadOnlySpan<ComplexSingle> weights, int bits, Span<byte> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Length, PackedLength(weights.Length, bits));
        Span<float> real = stackalloc float[Batch], turns = stackalloc float[Batch];
        int steps = 1 << bits, pending = 0, pendingBits = 0, written = 0;
        for (int first = 0; first < weights.Length; first += Batch)
        {
            ReadOnlySpan<ComplexSingle> batch = weights.Slice(first, Math.Min(Batch, weights.Length - first));
            for (int at = 0; at < batch.Length; at++)
            {
                (real[at], turns[at]) = batch[at];
            }

            Phases.Of(real, turns, turns);
            foreach (float phase in turns[..batch.Length])
            {
                pending |= (float.ConvertToIntegerNative<int>(MathF.Round(phase * steps)) & (steps - 1)) << pendingBits;
                pendingBits += bits;
                if (pendingBits >= 8)
                {
                    destination[written++] = (byte)pending;
                    (pending, pendingBits) = (pending >> 8, pendingBits - 8);
                }
            }
        }

        if (pendingBits > 0)
        {
            destination[written] = (byte)pending;
        }
    }

    /// <summary>Writes the weight that each code stands for.</summary>
    /// <param name="packed">Exactly <see cref="PackedLength"/> bytes.</param>
    /// <param name="bits">The bits of a code, 1 to 8.</param>
    /// <param name="weights">Receives the beam. Its length says how many antennas there are.</param>
    public static void Unpack(ReadOnlySpan<byte> packed, int bits, Span<ComplexSingle> weights)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(packed.Length, PackedLength(weights.Length, bits));
        Span<ComplexSingle> byCode = stackalloc ComplexSingle[1 << bits];
        for (int code = 0; code < byCode.Length; code++)
        {
            (float sin, float cos) = float.SinCosPi(2f * code / byCode.Length);
            byCode[code] = new ComplexSingle(cos, sin);
        }

        int pending = 0, pendingBits = 0, read = 0;
        foreach (ref ComplexSingle weight in weights)
        {
            if (pendingBits < bits)
            {
                pending |= packed[read++] << pendingBits;
                pendingBits += 8;
            }

            weight = byCode[pending & (byCode.Length - 1)];
            (pending, pendingBits) = (pending >> bits, pendingBits - bits);
        }
    }
}
