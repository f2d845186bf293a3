using System.Numerics;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>
/// Tells when a frame's bytes are far more like another datatype than the one they are labelled with. Pilot samples are
/// noise-like around zero, so read rightly they waste bits in a known way: integers leave their top bits unused, and floats
/// share nearly one exponent. Each datatype is scored by the bits per byte that this model saves, on a spread of the frame's bytes.
/// </summary>
internal sealed class FormatCheck(RadioSystem system, SampleEncoding labelled)
{
    /// <summary>The widest sample, so that a block is whole samples of every datatype.</summary>
    private const int BlockBytes = 16;

    private const int MaxBlocks = 128;

    /// <summary>In bits per byte. The closest pair, 16 bits read as 32 with peaks at full scale, differ by 0.27.</summary>
    private const double Margin = 0.2;

    /// <summary>In bits over all blocks, so that a few blocks cannot win by chance.</summary>
    private const double LeastEvidence = 64;

    /// <summary>The exponents of Gaussian samples have a deviation of 1.6; those of floats read at twice their width, 13.</summary>
    private const double PlainExponentDeviation = 4;

    private readonly bool[] nulls = NullPlaces.Of(system);
    private readonly byte[] blocks = new byte[MaxBlocks * BlockBytes];

    /// <summary>Null if the label is believable.</summary>
    public SampleEncoding? LikelierEncoding(ReadOnlySpan<byte> frame, ReadOnlySpan<bool> symbolsPresent)
    {
        ReadOnlySpan<byte> bytes = Gather(frame, symbolsPresent, BlockBytes);
        if (labelled.Kind != 'f' && bytes.Length < Math.Min(frame.Length, blocks.Length) / 8)
        {
            // Signed read as unsigned puts a value at full scale in most blocks. Single values still tell that from clipping.
            bytes = Gather(frame, symbolsPresent, labelled.Bits / 8);
        }

        return LikelierEncoding(bytes);
    }

    /// <summary>The same for any samples.</summary>
    public SampleEncoding? LikelierEncoding(ReadOnlySpan<byte> bytes)
    {
        if (bytes.IsEmpty)
        {
            return null;
        }

        // Floats that share nearly one exponent need no comparison, which keeps the usual case quick.
        double labelledScore = Score(bytes, labelled, out bool plain);
        if (plain)
        {
            return null;
        }

        SampleEncoding? best = null;
        double bestScore = labelledScore + Math.Max(Margin, LeastEvidence / bytes.Length);
        for (int at = 0; at < SampleEncoding.All.Count; at++)
        {
            double score = Score(bytes, SampleEncoding.All[at], out _);
            if (score > bestScore)
            {
                (best, bestScore) = (SampleEncoding.All[at], score);
            }
        }

        return best;
    }

    private static double Score(ReadOnlySpan<byte> bytes, SampleEncoding encoding, out bool plain)
    {
        plain = false;
        return (encoding.Kind == 'f' ? FloatSaving(bytes, encoding, out plain) : IntegerSaving(bytes, encoding)) * 8 / encoding.Bits;
    }

    private static double IntegerSaving(ReadOnlySpan<byte> bytes, SampleEncoding encoding)
    {
        int count = bytes.Length * 8 / encoding.Bits;
        double power = 0;
        long used = 1L << (encoding.Bits - 1);
        for (int at = 0; at < count; at++)
        {
            long value = Integer(bytes, at, encoding);
            power += (double)value * value;
            used |= value;
        }

        // A narrower converter's samples may be shifted up, which leaves low bits that cost nothing.
        return encoding.Bits - GaussianBits(Math.ScaleB(Math.Sqrt(power / count), -BitOperations.TrailingZeroCount(used)));
    }

