using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Macaw.Dsp.Beams;

/// <summary>The phases of complex values, in turns. Spans hold whole blocks.</summary>
internal static class Phases
{
    /// <summary>Writes each value's phase, from -0.5 to 0.5 and within 3e-6; 0 for a value of 0. The destination may be a source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Of(ReadOnlySpan<float> real, ReadOnlySpan<float> imaginary, Span<float> turns)
    {
        ReadOnlySpan<Vector<float>> reals = MemoryMarshal.Cast<float, Vector<float>>(real), imaginaries = MemoryMarshal.Cast<float, Vector<float>>(imaginary);
        Span<Vector<float>> results = MemoryMarshal.Cast<float, Vector<float>>(turns);
        for (int at = 0; at < results.Length; at++)
        {
            // The arc tangent over the first eighth of a turn, which is then mirrored into place.
            Vector<float> re = reals[at], im = imaginaries[at], across = Vector.Abs(re), up = Vector.Abs(im);
            Vector<float> ratio = Vector.MinNative(across, up) / Vector.MaxNative(Vector.MaxNative(across, up), new Vector<float>(1e-37f));
            Vector<float> square = ratio * ratio;
            Vector<float> phase = Vector.MultiplyAddEstimate(new Vector<float>(0.0033160f), square, new Vector<float>(-0.0135493f));
            phase = Vector.MultiplyAddEstimate(phase, square, new Vector<float>(0.0286703f));
            phase = Vector.MultiplyAddEstimate(phase, square, new Vector<float>(-0.0525688f));
            phase = Vector.MultiplyAddEstimate(phase, square, new Vector<float>(0.1591336f)) * ratio;
            phase = Vector.ConditionalSelect(Vector.GreaterThan(up, across), new Vector<float>(0.25f) - phase, phase);
            phase = Vector.ConditionalSelect(Vector.LessThan(re, Vector<float>.Zero), new Vector<float>(0.5f) - phase, phase);
            results[at] = Vector.CopySign(phase, im);
        }
    }

    /// <summary>Rounds each phase to the nearest that a shifter of <paramref name="bits"/> bits has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Round(Span<float> turns, int bits)
    {
        Vector<float> steps = new(1 << bits), step = new(1f / (1 << bits));
        foreach (ref Vector<float> phase in MemoryMarshal.Cast<float, Vector<float>>(turns))
        {
            phase = Vector.Round(phase * steps) * step;
        }
    }
}
