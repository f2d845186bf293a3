using System.Numerics;
using System.Runtime.InteropServices;
using Macaw.Dsp;
using Macaw.Pipeline;

namespace Macaw.Captures.Wire;

/// <summary>Converts samples to and from the wire. Every processor that .NET vectorises for is little-endian, as the wire is.</summary>
internal static class WireSamples
{
    private const float FullScale = 32768;

    public static int BytesPerSample(this WireFormat format) => format == WireFormat.Ci16 ? 4 : 8;

    /// <summary>The format's name in SigMF and on the command line.</summary>
    public static string Name(this WireFormat format) => format == WireFormat.Ci16 ? "ci16_le" : "cf32_le";

    /// <returns>How many integer I or Q values were at full scale.</returns>
    public static int Decode(WireFormat format, ReadOnlySpan<byte> bytes, Span<ComplexSingle> destination)
    {
        if (format == WireFormat.Cf32)
        {
            bytes.CopyTo(MemoryMarshal.AsBytes(destination));
            return 0;
        }

        ReadOnlySpan<short> integers = MemoryMarshal.Cast<byte, short>(bytes);
        Span<float> floats = MemoryMarshal.Cast<ComplexSingle, float>(destination);
        Vector<short> top = new(short.MaxValue);
        int clipped = 0, at = 0;
        for (; at <= integers.Length - Vector<short>.Count; at += Vector<short>.Count)
        {
            Vector<short> values = new(integers[at..]);
            Vector.Widen(values, out Vector<int> low, out Vector<int> high);
            (Vector.ConvertToSingle(low) * (1 / FullScale)).CopyTo(floats[at..]);
            (Vector.ConvertToSingle(high) * (1 / FullScale)).CopyTo(floats[(at + Vector<int>.Count)..]);
            clipped += Vector.CountWhereAllBitsSet(Vector.Equals(values, top) | Vector.LessThanOrEqual(values, -top));
        }

        for (; at < integers.Length; at++)
        {
            floats[at] = integers[at] / FullScale;
            clipped += Math.Abs((int)integers[at]) >= short.MaxValue ? 1 : 0;
        }

        return clipped;
    }

    /// <summary>Integers are rounded, and saturate outside [-1, 1).</summary>
    public static void Encode(WireFormat format, ReadOnlySpan<ComplexSingle> samples, Span<byte> destination)
    {
        if (format == WireFormat.Cf32)
        {
            MemoryMarshal.AsBytes(samples).CopyTo(destination);
            return;
        }

        ReadOnlySpan<float> floats = MemoryMarshal.Cast<ComplexSingle, float>(samples);
        Span<short> integers = MemoryMarshal.Cast<byte, short>(destination);
        for (int at = 0; at < floats.Length; at++)
        {
            integers[at] = short.CreateSaturating(MathF.Round(floats[at] * FullScale));
        }
    }
}
