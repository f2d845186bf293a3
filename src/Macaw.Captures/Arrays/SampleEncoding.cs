using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using Macaw.Dsp;

namespace Macaw.Captures;

/// <summary>How complex numbers are stored, named as SigMF names its datatypes.</summary>
/// <param name="Kind"><c>f</c> for floating point, <c>i</c> for signed and <c>u</c> for unsigned integers.</param>
/// <param name="Bits">The width of each of I and Q.</param>
/// <param name="BigEndian">Whether the most significant byte comes first.</param>
internal readonly record struct SampleEncoding(char Kind, int Bits, bool BigEndian)
{
    /// <summary><c>cf32_le</c>, which needs no conversion.</summary>
    public static readonly SampleEncoding Native = new('f', 32, false);

    /// <summary>The scaling that leaves values as they are.</summary>
    public static readonly (double Factor, double Middle) Unscaled = (1, 0);

    public static IReadOnlyList<SampleEncoding> All { get; } =
    [
        Native, new('f', 32, true), new('f', 64, false), new('f', 64, true),
        new('i', 32, false), new('i', 32, true), new('i', 16, false), new('i', 16, true), new('i', 8, false),
        new('u', 32, false), new('u', 32, true), new('u', 16, false), new('u', 16, true), new('u', 8, false),
    ];

    /// <summary>Bytes in one complex sample.</summary>
    public int Bytes => Bits / 4;

    /// <summary>The largest value that an integer decodes to; the least is -1.</summary>
    public float FullScale => (float)(1 - Math.ScaleB(1, 1 - Bits));

    /// <summary>What takes a stored value to a sample, as <c>value * Factor - Middle</c>.</summary>
    public (double Factor, double Middle) Scaling => Kind == 'f' ? Unscaled : (Math.ScaleB(1, 1 - Bits), Kind == 'u' ? 1 : 0);

    /// <summary>Reads a name such as <c>ci16_le</c>, in any letter case; null if it is no complex datatype.</summary>
    public static SampleEncoding? Parse(string name)
    {
        name = name.Trim().ToLowerInvariant();

        // The specification's pattern allows a byte order on single bytes, where it means nothing.
        name = name is [_, _, '8', '_', 'l' or 'b', 'e'] ? name[..3] : name;
        return All.Where(encoding => encoding.ToString() == name).Cast<SampleEncoding?>().FirstOrDefault();
    }

    /// <summary>Converts samples, scaling integers to [-1, 1). <paramref name="source"/> is used as scratch space.</summary>
    public void Decode(Span<byte> source, Span<ComplexSingle> destination)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(source.Length, destination.Length * Bytes);
        Convert(source, MemoryMarshal.Cast<ComplexSingle, float>(destination), step: 1, Scaling);
    }

    /// <summary>Converts single I or Q values, into every <paramref name="step"/>th place. <paramref name="source"/> is used as scratch space.</summary>
    public void Convert(Span<byte> source, Span<float> destination, int step, (double Factor, double Middle) scaling)
    {
        if (BigEndian)
        {
            SwapBytes(source);
        }

        switch ((Kind, Bits))
        {
            case ('f', 32) when step == 1 && scaling == Unscaled: MemoryMarshal.Cast<byte, float>(source).CopyTo(destination); break;
            case ('f', 32): Convert<float>(source, destination, step, scaling); break;
            case ('f', 16): Convert<Half>(source, destination, step, scaling); break;
            case ('f', _): Convert<double>(source, destination, step, scaling); break;
            case ('i', 64): Convert<long>(source, destination, step, scaling); break;
            case ('i', 32): Convert<int>(source, destination, step, scaling); break;
            case ('i', 16): Convert<short>(source, destination, step, scaling); break;
            case ('i', _): Convert<sbyte>(source, destination, step, scaling); break;
            case (_, 64): Convert<ulong>(source, destination, step, scaling); break;
            case (_, 32): Convert<uint>(source, destination, step, scaling); break;
            case (_, 16): Convert<ushort>(source, destination, step, scaling); break;
            default: Convert<byte>(source, destination, step, scaling); break;
        }
    }

    public override string ToString() => $"c{Kind}{Bits}{(Bits == 8 ? "" : BigEndian ? "_be" : "_le")}";

    private static void Convert<T>(ReadOnlySpan<byte> source, Span<float> destination, int step, (double Factor, double Middle) scaling)
        where T : unmanaged, INumber<T>
    {
        ReadOnlySpan<T> values = MemoryMarshal.Cast<byte, T>(source);
        for (int at = 0; at < values.Length; at++)
        {
            destination[at * step] = (float)(double.CreateTruncating(values[at]) * scaling.Factor - scaling.Middle);
        }
    }

    private void SwapBytes(Span<byte> bytes)
    {
        switch (Bits)
        {
            case 16: BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, short>(bytes), MemoryMarshal.Cast<byte, short>(bytes)); break;
            case 32: BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, int>(bytes), MemoryMarshal.Cast<byte, int>(bytes)); break;
            case 64: BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, long>(bytes), MemoryMarshal.Cast<byte, long>(bytes)); break;
        }
    }
}