    private static double FloatSaving(ReadOnlySpan<byte> bytes, SampleEncoding encoding, out bool plain)
    {
        (int exponentBits, int fractionBits) = encoding.Bits == 32 ? (8, 23) : (11, 52);
        int count = bytes.Length * 8 / encoding.Bits, normals = 0, zeros = 0, subnormals = 0, notFinite = (1 << exponentBits) - 1;
        double sum = 0, squares = 0;
        ulong used = 1UL << fractionBits;
        for (int at = 0; at < count; at++)
        {
            ulong word = Word(bytes, at, encoding);
            int exponent = (int)(word >> fractionBits) & notFinite;
            if (exponent == 0)
            {
                bool isZero = word << (64 - fractionBits) == 0;
                (zeros, subnormals) = isZero ? (zeros + 1, subnormals) : (zeros, subnormals + 1);
            }
            else if (exponent != notFinite)
            {
                (normals, sum, squares, used) = (normals + 1, sum + exponent, squares + exponent * exponent, used | word);
            }
        }

        double deviation = normals == 0 ? 0 : Math.Sqrt(Math.Max(squares / normals - sum * sum / normals / normals, 0));
        plain = subnormals == 0 && deviation < PlainExponentDeviation;

        // A float made from something narrower has at least a byte of zeros; fewer than that may be chance.
        int unused = BitOperations.TrailingZeroCount(used) is var bits and >= 8 ? bits : 0;
        return (normals * (exponentBits - GaussianBits(deviation) + unused) + zeros * encoding.Bits) / count;
    }

    /// <summary>The entropy of a Gaussian rounded to whole numbers.</summary>
    private static double GaussianBits(double deviation) => Math.Max(Math.Log2(deviation * Math.Sqrt(2 * Math.PI * Math.E)), 0);

    private static long Integer(ReadOnlySpan<byte> bytes, int index, SampleEncoding encoding)
    {
        long word = (long)Word(bytes, index, encoding);
        return encoding.Kind == 'u' ? word - (1L << (encoding.Bits - 1)) : word << (64 - encoding.Bits) >> (64 - encoding.Bits);
    }

    private static ulong Word(ReadOnlySpan<byte> bytes, int index, SampleEncoding encoding)
    {
        int width = encoding.Bits / 8;
        ulong word = 0;
        for (int at = 0; at < width; at++)
        {
            word = word << 8 | bytes[index * width + (encoding.BigEndian ? at : width - 1 - at)];
        }

        return word;
    }

    /// <summary>Leaves out what is not noise-like in a sound capture: null subcarriers, missing symbols, silence, and each piece that is clipped.</summary>
    private ReadOnlySpan<byte> Gather(ReadOnlySpan<byte> frame, ReadOnlySpan<bool> symbolsPresent, int pieceBytes)
    {
        // An odd stride does not keep to the same chains and subcarriers.
        int stride = BlockBytes * (((frame.Length - 1) / blocks.Length + 1) | 1), subcarrierBytes = system.RfChains * labelled.Bytes, length = 0;
        for (int start = 0; start + BlockBytes <= frame.Length; start += stride)
        {
            ReadOnlySpan<byte> block = frame.Slice(start, BlockBytes);
            bool usable = block.ContainsAnyExcept((byte)0);
            for (int row = start / subcarrierBytes; row * subcarrierBytes < start + BlockBytes; row++)
            {
                usable &= symbolsPresent[row / system.Subcarriers] && !nulls[row % system.Subcarriers];
            }

            for (int at = 0; usable && at < BlockBytes; at += pieceBytes)
            {
                block.Slice(at, pieceBytes).CopyTo(blocks.AsSpan(length));
                length += IsClipped(block.Slice(at, pieceBytes)) ? 0 : pieceBytes;
            }
        }

        return blocks.AsSpan(0, length - length % BlockBytes);
    }

    private bool IsClipped(ReadOnlySpan<byte> piece)
    {
        for (int at = 0; labelled.Kind != 'f' && at < piece.Length * 8 / labelled.Bits; at++)
        {
            if (Math.Abs(Integer(piece, at, labelled)) >= (1L << (labelled.Bits - 1)) - 1)
            {
                return true;
            }
        }

        return false;
    }
}
