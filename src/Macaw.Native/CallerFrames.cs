using Macaw.Dsp;
using Macaw.Dsp.Calibrating;

namespace Macaw.Native;

/// <summary>Frames that lie one after another in the caller's memory, for the length of one call.</summary>
internal sealed unsafe class CallerFrames : StoredFrames
{
    private readonly ComplexSingle* first;
    private readonly byte* present;

    public CallerFrames(RadioSystem system, ComplexSingle* samples, nuint sampleCount, byte* symbolsPresent)
    {
        Failure.ThrowIfNull(samples, "samples");
        (nuint frames, nuint leftOver) = Math.DivRem(sampleCount, (nuint)system.SamplesPerFrame);
        if (leftOver != 0 || frames > int.MaxValue)
        {
            throw Failure.SampleCount(sampleCount, system);
        }

        Count = (int)frames;
        first = samples;
        present = symbolsPresent;
    }

    public override int Count { get; }

    public override void Read(int index, Span<ComplexSingle> samples, Span<bool> symbolsPresent)
    {
        new ReadOnlySpan<ComplexSingle>(first + (nint)index * samples.Length, samples.Length).CopyTo(samples);
        for (int symbol = 0; symbol < symbolsPresent.Length; symbol++)
        {
            symbolsPresent[symbol] = present is null || present[(nint)index * symbolsPresent.Length + symbol] != 0;
        }
    }
}
